"""Reads precedence that stands apart from the tasks' rows: as pairs, as lists, or as a matrix."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from twin.line.limits import MAX_ARCS
from twin.line.mistakes import Mistake, quoted, suggestion
from twin.line.tables import Row, Sheet
from twin.line.task_lists.headings import LINKS, Heading, heading_of, phrases
from twin.line.task_lists.keys import AFTER, BEFORE, named_in
from twin.line.task_lists.links import read_lists
from twin.line.task_lists.options import ReadOptions
from twin.line.task_lists.references import Ids, is_none
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.vocabulary import NO
from twin.line.tasks import check_arc_count

MOST_ROWS = MAX_ARCS + 100
_ARROW = re.compile(r" ?(?:--?>|=>|\u2192|\u21d2|\u227a|>) ?")
_DASH = re.compile(" ?[-\u2013] ?")
_NO = phrases(NO)
_EARLIER, _LATER = {"predecessors", "from", "before"}, {"successors", "to", "after"}
_ROWS_SAMPLED = 80


class Arc(NamedTuple):
    first: str
    then: str


def heads_arcs(cells: Sequence[str]) -> bool:
    """As `From, To` does, or `Precedence relations` alone."""
    said = [heading_of(cell) for cell in cells[:20] if cell]
    if any(one.role == "time" or one.rest for one in said) or not 0 < len(said) < 5:
        return False
    if len(said) == 1:
        return bool(said[0].concepts & {*LINKS, "arcs"})
    sides = {_side_of(one) for one in said}
    return sides >= {BEFORE, AFTER} or any(one.role in LINKS for one in said)


def holds_pairs(rows: Sequence[Row], ids: Ids) -> bool:
    """Two different tasks on nearly every row, and nothing else."""
    named = [[t for cell in row.cells if cell for t in _chain(ids, cell)] for row in rows]
    is_narrow = all(sum(map(bool, row.cells)) < 3 for row in rows)
    return is_narrow and sum(len(set(tasks)) == 2 for tasks in named) > max(len(rows) - 2, 1)


def matrix_columns(header: Row, ids: Ids) -> dict[int, str]:
    """The task of each column, if the row heads a matrix."""
    found = {at: task for at, cell in enumerate(header.cells) if cell and (task := ids.find(cell))}
    return found if len(set(found.values())) == len(found) > max(2, 0.7 * len(ids.place)) else {}


def read_arcs(
    sheet: Sheet, rows: Sequence[Row], ids: Ids, options: ReadOptions, notes: list[str]
) -> list[Arc]:
    table = Table(sheet, options, None, [], [], list(rows), notes=notes)
    if len(rows) > MOST_ROWS:
        with table.blaming(rows[-1], ""):
            check_arc_count(len(rows))
    for at, row in enumerate(rows[:_ROWS_SAMPLED]):
        columns = matrix_columns(row, ids)
        if columns and min(columns) > 0 and len(rows) > at + 2:
            body = [(below, _owner(below, min(columns), ids)) for below in rows[at + 1 :]]
            return read_matrix(table, [(r, task) for r, task in body if task], columns, ids)
    is_data = (any(_chain(ids, cell) for cell in row.cells[:20] if cell) for row in rows)
    start = next((at for at, found in enumerate(is_data) if found), len(rows))
    header = next((row for row in reversed(rows[:start]) if heads_arcs(row.cells)), None)
    if header is None and start and sum(map(bool, rows[start - 1].cells)) > 1:
        header = rows[start - 1]
    # Rows right below a header are arcs, even if they name no task.
    table.rows = list(rows[rows.index(header) + 1 if header else start :])
    if header and table.rows and heads_arcs(table.rows[0].cells):
        header = table.rows.pop(0)
    columns_used = _columns(table, header or Row(0, []), ids)
    if len(columns_used) < 2:
        return [arc for column in columns_used for arc in _from_cells(table, column, ids)]
    return _from_columns(table, columns_used, ids)


def read_matrix(
    table: Table, rows: Sequence[tuple[Row, str]], columns: dict[int, str], ids: Ids
) -> list[Arc]:
    marked = [
        Arc(owner, task)
        for row, owner in rows
        for at, task in columns.items()
        if (cell := row.cell(at))
        and task != owner
        and not is_none(cell)
        and cell.lower() not in _NO
    ]
    given = table.options.matrix
    way = (AFTER if given == "row-first" else BEFORE) if given else _way(marked, ids)
    if not way:
        raise table.error(
            None,
            "",
            "the matrix doesn't show whether a mark puts its row's task first, or its column's. "
            "Give --matrix row-first or --matrix column-first.",
        )
    first = "row" if way == AFTER else "column"
    table.notes.append(
        f"A mark in the matrix puts its {first}'s task first. --matrix changes that."
    )
    return marked if way == AFTER else [Arc(then, first) for first, then in marked]


def _owner(row: Row, before: int, ids: Ids) -> str | None:
    return next(filter(None, (ids.find(cell) for cell in row.cells[:before] if cell)), None)


def _side_of(heading: Heading) -> int:
    return BEFORE if heading.concepts & _EARLIER else AFTER if heading.concepts & _LATER else 0


def _way(arcs: Sequence[Arc], ids: Ids) -> int:
    """`AFTER` if nearly all arcs go down the list of tasks, and `BEFORE` if up."""
    down = sum(ids.place[first] < ids.place[then] for first, then in arcs)
    return AFTER if down >= 0.9 * len(arcs) else BEFORE if down <= 0.1 * len(arcs) else 0


def _columns(table: Table, header: Row, ids: Ids) -> list[Column]:
    rows, found = table.rows[:_ROWS_SAMPLED], []
    for at in range(min(max((len(row.cells) for row in rows), default=0), 50)):
        column = Column(at, heading_of(header.cell(at)), header.cell(at))
        cells = [cell for cell in column.cells(rows) if not is_none(cell)]
        is_of_tasks = 2 * sum(bool(_chain(ids, cell)) for cell in cells) > len(cells)
        if (cells and _side_of(column.heading)) or (is_of_tasks and column.role != "time"):
            found.append(column)
    sided = [column for column in found if _side_of(column.heading)]
    if {_side_of(column.heading) for column in sided} == {BEFORE, AFTER}:
        return sided[:2]
    if len(found) > 2 and sided:  # The others count the rows, or describe the task.
        owners = [column for column in found if column.at < sided[0].at] or found[-1:]
        owner = max(owners, key=lambda column: "task" in column.heading.concepts)
        return [owner, *(c for c in found if c in sided or (not c.title and c.at > sided[0].at))]
    return found


def _from_columns(table: Table, columns: list[Column], ids: Ids) -> list[Arc]:
    own, *linked = columns
    if _side_of(own.heading) and not _side_of(linked[0].heading) and len(linked) == 1:
        own, linked = linked[0], [own]
    said = linked[0].heading.concepts
    way = _side_of(linked[0].heading)
    if not _side_of(own.heading) and said & {"before", "after"}:
        way = BEFORE if "after" in said else 0
    rows = [row for row in table.rows if any(row.cell(column.at) for column in linked)]
    owners = read_lists(table, rows, [""] * len(rows), [own], ids)
    lists = read_lists(table, rows, [next(iter(o), "") for o in owners], linked, ids, way)
    arcs: list[Arc] = []
    for row, ones, others in zip(rows, owners, lists, strict=True):
        with table.blaming(row, ""):
            if others and not row.cell(own.at):
                raise Mistake("this relation lacks one of its two tasks. Name both.")
            check_arc_count(len(arcs) + len(ones) * len(others))
            _check_known(ones + others, ids)
        arcs += [Arc(one, other) for one in ones for other in others]
    if not way:
        way = BEFORE if _way(arcs, ids) == BEFORE else AFTER
        first = own if way == AFTER else linked[0]
        table.notes.append(f"Of each pair, the task in {quoted(first.label)} comes first.")
    return arcs if way == AFTER else [Arc(then, first) for first, then in arcs]


def _from_cells(table: Table, column: Column, ids: Ids) -> Iterator[Arc]:
    rows = [row for row in table.rows if not is_none(row.cell(column.at))]
    chains = [_chain(ids, row.cell(column.at)) for row in rows]
    # As a number, the pair 4,10 is 4.1.
    numbers = [at for at, row in enumerate(rows) if re.fullmatch(r"\d+\.\d+", row.cell(column.at))]
    settled = read_lists(table, [rows[at] for at in numbers], [""] * len(numbers), [column], ids)
    for at, tasks in zip(numbers, settled, strict=True):
        chains[at] = tasks
    for row, tasks in zip(rows, chains, strict=True):
        cell = row.cell(column.at)
        with table.blaming(row, column.label):
            if not tasks:
                _check_known([word for part in _ARROW.split(cell) for word in ids.words(part)], ids)
            if len(tasks) < 2 or (len(tasks) > 2 and not _ARROW.search(cell)):
                raise Mistake(f"{quoted(cell)} is not a pair of tasks. Write one such as 1;2.")
            _check_known(tasks, ids)
        yield from (Arc(*pair) for pair in pairwise(tasks))


def _chain(ids: Ids, cell: str) -> list[str]:
    """The tasks of `1;2`, `(1, 2)`, `1-2` or `1 -> 2 -> 3`. Empty if it names anything else."""
    if cell in ids.place:
        return [cell]
    for mark in (_ARROW, _DASH):
        tasks = [ids.find(part.strip()) for part in mark.split(cell[:1000])]
        if all(tasks):
            return [task for task in tasks if task]
    return [] if _ARROW.search(cell[:1000]) else named_in(ids, cell)


def _check_known(words: Sequence[str], ids: Ids) -> None:
    for word in words:
        if word not in ids.place:
            advice = suggestion(word, ids.place, "Add that task, or remove this relation.")
            raise Mistake(f"there is no task {quoted(word)}. {advice}")
