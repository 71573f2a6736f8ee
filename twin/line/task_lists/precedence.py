"""Finds the precedence: in a column, beside or below the tasks, on a sheet, or in another file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from twin.line.mistakes import listing, quoted
from twin.line.tables import Row, Sheet, open_sheets
from twin.line.task_lists.arcs import (
    MOST_ROWS,
    Arc,
    heads_arcs,
    holds_pairs,
    matrix_columns,
    read_arcs,
    read_matrix,
)
from twin.line.task_lists.headings import LINKS, heading_of, is_heading
from twin.line.task_lists.keys import BEFORE, Keys, named_in
from twin.line.task_lists.links import read_lists
from twin.line.task_lists.references import Ids
from twin.line.task_lists.sheets import find_sheet, opening_of, rows_of, sheet_named
from twin.line.task_lists.table import Table
from twin.line.task_lists.times import is_time

_PAIRS = ({"from", "to"}, {"before", "after"})


@dataclass(frozen=True)
class Precedence:
    after: dict[str, list[str]]
    """Each task's predecessors, as written."""
    source: str = ""
    """Where they stand, if not in a column of links."""


def split_off_arcs(table: Table) -> list[Row]:
    """Takes a second table, of arcs, out of the first one's rows."""
    if table.is_plain or table.header is None:
        return []
    for pair in _PAIRS:
        beside = [
            c for c in table.columns if c.heading.concepts - {"task"} in map(frozenset, zip(pair))
        ]
        if (
            len(beside) == 2
            and not table.having("predecessors", "successors")[len(pair & {"after"}) :]
        ):
            rows = [Row(table.header.line, [column.title for column in beside])]
            rows += [Row(row.line, [row.cell(c.at) for c in beside]) for row in table.rows]
            table.columns = [column for column in table.columns if column not in beside]
            table.rows = [r for r in table.rows if any(r.cell(c.at) for c in table.columns)]
            return [row for row in rows if any(row.cells)]
    if table.having(*LINKS):
        return []
    for at, row in enumerate(table.rows):
        if at and not any(map(is_time, row.cells[:20])) and heads_arcs(row.cells):
            table.rows, below = table.rows[:at], table.rows[at:]
            return below
    return []


def split_off_matrix(table: Table, keys: Keys) -> dict[int, str]:
    """Takes columns that are headed by the tasks themselves out of the table."""
    if keys.links or not keys.task or not table.header or table.options.precedence:
        return {}
    columns = matrix_columns(table.header, Ids(keys.task.cells(table.sample)))
    marks = {row.cell(at) for row in table.sample for at in columns}
    if len(marks) > 4:  # Products A, B and C, beside the tasks A, B and C.
        return {}
    table.columns = [column for column in table.columns if column.at not in columns]
    return columns


def find_precedence(
    table: Table,
    keys: Keys,
    rows: dict[str, Row],
    others: Sequence[Sheet],
    apart: list[Row],
    matrix: dict[int, str],
) -> Precedence:
    ids, options = Ids(rows), table.options
    if options.precedence:
        return _as_given(table, options.precedence, ids, others)
    lists = read_lists(table, list(rows.values()), list(rows), keys.links, ids, keys.direction)
    if any(lists) or table.is_plain:
        return _of_links(table, keys, rows, lists, ids)
    if matrix:
        arcs = read_matrix(table, [(row, task) for task, row in rows.items()], matrix, ids)
        return _of_arcs(arcs, "the matrix")
    if apart:
        arcs = read_arcs(table.sheet, apart, ids, options, table.notes)
        return _of_arcs(arcs, f"the pairs from {table.places([apart[0].line])}")
    if sheet := _sheet_of_arcs(table, others, ids):
        return _of_sheet(table, sheet, ids)
    if keys.links or len(rows) == 1:
        return Precedence({})
    raise table.header_error(
        f"no column gives the predecessors. {table.known_columns} Name one with "
        "--predecessors-column or --successors-column, or a sheet or file of arcs with "
        "--precedence. Give --precedence rows if each task follows the one above it, or "
        "--precedence none if any order will do."
    )


