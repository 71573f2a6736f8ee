"""Finds each product's share of the demand: in a flag, a row, the headings, or a small table."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from twin.line.mistakes import Mistake, listing, quoted
from twin.line.mix import NO_PRODUCTS
from twin.line.tables import Number, Row, Sheet
from twin.line.task_lists.headings import heading_of
from twin.line.task_lists.sheets import opening_of
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.times import is_time, with_point

_PERCENTAGE = re.compile(r"(\d{1,3}(?:[.,]\d{1,9})?) ?%")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*")
_PERIODS = {"daily", "weekly", "monthly", "annual", "yearly", "shift", "week", "month", "year"}
_Match = Callable[[str, str], bool]


def is_demand_row(row: Row, columns: Sequence[Column]) -> bool:
    own = {column.at for column in columns}
    others = [cell for at, cell in enumerate(row.cells[:100]) if cell and at not in own]
    if not (others and _says_demand(others[0])):
        return False
    return any(is_time(row.cell(at).rstrip("% ")) for at in own)


def find_demands(
    table: Table, products: Mapping[str, Column], others: Sequence[Sheet], is_called: _Match
) -> dict[str, float]:
    """Counts or shares, as written. Empty if nothing gives them."""
    if given := table.options.mix:
        if not products:
            raise table.error(None, "--mix", NO_PRODUCTS)
        amounts = dict.fromkeys(products, 0.0)
        for name, amount in given.items():
            fits = (p for p, c in products.items() if is_called(p, name) or c.title == name)
            if (product := next(fits, None)) is None:
                known = f"The products are {listing(list(products))}."
                message = f"there is no product {quoted(name)}. {known}"
                raise table.error(None, "--mix", message)
            amounts[product] = amount
        return amounts
    if not products:
        return {}
    for source, cells in _sources(table, products, others, is_called):
        try:
            amounts = dict(zip(products, map(_amount, cells), strict=True))
        except Mistake as mistake:
            raise table.error(None, source, mistake) from None
        table.notes.append(f"The mix comes from {source}. --mix gives another.")
        if not any(amounts.values()):
            raise table.error(None, source, "no product has any demand. Give one with --mix.")
        return amounts
    table.notes.append("No demand is given, so the products count alike. --mix gives one.")
    return {}


def _sources(
    table: Table, products: Mapping[str, Column], others: Sequence[Sheet], is_called: _Match
) -> Iterator[tuple[str, list[str]]]:
    columns = list(products.values())
    for row in table.edges:
        if is_demand_row(row, columns):
            yield table.places([row.line]), [row.cell(column.at) for column in columns]
    shares = [found[1] for column in columns if (found := _PERCENTAGE.search(column.title))]
    if len(shares) == len(columns):
        yield "the headings", shares
    if cells := _from_table(table.edges, "", list(products), is_called):
        yield "the table of demand", cells
    for sheet in others:
        if not sheet.hidden and (
            cells := _from_table(opening_of(sheet), sheet.name, list(products), is_called)
        ):
            yield f"sheet {quoted(sheet.name)}", cells


def _from_table(rows: Sequence[Row], title: str, names: list[str], is_called: _Match) -> list[str]:
    """With a row for each product, or a column."""
    down = [row.cells[:30] + [""] * (30 - len(row.cells)) for row in rows]
    for grid in (down, [list(column) for column in zip(*down, strict=True)]):
        found: dict[str, int] = {}
        for at, cells in enumerate(grid):
            label = next(filter(None, cells), "")
            if name := next((name for name in names if is_called(name, label)), None):
                found.setdefault(name, at)
        if len(found) < len(names):
            continue
        top = min(found.values())
        for column in range(len(grid[top])):
            cells = [grid[found[name]][column] for name in names]
            heading = grid[top - 1][column] if top else ""
            is_figures = all(is_time(cell.rstrip("% ")) for cell in cells)
            if is_figures and _says_demand(heading if heading_of(heading).concepts else title):
                return cells
    return []


def _says_demand(text: str) -> bool:
    said = heading_of(text)
    is_named = bool(said.concepts & {"demand", "quantity"})
    return is_named and len(said.rest) < 2 and not set(said.rest) - _PERIODS


def _amount(cell: str) -> float:
    text = cell.rstrip("% ")
    if not isinstance(cell, Number) and (grouped := _THOUSANDS.fullmatch(text)):
        text = text.replace(grouped[1], "") if "%" not in cell else text
    try:
        if 0 <= (amount := float(with_point((text.strip("-") and text) or "0"))) <= 1e12:
            return amount
    except ValueError:
        pass
    raise Mistake(f"{quoted(cell)} is not a demand. Write a count or a share, or give --mix.")
