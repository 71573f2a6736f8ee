"""Reads a task list as people keep it, from CSV or a workbook, and says how it was read."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from twin.line.errors import InputError
from twin.line.limits import MAX_INSTRUCTION_LENGTH
from twin.line.machine_times import HOW_TO_REFUSE, means_cannot
from twin.line.mistakes import Mistake, first_repeat, quoted
from twin.line.mix import mixed_time, shares_of
from twin.line.tables import Row, Sheet, open_sheets
from twin.line.tables.words import narrowed
from twin.line.task_lists.body import task_rows
from twin.line.task_lists.cautions import cautions
from twin.line.task_lists.demand import find_demands
from twin.line.task_lists.details import Details
from twin.line.task_lists.headings import is_heading
from twin.line.task_lists.keys import BEFORE, Keys, find_keys
from twin.line.task_lists.mending import join_continued_rows, mend_widths
from twin.line.task_lists.options import ReadOptions
from twin.line.task_lists.precedence import find_precedence, split_off_arcs, split_off_matrix
from twin.line.task_lists.reading import Reading
from twin.line.task_lists.references import as_whole_number, is_none
from twin.line.task_lists.sheets import task_table
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.time_columns import TimeColumns, find_time_columns, is_called
from twin.line.task_lists.today import todays_stations
from twin.line.task_lists.units import Clockwork
from twin.line.task_rows import TaskRow, build_task_list
from twin.line.tasks import TaskList, check_task_count

__all__ = ["read_task_table"]


def read_task_table(path: Path, options: ReadOptions) -> tuple[TaskList, Reading]:
    sheets = open_sheets(path, options.encoding, options.delimiter, is_heading=is_heading)
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet of cells. Check that it was saved.")
    table = task_table(sheets, options)
    return _read(table, [sheet for sheet in sheets if sheet is not table.sheet])


def _read(table: Table, others: Sequence[Sheet]) -> tuple[TaskList, Reading]:
    ignored = [table.named(name, "ignore_columns") for name in table.options.ignore_columns]
    table.columns = [column for column in table.columns if column not in ignored]
    arc_rows = split_off_arcs(table)
    if not table.rows:
        raise table.error(
            None, "", "there are no tasks below a row of headings. List at least one."
        )
    keys = find_keys(table)
    mend_widths(table, keys)
    join_continued_rows(table, keys)
    matrix = split_off_matrix(table, keys)
    timed = find_time_columns(table, keys.columns)
    clockwork = Clockwork(table, timed)
    demands = find_demands(table, timed.products, others, is_called)
    mix = shares_of(demands, timed.products)
    body = task_rows(table, keys, timed, clockwork)
    ids = _ids(table, keys, body.rows)
    rows = dict(zip(ids, body.rows, strict=True))
    tasks = [_timed(table, task, row, timed, clockwork, mix) for task, row in rows.items()]
    precedence = find_precedence(table, keys, rows, others, arc_rows, matrix)
    for task, row in zip(tasks, body.rows, strict=True):
        task.after = precedence.after.get(task.id, [])
        if keys.name and (name := row.cell(keys.name.at)):
            task.optional["name"] = name[:MAX_INSTRUCTION_LENGTH]
    table.notes += cautions(table, keys, rows, precedence.after, clockwork, others)
    taken = keys.columns + timed.columns
    details = Details(table, body.rows, tasks, clockwork)
    details.read(taken)
    stations, placing = todays_stations(table, body, ids, taken)
    used: dict[str, Sequence[Column | None]] = {
        "task": [keys.task],
        "name": [keys.name],
        "time": timed.columns,
        "unit": [clockwork.unit_column],
        "predecessors" if keys.direction == BEFORE else "successors": keys.links,
        **{role: [column] for role, column in (placing | details.used).items()},
    }
    columns = {role: [column for column in found if column] for role, found in used.items()}
    unused = [c for c in table.columns + ignored if all(c not in f for f in columns.values())]
    encoding = table.sheet.encoding
    reading = Reading(
        path=table.sheet.path,
        sheet=table.sheet.name,
        header_row=table.header.line if table.header and not table.is_turned else None,
        columns={role: tuple(c.label for c in found) for role, found in columns.items() if found},
        precedence=precedence.source,
        unused=tuple(c.label for c in unused if c.title or any(c.cells(table.sample))),
        unit=clockwork.unit_name,
        unit_source=clockwork.source,
        encoding=encoding.name if encoding else None,
        is_encoding_a_guess=bool(encoding and encoding.is_guess),
        notes=tuple(table.notes),
        stations=stations,
        mix=mix if demands else {},
    )
    return build_task_list(table.sheet.path, tasks, details.unread, table.error, demands), reading


def _ids(table: Table, keys: Keys, rows: Sequence[Row]) -> list[str]:
    if not rows:
        raise table.error(None, "", "there are no tasks with a time. List at least one.")
    with table.blaming(rows[-1], ""):
        check_task_count(len(rows))
    if keys.task is None:
        return [str(number) for number in range(1, len(rows) + 1)]
    ids = [str(cell) for cell in keys.task.cells(rows)]
    written = {
        word
        for column in keys.links
        for cell in column.cells(rows)
        for word in re.split(r"[,;\s]+", cell)
    }
    if not table.is_plain or not written <= {*ids, "", "-"}:
        ids = _tidied(ids, is_plain=table.is_plain)
    if "" in ids:
        line = rows[ids.index("")].line
        message = f"this is empty. Give the task an id, or leave it out with --skip-rows {line}."
        raise table.error(line, keys.task.label, message)
    if (repeat := first_repeat(ids)) is not None:
        first = table.places([rows[ids.index(ids[repeat])].line])
        raise table.error(
            rows[repeat].line,
            keys.task.label,
            f"task {quoted(ids[repeat])[1:-1]} is listed twice, first in {first}. Give each its "
            "own id, or name the column of ids with --task-column.",
        )
    return ids


def _tidied(ids: list[str], *, is_plain: bool) -> list[str]:
    """Without what a program or a keyboard made of plain numbers, or a cell of wrapped text."""
    if all(wholes := [as_whole_number(task) for task in ids]):
        return wholes
    ids = [narrowed(task) if task.isdecimal() else task for task in ids]
    return ids if is_plain else [re.sub(r" *[\n\t]\s*", " ", task) for task in ids]


def _timed(
    table: Table,
    task: str,
    row: Row,
    columns: TimeColumns,
    clockwork: Clockwork,
    mix: Mapping[str, float],
) -> TaskRow:
    found = TaskRow(row.line, task, None)
    column, advice = columns.columns[0], ""
    try:
        if not any(row.cell(each.at) for each in columns.columns):
            advice = f" If this is no task, give --skip-rows {row.line}."
            clockwork.seconds(row, column)
        readings = []
        for column in columns.own:
            if row.cell(column.at):
                readings.append(clockwork.seconds(row, column))
        found.time = fmean(readings) if readings else None
        products = {}
        for name, column in columns.products.items():
            products[name] = 0.0 if is_none(row.cell(column.at)) else clockwork.seconds(row, column)
        if products:
            found.optional["products"] = products
            found.time = mixed_time(products, mix)
        advice = f" {HOW_TO_REFUSE}"
        for name, column in columns.machines.items():
            if means_cannot(cell := row.cell(column.at)):
                found.times[name] = math.inf
            elif cell or found.time is None:  # An empty cell stands for the task's own time.
                found.times[name] = clockwork.seconds(row, column)
    except Mistake as mistake:
        raise table.error(row.line, column.label, f"{mistake}{advice}") from None
    return found
