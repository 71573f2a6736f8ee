"""Reads the columns that say where a task may be done, and what it needs."""

import re
from collections.abc import Collection
from pathlib import Path

from pydantic import ValidationError

from twin.line.csv_numbers import decimal_marks_in, seconds_in
from twin.line.csv_table import Table
from twin.line.mistakes import Mistake, quoted
from twin.line.task_rows import TaskRow
from twin.line.tasks import Task
from twin.line.text_files import located
from twin.line.validation_messages import as_mistake

_OF_TASKS = ("same_station_as", "apart_from")
_OF_NAMES = ("tools", "parts", "skills")
_OTHERS = ("fixed_station", "allowed_stations", "pinned", "instruction", "changeover", "name")


def read_restrictions(path: Path, table: Table, rows: list[TaskRow]) -> dict[str, str]:
    """Fills in `rows`, which match the table's. Returns why each column left out was."""
    ids, unread = {row.id for row in rows}, {}
    for heading, index in table.columns.items():
        if (name := re.sub("[ -]", "_", heading)) not in _OF_TASKS + _OF_NAMES + _OTHERS:
            continue
        marks = decimal_marks_in(table, *table.time_columns, index)
        values = []
        try:
            for written, row in zip(table.rows, rows, strict=True):
                if (cell := written.cell(index)) not in ("", "-"):
                    is_time = name == "changeover"
                    value = seconds_in(cell, table.time_unit, marks) if is_time else cell
                    values.append((row, _checked(name, value, ids)))
        except Mistake as mistake:
            unread[name] = str(located(path, row.line, name, mistake))
            continue
        for row, checked in values:
            row.optional[name] = checked
    return unread


def _checked(name: str, value: object, ids: Collection[str]) -> object:
    if name in (*_OF_NAMES, *_OF_TASKS, "allowed_stations"):
        marks = "[,;]" if name in _OF_NAMES else r"[,;\s]"
        value = words = [word.strip() for word in re.split(marks, str(value)) if word.strip()]
        if name in _OF_TASKS and (unknown := [word for word in words if word not in ids]):
            raise Mistake(f"there is no task {quoted(unknown[0])}.")
    try:
        return getattr(Task.model_validate({"id": "-", "time": 0, name: value}), name)
    except ValidationError as error:
        raise as_mistake(error.errors()[0], Task) from None
