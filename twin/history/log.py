"""A log file as a stream of starts and finishes, which is never held in memory."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from twin.history.columns import Columns, columns_of
from twin.history.flaws import Flaws
from twin.history.hints import Hints, Role
from twin.history.instants import Instants, length_in, seconds_per, unit_in
from twin.history.vocabulary import Kind, is_heading, kind_of
from twin.line.errors import InputError
from twin.line.limits import MAX_LABEL_LENGTH, MAX_STATIONS
from twin.line.mistakes import Mistake, listing, quoted
from twin.line.tables import Row, Sheet, open_sheets
from twin.line.tables.words import folded, narrowed

MAX_ROWS = 50_000_000
# With a larger share of its rows left out, a log was most likely misunderstood.
_MOST_LEFT_OUT = 0.3
_MOST_REPEATS = 0.4
_ROWS_TO_JUDGE = 5000
_WHOLE = re.compile(r"0*(\d{1,15})(?:[.,]0+)?")


class Mark(NamedTuple):
    unit: str
    at: float
    line: int
    station: int
    is_finish: bool
    product: str | None


def plain_name(name: str) -> str:
    """One spelling for `7`, `007` and `7.0`, and for any letter case."""
    name = name if name.isascii() else narrowed(name)
    whole = name[0] in "0123456789" and _WHOLE.fullmatch(name)
    return whole[1] if whole else name.casefold()


class Log:
    def __init__(self, path: Path, hints: Hints) -> None:
        self.sheet, self._columns = _table_in(path, hints)
        self.flaws, self.rows = Flaws(), 0
        self.stations: list[str] = []
        self._numbers: dict[str, int] = {}
        self._hints, roles = hints, self._columns.by_role
        self._at = {role: column.index for role, column in roles.items()}
        clocked: Role = "time" if "time" in roles else "finish" if "finish" in roles else "start"
        sample = [self._stamp(row, clocked) for row in self._columns.sample]
        self.instants = Instants(
            [text for text in sample if text],
            lambda: (self._stamp(row, clocked) for row in self.sheet.rows()),
            hints.time_unit or unit_in(roles[clocked].heading),
            hints.date_order,
            ZoneInfo(hints.time_zone) if hints.time_zone else None,
        )
        length_unit = unit_in(roles["duration"].heading) if "duration" in roles else None
        self._length_unit = seconds_per(length_unit or hints.time_unit or "s")
        self._words = self._event_words()
        self._kind = lru_cache(maxsize=256)(self._kind_of)

    @property
    def columns(self) -> dict[Role, str]:
        by_place = sorted(self._columns.by_role.items(), key=lambda item: item[1].index)
        return {role: column.name for role, column in by_place}

    @property
    def words(self) -> dict[str, Kind]:
        """Those whose meaning was not known beforehand."""
        return self._words

    def marks(self) -> Iterator[Mark]:
        header, latest = self._columns.header, -math.inf
        for row in self.sheet.rows():
            if row.line < self._columns.first_line or (header and row.cells == header.cells):
                continue
            self.rows += 1
            try:
                marks = self._marks_in(row)
            except Mistake as mistake:
                self.flaws.note("unreadable", row.line, str(mistake))
                marks = []
            if len(marks) == 1:
                if marks[0].at < latest:
                    self.flaws.note("out_of_order", row.line)
                latest = max(latest, marks[0].at)
            yield from marks
            if self.rows % _ROWS_TO_JUDGE == 0:
                self._check_sense()
        self._check_sense()

    def _marks_in(self, row: Row) -> list[Mark]:
        at = self._at
        if "time" in at and "duration" not in at:
            kind = self._kind(row.cell(at["event"])) if "event" in at else "finish"
            if kind is None:
                self.flaws.note("other_event", row.line, quoted(row.cell(at["event"])))
                return []
            moments = [(self._instant(row, "time"), kind == "finish")]
        else:
            moments = self._span(row)
        unit, station = plain_name(self._name(row, "unit")), self._station(row)
        product = row.cell(at["product"])[:MAX_LABEL_LENGTH] if "product" in at else ""
        return [Mark(unit, t, row.line, station, ends, product or None) for t, ends in moments]

    def _span(self, row: Row) -> list[tuple[float, bool]]:
        """From a row that holds a whole visit."""
        at = self._at
        ended: Role = "finish" if "finish" in at else "time"
        start, finish = (
            self._instant(row, role) if role in at and row.cell(at[role]) else None
            for role in ("start", ended)
        )
        if "duration" in at and (written := row.cell(at["duration"])):
            try:
                length = length_in(written, self._length_unit)
            except ValueError:
                raise Mistake(f"{quoted(written)} is not a duration") from None
            if start is None and finish is not None:
                start = finish - length
            elif start is not None and finish is None:
                finish = start + length
        if start is not None and finish is not None and finish < start:
            if "date" not in at or start - finish < 43200:
                raise Mistake("it finishes before it starts")
            finish += 86400  # The row's date is that of its start.
        moments = [(t, ends) for t, ends in ((start, False), (finish, True)) if t is not None]
        if not moments:
            raise Mistake("it has no time")
        return moments

    def _stamp(self, row: Row, role: Role) -> str:
        text = row.cell(self._at[role])
        return f"{row.cell(self._at['date'])} {text}" if text and "date" in self._at else text

    def _instant(self, row: Row, role: Role) -> float:
        text = self._stamp(row, role)
        try:
            return self.instants.read(text)
        except ValueError:
            raise Mistake(f"{quoted(text)} is not a time like the others") from None

    def _name(self, row: Row, role: Role) -> str:
        name = row.cell(self._at[role])
        if not 0 < len(name) <= MAX_LABEL_LENGTH:
            raise Mistake(f"its {role} is {'too long' if name else 'empty'}")
        return name

    def _station(self, row: Row) -> int:
        name = self._name(row, "station")
        number = self._numbers.setdefault(plain_name(name), len(self.stations))
        if number == len(self.stations):
            if number == MAX_STATIONS:
                raise self.sheet.error(
                    row.line,
                    self.columns["station"],
                    f"there are more than {MAX_STATIONS:,} stations, the limit. If this column "
                    "is not the station, name the right one with --column station=NAME.",
                )
            shown = "".join(letter if letter.isprintable() else " " for letter in name)
            self.stations.append(plain_name(name) if re.fullmatch(r"\d+[.,]0+", name) else shown)
        return number

    def _kind_of(self, word: str) -> Kind | None:
        return self._words.get(folded(word[:60])) or kind_of(word[:60])

    def _event_words(self) -> dict[str, Kind]:
        """Of two words that mean nothing here, the start is the one that a unit gets first."""
        given: dict[str, Kind] = {}
        if self._hints.start_word:
            given[folded(self._hints.start_word)] = "start"
        if self._hints.finish_word:
            given[folded(self._hints.finish_word)] = "finish"
        column = self._columns.by_role.get("event")
        words = sorted({folded(word[:60]) for word in column.values}) if column else []
        if given or len(words) != 2 or all(map(kind_of, words)):
            return given
        firsts: dict[tuple[str, str], tuple[float, str]] = {}
        for row in self._columns.sample:
            try:
                mark = self._instant(row, "time"), folded(row.cell(self._at["event"])[:60])
            except Mistake:
                continue
            visit = row.cell(self._at["station"]), row.cell(self._at["unit"])
            firsts[visit] = min(firsts.get(visit, mark), mark, key=lambda one: one[0])
        self.instants.rewind()
        leads = Counter(word for _, word in firsts.values())
        words.sort(key=lambda word: leads[word])
        return (
            {words[1]: "start", words[0]: "finish"} if leads[words[1]] > 4 * leads[words[0]] else {}
        )

    def check_repeats(self) -> None:
        """Starts that nothing tells from finishes look like repeats of them."""
        repeated = self.flaws.get("repeated")
        has_kinds = self._at.keys() & {"event", "start", "finish", "duration"}
        if repeated and not has_kinds and repeated.count > _MOST_REPEATS * self.rows:
            raise self.sheet.error(
                repeated.first_line,
                "",
                f"{repeated.example} has two rows, as most visits do, but no column says which is "
                "the start and which the finish. Name it with --column event=NAME.",
            )

    def _check_sense(self) -> None:
        if self.rows > MAX_ROWS:
            message = f"the log has more than {MAX_ROWS:,} rows, the limit. Split it by month."
            raise self.sheet.error(None, "", message)
        unreadable, other = self.flaws.get("unreadable"), self.flaws.get("other_event")
        if unreadable and unreadable.count > max(_MOST_LEFT_OUT * self.rows, bool(self.stations)):
            used = ", ".join(f"{role}={quoted(name)}" for role, name in self.columns.items())
            raise self.sheet.error(
                unreadable.first_line,
                "",
                f"{unreadable.example}, and {unreadable.count:,} of {self.rows:,} rows can't be "
                f"read. The columns were taken as {used}. Correct that with --column ROLE=NAME.",
            )
        if other and not self.stations:
            raise self.sheet.error(
                other.first_line,
                self.columns["event"],
                f"{other.example} is not known as a start or a finish. Give the log's own words "
                "with --start-word and --finish-word.",
            )


def _table_in(path: Path, hints: Hints) -> tuple[Sheet, Columns]:
    sheets = open_sheets(
        path, hints.encoding, hints.delimiter, streaming=True, is_heading=is_heading
    )
    names = listing([quoted(sheet.name) for sheet in sheets])
    if hints.sheet and sheets[0].name:
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(hints.sheet)]
        if not sheets:
            raise InputError(f"{path}: there is no sheet {quoted(hints.sheet)}. It has {names}.")
    tables, errors = [], []
    for sheet in [sheet for sheet in sheets if not sheet.hidden] or sheets:
        try:
            tables.append((sheet, columns_of(sheet, hints)))
        except InputError as error:
            errors.append(error)
    if len(tables) > 1:
        names = listing([quoted(sheet.name) for sheet, _ in tables])
        raise InputError(f"{path}: each of {names} could be the log. Choose one with --sheet.")
    if not tables:
        raise errors[0]
    return tables[0]
