"""Points out what a sheet seems to say about its tasks, but was not acted on."""

from collections.abc import Iterator, Mapping, Sequence

from twin.line.mistakes import listing, quoted
from twin.line.tables import Row, Sheet
from twin.line.task_lists.keys import BEFORE, Keys, named_in
from twin.line.task_lists.references import Ids
from twin.line.task_lists.sheets import opening_of
from twin.line.task_lists.table import Column, Table, labels
from twin.line.task_lists.units import Clockwork, units_in

_FEWEST_ARCS_TO_JUDGE = 3


def cautions(
    table: Table,
    keys: Keys,
    rows: Mapping[str, Row],
    after: Mapping[str, Sequence[str]],
    clockwork: Clockwork,
    others: Sequence[Sheet],
) -> Iterator[str]:
    ids = Ids(rows)
    yield from _marked_rows(table, list(rows.values()))
    yield from _factors(table, list(rows.values()), clockwork.columns)
    yield from _backward_arcs(keys, after, ids)
    if keys.links and keys.direction == BEFORE:
        yield from _unread_arcs(table, keys, rows, after, ids)
    if clockwork.is_assumed:
        yield from _units_elsewhere(others)


def _marked_rows(table: Table, rows: Sequence[Row]) -> Iterator[str]:
    marks = {} if table.is_turned else table.sheet.marks
    for mark in sorted(set(marks.values())):
        if lines := [row.line for row in rows if marks.get(row.line) == mark]:
            yield f"Read although {mark}: {table.places(lines)}. --skip-rows leaves rows out."


def _factors(table: Table, rows: Sequence[Row], timed: Sequence[Column]) -> Iterator[str]:
    if any(column.heading.concepts & {"standard", "sam", "sah", "total"} for column in timed):
        return
    factors = [
        column
        for column in table.columns
        if column.heading.concepts & {"quantity", "frequency", "rating"}
        and column not in timed
        and not set(column.cells(rows)) <= {"", "-", "1", "100", "100%"}
    ]
    if factors:
        yield (
            f"The times are taken as written, without {labels(factors)}. If that should count, "
            "add a column of the times for one unit, and name it with --time-column."
        )


def _backward_arcs(keys: Keys, after: Mapping[str, Sequence[str]], ids: Ids) -> Iterator[str]:
    place = ids.place
    ups = [place.get(first, -1) > place[task] for task in after for first in after[task]]
    if keys.links and len(ups) >= _FEWEST_ARCS_TO_JUDGE and all(ups):
        flag = "--successors-column" if keys.direction == BEFORE else "--predecessors-column"
        yield (
            f"By {labels(keys.links)}, the work runs from the bottom of the list to the top. "
            f"If it doesn't, name that column with {flag}."
        )


def _unread_arcs(
    table: Table, keys: Keys, rows: Mapping[str, Row], after: Mapping[str, Sequence[str]], ids: Ids
) -> Iterator[str]:
    for column in table.having("successors", "predecessors")[:10]:
        if column in keys.links or "all" in column.heading.concepts:
            continue
        pairs = ((t, o) for t, row in rows.items() for o in named_in(ids, row.cell(column.at)))
        arcs = pairs if column.role == "successors" else ((first, then) for then, first in pairs)
        if lacking := [f"{a} before {b}" for a, b in arcs if a not in after.get(b, ())]:
            yield (
                f"{quoted(column.label)} is not used, and has relations that the predecessors "
                f"lack: {listing(lacking)}. --{column.role}-column reads it in their place."
            )


def _units_elsewhere(others: Sequence[Sheet]) -> Iterator[str]:
    for sheet in [sheet for sheet in others if not sheet.hidden][:10]:
        said = (found for row in opening_of(sheet) for found in units_in(row.cells))
        for unit, text in said:
            if unit != "s":
                yield (
                    f"Sheet {quoted(sheet.name)} says {quoted(text)}. If that is about these "
                    f"times, give --time-unit {unit}."
                )
                return
