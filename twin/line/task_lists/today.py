"""Reads the station at which the list has each task today."""

import re
from collections.abc import Sequence

from twin.line.mistakes import listing, quoted
from twin.line.stations import Side
from twin.line.tables.words import folded
from twin.line.task_lists.body import Body
from twin.line.task_lists.details import side_named
from twin.line.task_lists.headings import heading_of
from twin.line.task_lists.reading import Placed
from twin.line.task_lists.references import is_none
from twin.line.task_lists.table import Column, Table

_SIDED = re.compile(r"\D*(\d{1,4})[ _.-]?([LR])|([LR])[ _.-]?(\d{1,4})", re.IGNORECASE)
_WAY_BACK = ("return", "back", "way back", "backward", "exit")
_SIDES: dict[str | None, Side] = {"L": "L", "R": "R"}


def todays_stations(
    table: Table, body: Body, ids: Sequence[str], taken: Sequence[Column]
) -> tuple[dict[str, Placed], dict[str, Column]]:
    """Each task's place, and the columns used. Empty unless every task has one."""
    column = _station_column(table, body, taken)
    names = _from_column(table, body, column, ids) if column else _from_sections(table, body)
    if not names:
        return {}, {}
    titled = {folded(c.title): c for c in reversed(table.columns) if c not in taken}
    roles = ["station side", "position", "leg"] + ["machine"] * bool(table.having("machine"))
    used = {role: titled[role] for role in roles if role in titled}
    blank = [""] * len(names)
    cells = {role: column.cells(body.rows) for role, column in used.items()}
    written = cells.get("station side") or next(
        (side.cells(body.rows) for side in table.having("side")), blank
    )
    sides = [_SIDES.get(side_named(cell)) for cell in written]
    numbers = cells.get("position", blank)
    positions = [int(n) if n.isdecimal() and len(n) < 5 else None for n in numbers]
    sided = [found for name in names if (found := _SIDED.fullmatch(name))]
    if len(sided) == len(names) and "station side" not in used:
        sides = [_SIDES[(found[2] or found[3]).upper()] for found in sided]
        positions = [int(found[1] or found[4]) for found in sided]
    if not any(sides):
        used.pop("position", None)
        positions = [None] * len(names)
    legs = [folded(cell[:40]) in _WAY_BACK for cell in cells.get("leg", blank)]
    places = map(
        Placed,
        names,
        sides,
        positions,
        legs,
        (cell or None for cell in cells.get("machine", blank)),
    )
    return dict(zip(ids, places, strict=True)), ({"station": column} if column else {}) | used


def _station_column(table: Table, body: Body, taken: Sequence[Column]) -> Column | None:
    if table.options.station_column:
        return table.named(table.options.station_column, "station_column")
    found = [c for c in table.free("station") if c not in taken and any(c.cells(body.rows))]
    # Of a station's number and its name, either will do. Two plans leave a choice.
    together = set(zip(*(column.cells(body.rows) for column in found), strict=True))
    if any(len(set(column.cells(body.rows))) < len(together) for column in found):
        names = listing([quoted(column.label) for column in found])
        table.notes.append(f"{names} could each be today's station. Give --station-column.")
        return None
    return found[0] if found else None


def _from_column(table: Table, body: Body, column: Column, ids: Sequence[str]) -> list[str]:
    cells = [re.sub(r"^(\d+)\.0$", r"\1", cell) for cell in column.cells(body.rows)]
    written = [cell for cell in cells if cell]
    if cells[0] and 1 < len(written) == len(set(written)) < len(cells):
        table.notes.append(f"An empty cell in {quoted(column.label)} repeats the one above it.")
        for at in range(1, len(cells)):
            cells[at] = cells[at] or cells[at - 1]
    lacking = [task for task, cell in zip(ids, cells, strict=True) if cell != "0" and is_none(cell)]
    if lacking:
        message = f"{quoted(column.label)} is not used: it gives no station for {listing(lacking)}."
        table.notes.append(message)
    return [] if lacking else cells


def _from_sections(table: Table, body: Body) -> list[str]:
    """Rows such as `Station 2` stand above their tasks."""
    if not all("station" in heading_of(section).concepts for section in set(body.sections)):
        return []
    table.notes.append("Today's stations come from the rows that head each group of tasks.")
    return [section.rstrip(": ") for section in body.sections]
