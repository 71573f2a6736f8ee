"""Reads the optional columns: sides, learning, deviations, restrictions and needs.

A spreadsheet may use their headings for something else. So a column that can't be read is set
aside with its reason, and stops only the commands that need it.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from pydantic import ValidationError

from twin.line.errors import InputError
from twin.line.limits import MAX_STATIONS
from twin.line.machine_times import standard_time
from twin.line.mistakes import Mistake, listing, quoted
from twin.line.shares import is_percentage, parse_deviation, parse_learning_rate, parse_plateau
from twin.line.spellings import usual_spellings
from twin.line.tables import Number, Row
from twin.line.tables.words import folded, narrowed
from twin.line.task_lists.headings import phrases
from twin.line.task_lists.links import read_lists
from twin.line.task_lists.references import Ids, is_none
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.times import Times, with_point
from twin.line.task_lists.units import Clockwork
from twin.line.task_lists.vocabulary import NO, SIDES, YES
from twin.line.task_rows import TaskRow
from twin.line.tasks import Task
from twin.line.validation_messages import as_mistake

_SHARES = ("learning_rate", "plateau", "deviation")
_OF_TASKS = ("same_station_as", "apart_from")
_OF_NAMES = ("tools", "parts", "skills")
_OTHERS = ("side", "fixed_station", "allowed_stations", "pinned", "instruction", "changeover")
_SIDE_OF = {word: side for side, words in SIDES.items() for word in phrases(words)}
_YES, _NO = phrases(YES), phrases(NO)
_BLANK = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "N/A")
_SPELT_OUT = re.compile(
    r"(?:learning[ _-]?rate|plateau|deviation|side)s? ?(?:[(\[] ?(\S+?)\.? ?[)\]]|%)?"
)
_STATION_RANGE = re.compile(r"(\D*)(\d{1,4}) ?(?:[-\u2013~]|\.\.) ?\1(\d{1,4})")


def side_named(cell: str) -> str | None:
    return "E" if cell in _BLANK else _SIDE_OF.get(folded(cell[:40]))


class Details:
    def __init__(
        self, table: Table, rows: Sequence[Row], tasks: Sequence[TaskRow], clockwork: Clockwork
    ) -> None:
        self.used: dict[str, Column] = {}
        self.unread: dict[str, str] = {}
        self._table, self._rows, self._tasks, self._clockwork = table, rows, tasks, clockwork

    def read(self, taken: Sequence[Column]) -> None:
        """Fills in the tasks."""
        for role in (*_SHARES, *_OF_TASKS, *_OF_NAMES, *_OTHERS):
            columns = [column for column in self._columns(role) if column not in taken]
            if not columns:
                continue
            try:
                values = self._values(role, columns)
            except InputError as error:
                if role == "side" and columns[0].heading.plain_name:
                    raise
                self.unread[role] = str(error)
                continue
            self.used[role] = columns[0]
            for task, value in zip(self._tasks, values, strict=True):
                if value is not None:
                    task.optional[role] = value

    def _columns(self, role: str) -> list[Column]:
        if role not in (*_SHARES, "side"):
            return self._table.free(role)
        titles = ((c, " ".join(c.title.casefold().split())) for c in self._table.columns)
        spelt = [c for c, title in titles if title[:4] == role[:4] and _SPELT_OUT.fullmatch(title)]
        # A clean list has always ignored other words for these.
        return spelt if spelt or self._table.is_plain else self._table.free(role)

    def _values(self, role: str, columns: list[Column]) -> list[Any]:
        table, column = self._table, columns[0]
        if len(columns) > 1:
            message = f"two columns are called {role!r}. Rename one, or give --ignore-columns."
            raise table.header_error(message)
        if role in _OF_TASKS:
            return self._other_tasks(column)
        parse, values = self._parser(role, column), []
        for row, task in zip(self._rows, self._tasks, strict=True):
            cell = row.cell(column.at)
            try:
                values.append(None if cell in _BLANK else parse(cell, task))
            except Mistake as mistake:
                raise table.error(row.line, column.label, mistake) from None
        return self._in_one_spelling(column, values) if role in _OF_NAMES else values

    def _in_one_spelling(self, column: Column, lists: list[Any]) -> list[Any]:
        """Or `Press` and `press` would be two tools."""
        usual = usual_spellings(name for names in lists for name in names or ())
        if usual:
            mended = [f"{quoted(name)} is read as {quoted(meant)}" for name, meant in usual.items()]
            self._table.notes.append(f"In {quoted(column.label)}, {listing(mended, '; ')}.")
        return [names and list(dict.fromkeys(usual.get(n, n) for n in names)) for names in lists]

    def _other_tasks(self, column: Column) -> list[Any]:
        ids = Ids(owners := [task.id for task in self._tasks])
        lists = read_lists(self._table, self._rows, owners, [column], ids)
        for row, words in zip(self._rows, lists, strict=True):
            if unknown := [word for word in words if word not in ids.place]:
                message = f"there is no task {quoted(unknown[0])}."
                raise self._table.error(row.line, column.label, message)
        return [words or None for words in lists]

    def _parser(self, role: str, column: Column) -> Callable[[str, TaskRow], Any]:
        if role not in (*_SHARES, "changeover"):
            parse = cache(lambda cell, is_number: _checked(role, _plain(role, cell, is_number)))
            return lambda cell, _: parse(cell, isinstance(cell, Number))
        heading, table = column.heading, self._table
        spelt = _SPELT_OUT.fullmatch(" ".join(column.title.casefold().split()))
        written = spelt[1] if spelt and spelt[1] != "%" else None
        if written and (role == "learning_rate" or not heading.unit):
            known = "% or none" if role == "learning_rate" else "ms, s, min, h or %"
            raise table.header_error(f"{quoted(written)} is no unit here. Use {known}.", role)
        cells = column.cells(self._rows) + self._clockwork.cells
        times = Times(cells, table.sheet.delimiter, table.options.decimal)
        unit = heading.unit or self._clockwork.unit

        def parse_time(cell: str, task: TaskRow) -> float:
            cell = cell if cell.isascii() else narrowed(cell)
            if "%" in column.title and not is_percentage(cell):
                cell += "%"
            if role == "learning_rate":
                return parse_learning_rate(with_point(cell))
            if role == "changeover":
                return times.seconds(cell, unit)
            time = standard_time(task.id, task.times) if task.time is None else task.time
            value = with_point(cell) if is_percentage(cell) else times.seconds(cell, unit)
            return (parse_plateau if role == "plateau" else parse_deviation)(value, time)

        return parse_time


def _plain(role: str, cell: str, is_number: bool) -> object:
    if role == "side":
        return side_named(cell) or cell.upper()
    if role == "pinned":
        return True if folded(cell) in _YES else False if folded(cell) in _NO else cell
    if role == "instruction":
        return cell
    if is_none(cell):
        return None
    if role in _OF_NAMES:
        return [name for piece in re.split("[,;\n\u3001]", cell) if (name := piece.strip())]
    if role == "fixed_station":
        return re.sub(r"^(\d+)\.0$", r"\1", cell)
    if is_number and re.fullmatch(r"\d+\.\d+", cell):
        first, last = cell.split(".")
        # Stations are listed in rising order, so 9.1 was typed as 9,10.
        return [first, last + "0" if int(last) <= int(first) else last]
    return _stations(cell.strip("[](){}"))


def _stations(cell: str) -> list[str]:
    found: list[str] = []
    for piece in filter(None, (piece.strip() for piece in re.split("[,;&\n\u3001]", cell))):
        ends = _STATION_RANGE.fullmatch(piece[:100])
        if ends and 0 < int(ends[3]) - int(ends[2]) < MAX_STATIONS - len(found):
            found += [f"{ends[1]}{n}" for n in range(int(ends[2]), int(ends[3]) + 1)]
        else:
            found += [piece] if re.fullmatch(r"\D{3,} \d+", piece) else piece.split()
    return found


def _checked(role: str, value: object) -> object:
    if value is None:
        return None
    try:
        return getattr(Task.model_validate({"id": "-", "time": 0, role: value}), role)
    except ValidationError as error:
        raise as_mistake(error.errors()[0], Task) from None
