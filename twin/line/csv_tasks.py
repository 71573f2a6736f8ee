"""Reads a task list from CSV: `task,time,predecessors` and, for two sides, `side`."""

import re
from collections.abc import Collection
from pathlib import Path

from twin.line.csv_machines import machine_times
from twin.line.csv_numbers import decimal_marks_in, seconds_in
from twin.line.csv_optional import read_optional_columns
from twin.line.csv_restrictions import read_restrictions
from twin.line.csv_table import Row, Table, read_table
from twin.line.mistakes import Mistake, quoted
from twin.line.task_rows import TaskRow, build_task_list
from twin.line.tasks import TaskList, check_arc_count, check_task_count
from twin.line.text_files import located

_NO_PREDECESSORS = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_SIDES = {"": "E", "-": "E", "EITHER": "E", "LEFT": "L", "RIGHT": "R"}
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum)( time)?:?", re.IGNORECASE)


def parse_csv_tasks(path: Path, text: str) -> TaskList:
    table = read_table(path, text)
    ids = {table.cell(row, "task") for row in table.rows}
    decimal_marks = decimal_marks_in(table, *table.time_columns)
    rows: list[TaskRow] = []
    arcs = 0
    for row in table.rows:
        try:
            rows.append(_task_row(table, row, ids, decimal_marks))
            arcs += len(rows[-1].after)
            check_arc_count(arcs)
            check_task_count(len(rows))
        except Mistake as mistake:
            raise located(path, row.line, "".join(map(str, mistake.at)), mistake) from None
    unread = read_optional_columns(path, table, rows) | read_restrictions(path, table, rows)
    return build_task_list(path, rows, unread)


def _task_row(table: Table, row: Row, ids: Collection[str], decimal_marks: set[str]) -> TaskRow:
    task = table.cell(row, "task")
    after = _predecessors(table.cell(row, "predecessors"), ids)
    if _TOTAL.fullmatch(task) and not after:
        message = f"{quoted(task)} looks like a sum, not a task. Remove the row, or rename it."
        raise Mistake(message, "task")
    time, cell = None, table.cell(row, "time")
    try:
        if cell or not table.machines:
            time = seconds_in(cell, table.time_unit, decimal_marks)
    except Mistake as mistake:
        raise Mistake(str(mistake), "time") from None
    side = table.cell(row, "side").upper()
    times = machine_times(table, row, time is not None, decimal_marks)
    return TaskRow(row.line, task, time, after, _SIDES.get(side, side), times)


def _predecessors(cell: str, ids: Collection[str]) -> list[str]:
    if not cell or (cell in _NO_PREDECESSORS and cell not in ids):
        return []
    # Ids may hold spaces and commas themselves, so text that names a task is not split further.
    pieces = [cell] if cell in ids else [piece.strip() for piece in re.split("[,;\n]", cell)]
    after: list[str] = []
    for piece in filter(None, pieces):
        words = piece.replace(",", " ").replace(";", " ").split()
        if piece not in ids:
            is_misspelt_name = len(words) > 1 and not any(word in ids for word in words)
            after += [piece] if is_misspelt_name else words
        elif len(words) > 1 and all(word in ids for word in words):
            message = f"{quoted(piece)} could be one task or several. Rename the task of that name."
            raise Mistake(message, "predecessors")
        else:
            after.append(piece)
    return after
