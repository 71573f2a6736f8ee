"""Reads a task list's `learning_rate`, `plateau` and `deviation` columns.

A spreadsheet may use these names for something else. So a column that can't be read is set aside
with its reason, and stops only the commands that need it.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from twin.line.csv_numbers import decimal_marks_in, seconds_in, with_point
from twin.line.csv_table import Table
from twin.line.errors import InputError
from twin.line.machine_times import standard_time
from twin.line.mistakes import Mistake, quoted
from twin.line.shares import is_percentage, parse_deviation, parse_learning_rate, parse_plateau
from twin.line.task_rows import TaskRow
from twin.line.text_files import located
from twin.line.values import SECONDS_PER_UNIT

_HEADING = re.compile(
    r"(learning[ _-]?rate|plateau|deviation)s? ?(?:[(\[] ?(\S+?)\.? ?[)\]]|(%))?",
)
_BLANK = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


def read_optional_columns(path: Path, table: Table, rows: Sequence[TaskRow]) -> dict[str, str]:
    """Fills in `rows`, which match the table's. Returns why each column left out was."""
    found: dict[str, list[tuple[int, str]]] = {}
    for index, heading in enumerate(table.header.cells):
        if match := _HEADING.fullmatch(" ".join(heading.casefold().split())):
            name = "learning_rate" if match[1].startswith("learning") else match[1]
            found.setdefault(name, []).append((index, match[2] or match[3] or ""))
    unread = {}
    for name, columns in found.items():
        try:
            values = list(_values(path, table, rows, name, columns))
        except InputError as error:
            unread[name] = str(error)
            continue
        for row, value in values:
            row.optional[name] = value
    return unread


def _values(
    path: Path, table: Table, rows: Sequence[TaskRow], name: str, columns: list[tuple[int, str]]
) -> Iterator[tuple[TaskRow, float]]:
    (index, unit), *others = columns
    if others:
        message = f"two columns are called {name!r}. Rename or remove one."
        raise located(path, table.header.line, "", message)
    if unit not in ("", "%") and (name == "learning_rate" or unit not in SECONDS_PER_UNIT):
        known = "% or none" if name == "learning_rate" else "ms, s, min, h or %"
        raise located(
            path, table.header.line, name, f"{quoted(unit)} is no unit here. Use {known}."
        )
    marks = decimal_marks_in(table, *table.time_columns, index)
    for written, row in zip(table.rows, rows, strict=True):
        if (cell := written.cell(index)) in _BLANK:
            continue
        if unit == "%" and not is_percentage(cell):
            cell += "%"
        try:
            yield row, _value(name, cell, unit or table.time_unit, marks, _time_of(row))
        except Mistake as mistake:
            raise located(path, row.line, name, mistake) from None


def _time_of(row: TaskRow) -> float:
    return standard_time(row.id, row.times) if row.time is None else row.time


def _value(name: str, cell: str, unit: str, marks: set[str], time: float) -> float:
    if name == "learning_rate":
        return parse_learning_rate(with_point(cell))
    parse = parse_plateau if name == "plateau" else parse_deviation
    return parse(with_point(cell) if is_percentage(cell) else seconds_in(cell, unit, marks), time)