def _of_links(
    table: Table, keys: Keys, rows: dict[str, Row], lists: list[list[str]], ids: Ids
) -> Precedence:
    if len(keys.links) > 1:
        lists = [list(dict.fromkeys(tasks)) for tasks in lists]
    linked = dict(zip(rows, lists, strict=True))
    if keys.direction == BEFORE:
        return Precedence(linked)
    for task, later in linked.items():
        if unknown := [word for word in later if word not in ids.place]:
            message = f"task {task} comes before {quoted(unknown[0])}, but there is no such task."
            raise table.error(rows[task].line, keys.links[0].label, f"{message} Add or remove it.")
    return _of_arcs([Arc(task, then) for task, later in linked.items() for then in later], "")


def _of_arcs(arcs: Sequence[Arc], source: str) -> Precedence:
    after: dict[str, list[str]] = {}
    for first, then in arcs:
        after.setdefault(then, []).append(first)
    return Precedence(after, source)


def _of_sheet(table: Table, sheet: Sheet, ids: Ids) -> Precedence:
    arcs = read_arcs(sheet, rows_of(sheet, MOST_ROWS), ids, table.options, table.notes)
    source = f"sheet {quoted(sheet.name)}" if sheet.name else sheet.path.name
    if not arcs:
        table.notes.append(f"No relation between these tasks was found in {source}.")
    return _of_arcs(arcs, source)


def _as_given(table: Table, given: str, ids: Ids, others: Sequence[Sheet]) -> Precedence:
    if given.lower() == "none":
        return Precedence({}, "none, as given")
    if given.lower() == "rows":
        return _of_arcs([Arc(*pair) for pair in pairwise(ids.place)], "the order of the rows")
    if sheet := find_sheet([s for s in others if not given.isdecimal() or s.name == given], given):
        return _of_sheet(table, sheet, ids)
    if "." not in given:
        return _of_sheet(table, sheet_named([table.sheet, *others], given, "--precedence"), ids)
    path = table.sheet.path.parent / given.replace("\\", "/")
    sheets = open_sheets(path, table.options.encoding, is_heading=is_heading)
    sheet = _sheet_of_arcs(table, sheets, ids) if len(sheets) > 1 else next(iter(sheets), None)
    if sheet is None:
        raise table.error(None, "--precedence", f"{path} has no sheet of arcs. Name another file.")
    return replace(_of_sheet(table, sheet, ids), source=path.name)


def _sheet_of_arcs(table: Table, sheets: Sequence[Sheet], ids: Ids) -> Sheet | None:
    fits = [(fit, not sheet.hidden, sheet) for sheet in sheets if (fit := _fit(sheet, ids))]
    best = max(((is_shown, fit) for fit, is_shown, _ in fits), default=None)
    found = [sheet for fit, is_shown, sheet in fits if (is_shown, fit) == best]
    if len(found) > 1 or (found and found[0].hidden):
        names = listing([quoted(sheet.name) + " (hidden)" * sheet.hidden for sheet in found])
        message = f"the precedence could be on the sheet {names}. Name one with --precedence."
        raise table.error(None, "", message)
    return found[0] if found else None


def _fit(sheet: Sheet, ids: Ids) -> int:
    said, rows = heading_of(sheet.name), opening_of(sheet)
    if said.concepts & {"apart", "same"} or "compatible" in said.rest or len(rows) < 2:
        return 0
    is_named = bool(said.concepts & {*LINKS, "arcs"})
    is_headed = any(heads_arcs(row.cells) or matrix_columns(row, ids) for row in rows[:10])
    has_tasks = any(
        named_in(ids, part)
        for row in rows[1:]
        for cell in row.cells[:10]
        for part in (cell, cell.partition(">")[2])
        if part
    )
    if not has_tasks:
        return 0
    return 1 + is_named + is_headed if is_named or is_headed else int(holds_pairs(rows, ids))
