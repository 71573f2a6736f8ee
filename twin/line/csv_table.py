"""Finds the header, the columns and the rows of a task list saved as CSV."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from twin.line.errors import InputError
from twin.line.limits import MAX_TASKS
from twin.line.mistakes import listing, quoted
from twin.line.text_files import located
from twin.line.values import SECONDS_PER_UNIT

_REQUIRED = ("task", "time", "predecessors")
_COLUMNS = (*_REQUIRED, "side")
_PLURAL_SLIPS = {"tasks": "task", "times": "time", "predecessor": "predecessors", "sides": "side"}
_UNIT_HEADINGS = ("unit", "units", "time unit", "time_unit", "uom")
_DELIMITERS = ",;\t|"
_TIME_WITH_UNIT = re.compile(r"time ?[(\[] ?(\w+)\.? ?[)\]]")
_MACHINE_TIME = re.compile(r"time ?[:@] ?(.+?)(?: ?[(\[] ?(\w+)\.? ?[)\]])?", re.IGNORECASE)
_EXCEL_DELIMITER_HINT = re.compile(r"\Asep=.$", re.MULTILINE | re.IGNORECASE)
_LINES_SEARCHED_FOR_HEADER = 20


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    delimiter: str
    time_unit: str
    columns: dict[str, int]
    header: Row
    rows: list[Row]
    machines: dict[str, tuple[int, str]]
    """The column and the unit of each machine's or worker's times."""

    @property
    def time_columns(self) -> list[int]:
        own = [self.columns["time"]] if "time" in self.columns else []
        return own + [index for index, _ in self.machines.values()]

    def cell(self, row: Row, column: str) -> str:
        """Empty where the column is absent, or the row stops short of it."""
        return row.cell(self.columns.get(column, len(row.cells)))


def read_table(path: Path, text: str) -> Table:
    """Stops one row past the limit on tasks, which is enough for the caller to refuse the file."""
    text = _EXCEL_DELIMITER_HINT.sub("", text)
    delimiter = _delimiter(text)
    rows = _rows(path, text, delimiter)
    header = next(rows, Row(1, []))
    columns = _columns(path, header, text, delimiter)
    time_unit = _time_unit(path, header, columns)
    machines = _machines(path, header)
    table = Table(delimiter, time_unit, columns, header, [*islice(rows, MAX_TASKS + 1)], machines)
    _check_widths(path, table, header)
    return table


def _opening_lines(text: str) -> Iterator[tuple[int, str]]:
    lines = ((number, line) for number, line in enumerate(io.StringIO(text), 1) if line.strip())
    return islice(lines, _LINES_SEARCHED_FOR_HEADER)


def _column_named(heading: str) -> str:
    name = " ".join(heading.casefold().strip('" \n').split())
    return "time" if _TIME_WITH_UNIT.fullmatch(name) else _PLURAL_SLIPS.get(name, name)


def _missing_from(headings: list[str]) -> list[str]:
    names = {"time" if _MACHINE_TIME.fullmatch(n) else n for n in map(_column_named, headings)}
    return [column for column in _REQUIRED if column not in names]


def _required_in(line: str, delimiter: str) -> int:
    return len(_REQUIRED) - len(_missing_from(line.split(delimiter, 1000)))


def _machines(path: Path, header: Row) -> dict[str, tuple[int, str]]:
    machines: dict[str, tuple[int, str]] = {}
    for index, heading in enumerate(header.cells):
        if match := _MACHINE_TIME.fullmatch(" ".join(heading.split())):
            name, unit = match[1], (match[2] or "").lower()
            if unit not in SECONDS_PER_UNIT:
                message = f"{quoted(unit)} is not a known unit. Give the times in ms, s, min or h."
                raise located(path, header.line, f"time:{name}", message)
            if machines.setdefault(name, (index, unit))[0] != index:
                message = f"two columns give the times of {quoted(name)}. Rename or remove one."
                raise located(path, header.line, "", message)
    return machines


def _delimiter(text: str) -> str:
    lines = [line for _, line in _opening_lines(text)] or [""]
    return max(
        _DELIMITERS,
        key=lambda mark: (max(_required_in(line, mark) for line in lines), lines[0].count(mark)),
    )


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would swallow the rows below it without a word. That mode
    # also refuses spaces after a closing quote, which are harmless.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield Row(line, stripped)
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"this row can't be read ({error}). Check that its quotes come in pairs."
        raise located(path, line, "", message) from None


def _columns(path: Path, header: Row, text: str, delimiter: str) -> dict[str, int]:
    names = [_column_named(heading) for heading in header.cells]
    if missing := _missing_from(header.cells):
        raise _header_error(path, header, missing, text, delimiter)
    for column in _COLUMNS:
        if names.count(column) > 1:
            message = f"two columns are called {column!r}. Rename or remove one."
            raise located(path, header.line, "", message)
    return {name: index for index, name in enumerate(names)}


def _header_error(
    path: Path, header: Row, missing: list[str], text: str, delimiter: str
) -> InputError:
    # A title is not skipped, since it may say something that matters, such as "times in minutes".
    for number, line in _opening_lines(text):
        if number > header.line and _required_in(line, delimiter) == len(_REQUIRED):
            message = f"the header is on line {number}, but must come first. Remove what is above."
            return located(path, header.line, "", message)
    found = listing([quoted(cell) for cell in header.cells if cell]) or "nothing"
    return located(
        path,
        header.line,
        "",
        f"the header lacks {listing([repr(column) for column in missing])}; it has {found}. "
        "Start the file with the row task,time,predecessors (other names are not guessed)."
        + (" Times by machine or worker go under time:NAME." if "time" in missing else ""),
    )


def _time_unit(path: Path, header: Row, columns: dict[str, int]) -> str:
    for heading in _UNIT_HEADINGS:
        if heading in columns:
            raise located(
                path,
                header.line,
                heading,
                "a column of units is not applied to the times. Rename or remove it, and put any "
                "unit with each time (1.5min) or in the header: time (min).",
            )
    if "time" not in columns:
        return ""
    with_unit = _TIME_WITH_UNIT.fullmatch(" ".join(header.cells[columns["time"]].lower().split()))
    unit = with_unit[1] if with_unit else ""
    if unit not in SECONDS_PER_UNIT:
        message = f"{quoted(unit)} is not a known unit. Give the times in ms, s, min or h."
        raise located(path, header.line, "time", message)
    return unit


def _check_widths(path: Path, table: Table, header: Row) -> None:
    """A delimiter inside an unquoted value pushes the rest of its row into the wrong columns."""
    named_width = max(index for index, heading in enumerate(header.cells) if heading) + 1
    # Some programs end every row with a delimiter, so empty cells count only on uneven rows.
    usual_width = max(len(header.cells), min((len(row.cells) for row in table.rows), default=0))
    for row in table.rows:
        if any(row.cells[named_width:]) or len(row.cells) > usual_width:
            raise located(
                path,
                row.line,
                "",
                f"this row has more cells than the header's {named_width}. Separate predecessors "
                "with spaces, write decimals with a point, and give every column a heading.",
            )
