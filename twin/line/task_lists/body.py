"""Tells the rows of tasks from totals, section headings, a demand and footnotes."""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from twin.line.mistakes import Mistake
from twin.line.tables import Row
from twin.line.task_lists.demand import is_demand_row
from twin.line.task_lists.headings import heading_of
from twin.line.task_lists.keys import Keys, named_in
from twin.line.task_lists.references import Ids
from twin.line.task_lists.table import Table
from twin.line.task_lists.time_columns import TimeColumns
from twin.line.task_lists.units import Clockwork

_OF_THE_LINE = {"time", "cycle", "mean", "most", "other", "not a task time", "demand", "station"}
_REMARK = re.compile(r"[#*(]|//|.*(?::|\.$)|(?:\S+ ){6}")
_PACE_OF_THE_LINE = re.compile(r"(?:takt(?: time)?|cycle time)(?: \(\w+\))?:?", re.IGNORECASE)
_ROUNDING = 0.01


@dataclass
class Body:
    rows: list[Row] = field(default_factory=list)
    sections: list[str] = field(default_factory=list)
    """For each row, the heading that it stands under."""


def task_rows(table: Table, keys: Keys, columns: TimeColumns, clockwork: Clockwork) -> Body:
    return _Sorter(table, keys, columns, clockwork).body()


def _shape(cell: str) -> str:
    """Alike for OP10 and OP7, for A and B, and for any two names."""
    if any(map(str.isdigit, cell)):
        return re.sub(r"\d+", "9", cell[:40].casefold())
    return "letter" if len(cell) < 3 and cell.isalpha() and cell.isascii() else "words"


