"""Finds a log's header, and what each column holds, by headings and by contents."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from twin.history.hints import Hints, Role
from twin.history.instants import has_clock, has_date, is_instant, number_in
from twin.history.vocabulary import kind_of, ranks_of
from twin.line.mistakes import listing, quoted
from twin.line.tables import Row, Sheet
from twin.line.tables.cells import column_letters
from twin.line.tables.words import folded

_ROWS_SAMPLED, _TITLE_ROWS, _VALUES_TRIED, _MOST_COLUMNS = 2000, 30, 60, 200
_MOST_EVENT_WORDS = 12
_WANTED: dict[Role, str] = {
    "time": "the time of each event",
    "station": "the station",
    "unit": "the unit, such as a serial number",
}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    values: list[str]
    """Those of the first rows, without the empty ones."""

    @property
    def name(self) -> str:
        return self.heading or column_letters(self.index)

    @property
    def distinct(self) -> int:
        return len(set(self.values))

    def mostly(self, test: Callable[[str], object]) -> bool:
        tried = self.values[:: max(len(self.values) // _VALUES_TRIED, 1)]
        return 2 * sum(bool(test(value)) for value in tried) > len(tried)


@dataclass(frozen=True)
class Columns:
    header: Row | None
    first_line: int
    sample: list[Row]
    by_role: dict[Role, Column]


def columns_of(sheet: Sheet, hints: Hints) -> Columns:
    rows = list(islice(sheet.rows(), _ROWS_SAMPLED))
    header, body = _split(rows, hints)
    if not body:
        raise sheet.error(None, "", "there are no events. Check that the log was exported whole.")
    width = min(max(len(row.cells) for row in body), _MOST_COLUMNS)
    columns = [
        Column(at, header.cell(at) if header else "", [r.cell(at) for r in body if r.cell(at)])
        for at in range(width)
    ]
    roles = _Casting(sheet, columns, body, hints).roles()
    return Columns(header, body[0].line, body, roles)


def _split(rows: list[Row], hints: Hints) -> tuple[Row | None, list[Row]]:
    named = {folded(name) for name in hints.columns.values()}

    def has_figures(row: Row) -> bool:
        return any(is_instant(cell) for cell in row.cells[:_MOST_COLUMNS] if cell)

    def headings(at: int) -> int:
        cells = [cell for cell in rows[at].cells[:_MOST_COLUMNS] if cell]
        if len(cells) < 2 or has_figures(rows[at]):
            return 0
        return 1 + sum(bool(ranks_of(cell)) or folded(cell) in named for cell in cells)

    usual = Counter(sum(map(bool, row.cells)) for row in rows).most_common(1)
    full = [
        at
        for at, row in enumerate(rows[:_TITLE_ROWS])
        if sum(map(bool, row.cells)) >= min(usual[0][0], 3) and has_figures(row)
    ]
    best = max(reversed(range(min(len(rows), _TITLE_ROWS))), key=headings, default=0)
    if not rows or not (headings(best) > 2 or (headings(best) and full and best < full[0])):
        return None, rows[full[0] if full else 0 :]
    # Exports that were joined repeat their header.
    first = next(at for at, row in enumerate(rows) if row.cells == rows[best].cells)
    return rows[first], [row for row in rows[first:] if row.cells != rows[first].cells]


class _Casting:
    def __init__(self, sheet: Sheet, columns: list[Column], body: list[Row], hints: Hints) -> None:
        self._sheet, self._all, self._body, self._hints = sheet, columns, body, hints
        self._free = [column for column in columns if column.values]
        self._ranks = {column.index: ranks_of(column.heading) for column in columns}
        self._found: dict[Role, Column] = {}

    def roles(self) -> dict[Role, Column]:
        for role, name in self._hints.columns.items():
            self._take(role, self._named(role, name))
        self._find_events()
        self._find_times()
        self._by_heading("station", lambda column: True)
        self._by_heading("unit", self._comes_again)
        self._by_heading("product", lambda column: True)
        self._find_places()
        if not self._found.keys() & {"event", "start", "finish", "duration"}:
            self._take("event", next(filter(self._pairs_up, self._free), None))
            self._by_heading("event", lambda one: self._repeats_visits())
        event = self._found.get("event")
        if event and event.distinct < 2 and not kind_of(event.values[0]):
            del self._found["event"]
        return self._found

    def _take(self, role: Role, column: Column | None) -> None:
        if column and role not in self._found:
            self._found[role] = column
            self._free = [other for other in self._free if other is not column]

    def _named(self, role: Role, name: str) -> Column:
        by_heading = [
            one for one in self._all if one.heading and folded(one.heading) == folded(name)
        ]
        by_place = [
            one
            for one in self._all
            if name.upper() in (column_letters(one.index), f"{one.index + 1}")
        ]
        if found := [column for column in by_heading or by_place if column.values]:
            return found[0]
        message = f"no column {quoted(name)} holds anything. The columns are {self._names()}."
        raise self._sheet.error(None, f"--column {role}", message)

    def _names(self, columns: Sequence[Column] | None = None) -> str:
        return listing([quoted(column.name) for column in columns or self._all])

    def _by_heading(self, role: Role, fits: Callable[[Column], bool]) -> None:
        if role in self._found:
            return
        fitting = [one for one in self._free if role in self._ranks[one.index] and fits(one)]
        if role == "unit":
            # A unit has more values than its product or its order.
            most = max((column.distinct for column in fitting), default=0)
            fitting = [column for column in fitting if 2 * column.distinct > most]
        best = min((self._ranks[column.index][role] for column in fitting), default=0)
        tied = [column for column in fitting if self._ranks[column.index][role] == best]
        if role in _WANTED and len({column.distinct for column in tied}) > 1:
            raise self._unclear(role, tied)
        self._take(role, tied[0] if tied else None)

    def _find_events(self) -> None:
        if self._hints.columns.keys() & {"start", "finish"}:
            return
        given = {folded(word) for word in (self._hints.start_word, self._hints.finish_word) if word}
        worded = [
            column
            for column in self._free
            if column.mostly(lambda word: kind_of(word[:60]) or folded(word[:60]) in given)
            and len({folded(word[:60]) for word in set(column.values)}) <= _MOST_EVENT_WORDS
        ]
        # With letters for stations, S and F are two among several.
        self._take("event", max(worded, key=lambda one: one.distinct > 1, default=None))

    def _find_times(self) -> None:
        def is_timed(column: Column) -> bool:
            return column.mostly(is_instant)

        def is_dated(column: Column) -> bool:
            return column.mostly(has_date) and not column.mostly(has_clock)

        if not self._found.keys() & {"event", "time"}:
            for role in ("start", "finish", "duration"):
                self._by_heading(role, lambda one: is_timed(one) and not is_dated(one))
        if not self._found.keys() & {"start", "finish"}:
            self._by_heading("time", lambda one: is_timed(one) and not is_dated(one))
        if not self._found.keys() & {"time", "start", "finish"}:
            self._find_times_by_contents()
        elif "start" in self._found and not self._found.keys() & {"finish", "duration"}:
            raise self._unclear("finish", [], "the time at which work ended")
        clocked = next(
            self._found[role] for role in ("time", "finish", "start") if role in self._found
        )
        if clocked.mostly(has_clock) and not clocked.mostly(has_date):
            self._take("date", next(filter(is_dated, self._free), None))

    def _find_times_by_contents(self) -> None:
        def is_fraction(text: str) -> bool:
            return (number := number_in(text)) is not None and (number % 1 > 0 or number > 1e9)

        timed = [column for column in self._free if column.mostly(has_clock)]
        timed = timed or [column for column in self._free if column.mostly(is_fraction)]
        if not timed:
            whole = [one for one in self._free if one.mostly(str.isdecimal)]
            whole.sort(key=lambda one: max(number_in(value) or 0 for value in one.values))
            timed = whole[-1:]
        if len(timed) != 1:
            raise self._unclear("time", timed)
        self._take("time", timed[0])

    def _comes_again(self, column: Column) -> bool:
        """Unlike the number of a row or of a message."""
        station = self._found.get("station")
        is_alone = station is not None and station.distinct == 1
        return is_alone or column.distinct < 0.9 * len(column.values) or len(self._free) == 1

    def _find_places(self) -> None:
        """A line has fewer stations than units, and a unit comes to each of them."""
        missing: list[Role] = [role for role in ("station", "unit") if role not in self._found]
        varied = [one for one in self._free if one.distinct > 1 and self._comes_again(one)]
        if len(varied) > len(missing) and not self._found.keys() & {"event", "start", "finish"}:
            varied = [column for column in varied if column.distinct > 2]
        varied.sort(key=lambda column: column.distinct)
        if missing and len(varied) != len(missing):
            is_short = len(varied) < len(missing)
            raise self._unclear(missing[-1 if is_short else 0], [] if is_short else varied)
        for role, column in zip(missing, varied, strict=False):
            self._take(role, column)

    def _pairs_up(self, column: Column) -> bool:
        """Whether it has two values, and a unit gets both at a station."""
        if column.distinct != 2:
            return False
        station, unit = self._found["station"].index, self._found["unit"].index
        seen = {(row.cell(station), row.cell(unit), row.cell(column.index)) for row in self._body}
        return len(seen) > 1.5 * len({one[:2] for one in seen})

    def _repeats_visits(self) -> bool:
        """A log of finishes alone has one row a visit, whatever its `status` says."""
        station, unit = self._found["station"].index, self._found["unit"].index
        visits = ((row.cell(station), row.cell(unit)) for row in self._body)
        return len(self._body) > 1.5 * len(set(visits))

    def _unclear(self, role: Role, rivals: Sequence[Column], wanted: str = "") -> Exception:
        wanted = wanted or _WANTED[role]
        cause = (
            f"each of {self._names(rivals)} could be {wanted}"
            if rivals
            else f"none of the columns {self._names()} was recognised as {wanted}"
        )
        return self._sheet.error(
            None,
            "",
            f"{cause}. An event log has a time, a station, a unit and start or finish in each "
            f"row. Name the column with --column {role}=NAME.",
        )