class _Sorter:
    def __init__(
        self, table: Table, keys: Keys, columns: TimeColumns, clockwork: Clockwork
    ) -> None:
        self._table, self._keys, self._clockwork = table, keys, clockwork
        self._timed, self._products = columns.columns, list(columns.products.values())
        naming = keys.task or keys.name
        self._own = naming.cells(table.rows) if naming else ["1"] * len(table.rows)
        self._ids = Ids(self._own if keys.task else map(str, range(1, len(table.rows) + 1)))
        self._shapes = list(map(_shape, self._own))
        timed = zip(table.rows, self._own, self._shapes, strict=True)
        counts = Counter(shape for row, own, shape in timed if own and self._has_time(row))
        most = max(counts.values(), default=0)
        self._usual = {shape for shape, count in counts.items() if 3 * count > most}
        self._sum = self._subtotal = 0.0
        self._is_past_total = False

    def body(self) -> Body:
        table, body, section = self._table, Body(), ""
        left_out: dict[str, list[int]] = {}
        last = max((at for at in range(len(table.rows)) if self._is_regular(at)), default=-1)
        for at, row in enumerate(table.rows):
            kind = self._kind(at, is_trailing=at > last)
            if kind:
                left_out.setdefault(kind, []).append(row.line)
                section = next(filter(None, row.cells)) if kind == "text" else section
                continue
            body.rows.append(row)
            body.sections.append(section)
            seconds = self._seconds(row)
            self._sum, self._subtotal = self._sum + seconds, self._subtotal + seconds
            self._is_past_total = False
        said = [f"{table.places(lines)} ({kind})" for kind, lines in left_out.items()]
        if said:
            table.notes.append(f"Not tasks: {'; '.join(said)}.")
        return body

    def _is_regular(self, at: int) -> bool:
        row = self._table.rows[at]
        if not self._own[at] or not self._has_time(row):
            return False
        return self._is_coded(at) or self._has_links(row)

    def _is_coded(self, at: int) -> bool:
        return self._shapes[at] != "words" and self._shapes[at] in self._usual

    def _kind(self, at: int, *, is_trailing: bool) -> str:
        """Empty for a task."""
        row, own = self._table.rows[at], self._own[at]
        if self._sums_its_steps(at):
            return "total"
        if own and self._is_coded(at) and at + 1 < len(self._own) and self._has_time(row):
            return ""
        if self._has_links(row):
            return ""
        if not self._is_coded(at) and self._products and is_demand_row(row, self._products):
            return "demand"
        if self._is_total(at):
            self._subtotal, self._is_past_total = 0.0, True
            return "total"
        if not self._has_time(row):
            return "text" if self._is_text(at, is_trailing=is_trailing) else ""
        return "summary" if is_trailing and self._is_summary(at) else ""

    def _sums_its_steps(self, at: int) -> bool:
        """In an outline, row 2 holds the time of 2.1 and 2.2 together."""
        rows, stem, end = self._table.rows, f"{self._own[at]}.", at + 1
        while end < len(rows) and self._own[end].startswith(stem):
            end += 1
        if end == at + 1 or self._table.is_plain or self._has_links(rows[at]):
            return False
        steps = (n for n in range(at + 1, end) if "." not in self._own[n][len(stem) :])
        together = sum(self._seconds(rows[n]) for n in steps)
        return together > 0 and math.isclose(self._seconds(rows[at]), together, rel_tol=_ROUNDING)

    def _is_total(self, at: int) -> bool:
        row, own = self._table.rows[at], self._own[at]
        said = [heading_of(cell) for cell in row.cells[:20] if cell and not cell.isdecimal()]
        totals = [one for one in said if "total" in one.concepts]
        if own and not totals:
            return False
        seconds = self._seconds(row)
        sums = (self._sum, self._subtotal)
        adds_up = seconds > 0 and any(math.isclose(seconds, s, rel_tol=_ROUNDING) for s in sums)
        if not totals:  # With no id, only a row that says nothing else.
            return adds_up and not (self._keys.name and row.cell(self._keys.name.at))
        label = heading_of(own) if own else totals[0]
        if not ("total" in label.concepts and not (own and label.rest)):
            return adds_up
        if seconds and self._sum and not adds_up and label.concepts <= {"total", "time", "sam"}:
            self._table.notes.append(
                f"The total in {self._table.places([row.line])} is {seconds:g} s, but the tasks "
                f"above it add up to {self._sum:g} s."
            )
        return True

    def _is_text(self, at: int, *, is_trailing: bool) -> bool:
        """And not a task whose time was forgotten."""
        row, own, rows = self._table.rows[at], self._own[at], self._table.rows
        if not own:
            return not any(row.cell(column.at) for column in self._keys.links)
        if at + 1 < len(rows) and self._own[at + 1].startswith(f"{own}."):
            return True
        if self._shapes[at] not in self._usual:
            return self._shapes[at] in ("words", "letter") or " " in own or not own.isascii()
        if self._shapes[at] != "words":
            return False
        stands_apart = at > 0 and row.line > rows[at - 1].line + 1
        is_loud = own.isupper() and not all(other.isupper() for other in self._own[:50] if other)
        is_station = "station" in heading_of(own).concepts
        is_alone = sum(map(bool, row.cells)) == 1
        is_marked = _REMARK.match(own) or stands_apart or is_loud or is_station
        return bool(is_alone and is_marked) or (is_trailing and self._is_past_total)

    def _is_summary(self, at: int) -> bool:
        """Such as the takt time, below the last task."""
        row, own = self._table.rows[at], self._own[at]
        label = heading_of(own or next(filter(None, row.cells)))
        if self._is_coded(at):
            return False
        if own and self._table.is_plain and not self._is_past_total:
            return bool(_PACE_OF_THE_LINE.fullmatch(own)) and "words" not in self._usual
        is_of_line = bool(label.concepts & _OF_THE_LINE)
        if own and "words" in self._usual:
            is_of_line = is_of_line and not label.rest
        return is_of_line or (self._is_past_total and not (own and "words" in self._usual))

    def _has_time(self, row: Row) -> bool:
        return any(row.cell(column.at) for column in self._timed)

    def _has_links(self, row: Row) -> bool:
        cells = (row.cell(column.at) for column in self._keys.links)
        return any(cell and named_in(self._ids, cell) for cell in cells)

    def _seconds(self, row: Row) -> float:
        with suppress(Mistake):
            return self._clockwork.seconds(row, self._timed[0])
        return 0.0
