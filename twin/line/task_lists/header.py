"""Finds the table on a sheet: below any title, under a header of one or two rows, or with none."""

import re
from collections.abc import Sequence
from itertools import pairwise

from twin.line.tables import Row, Sheet
from twin.line.task_lists.headings import LINKS, NAMING, Heading, heading_of, unit_named
from twin.line.task_lists.options import ReadOptions
from twin.line.task_lists.table import Column, Table
from twin.line.task_lists.times import is_time

ROWS_SEARCHED = 60
_CELLS_SEARCHED = 100
_KIND_OF_ROLE = {
    **dict.fromkeys(NAMING, "task"),
    **dict.fromkeys(LINKS, "link"),
    **dict.fromkeys(("time", "machine"), "time"),
}
_RULE = re.compile(r"[-=:+| ]*[-=]{3}[-=:+| ]*")


def find_table(sheet: Sheet, rows: Sequence[Row], options: ReadOptions) -> Table:
    skipped = set(options.skip_rows)
    rows = [row for row in rows if row.line not in skipped and not _is_rule(row)]
    is_turned = options.header_row is None and _runs_across(rows)
    if is_turned:
        rows = _turned(rows)
    at = _header_index(rows) if options.header_row is None else _given(sheet, rows, options)
    width = max((len(row.cells) for row in rows), default=0)
    if at is None:
        start = next((n for n, row in enumerate(rows) if _is_data(row)), 0)
        columns = [Column(index, Heading(), "") for index in range(width)]
        return Table(sheet, options, None, columns, rows[:start], rows[start:])
    first = last = at
    if at + 2 < len(rows) and _is_subheader(rows[at], rows[at + 1]):
        last += 1
    elif at and _is_groups(rows[at - 1], rows[at]):
        first -= 1
    columns = _columns(rows[first] if first < last else Row(0, []), rows[last], width)
    table = Table(
        sheet, options, rows[at], columns, rows[:at], rows[last + 1 :], is_turned, first < last
    )
    # A printed list repeats its header on every page.
    headers = [row.cells for row in rows[first : last + 1]]
    table.rows = [row for row in table.rows if row.cells not in headers]
    _stack_blocks(table)
    return table


def kinds_in(cells: Sequence[str]) -> set[str]:
    """Which of `task`, `time` and `link` these cells name as headings."""
    said = (heading_of(cell) for cell in cells[:_CELLS_SEARCHED] if cell)
    return {_KIND_OF_ROLE[one.role] for one in said if one.role in _KIND_OF_ROLE}


def _is_rule(row: Row) -> bool:
    text = "".join(row.cells[:3])
    is_drawn = "---" in text or "===" in text
    return is_drawn and all(_RULE.fullmatch(cell[:200]) for cell in row.cells if cell)


def _is_data(row: Row) -> bool:
    return sum(map(bool, row.cells)) > 1 and any(map(is_time, row.cells[:_CELLS_SEARCHED]))


def _given(sheet: Sheet, rows: Sequence[Row], options: ReadOptions) -> int | None:
    at = next((at for at, row in enumerate(rows) if row.line == options.header_row), None)
    if at is None and options.header_row:
        message = f"row {options.header_row} is empty. Give that of the headings, or 0 for none."
        raise sheet.error(None, "--header-row", message)
    return at


def _header_index(rows: Sequence[Row]) -> int | None:
    opening = rows[:ROWS_SEARCHED]
    scores = [_score(row) for row in opening]
    best = max(range(len(opening)), key=scores.__getitem__, default=None)
    if best is not None and scores[best][0] > 1:
        return best
    # Few of its words are known, so it must stand right above the first run of data.
    runs = (at for at, pair in enumerate(pairwise(opening)) if all(map(_is_data, pair)))
    start = next(runs, next((at for at, row in enumerate(opening) if _is_data(row)), 1))
    wordy = [at for at in range(min(start, len(opening))) if scores[at][2] > 1][-3:]
    known = [at for at in wordy if scores[at][0]]
    return max(known, key=scores.__getitem__) if known else wordy[-1] if wordy else None


def _score(row: Row) -> tuple[int, int, int]:
    cells = [cell for cell in row.cells[:_CELLS_SEARCHED] if cell]
    words = [cell for cell in cells if not is_time(cell)]
    if len(words) < len(cells):  # Among numbers, `Task 1` is a task and `Total time` a label.
        said = ((cell, heading_of(cell)) for cell in words if not _is_letter(cell))
        words = [cell for cell, one in said if not one.rest and "total" not in one.concepts]
    known = sum(bool(heading_of(cell).role) for cell in words)
    return len(kinds_in(words)), known, len(words)


def _is_subheader(header: Row, below: Row) -> bool:
    """A row of units, of a merged heading's parts, or of the headings in another language."""
    filled = [(at, cell) for at, cell in enumerate(below.cells) if cell]
    numbers = [cell for _, cell in filled if is_time(cell)]
    naming = [at for at, cell in enumerate(header.cells) if heading_of(cell).role in NAMING]
    is_unnamed = not any(below.cell(at) for at in naming or [0])
    is_merged = any(not header.cell(at) for at, _ in filled)
    if numbers:
        counts = [str(n) for n in range(1, len(numbers) + 1)]
        return is_unnamed and is_merged and len(numbers) > 1 and numbers == counts
    if _score(below)[0] > 1 and any(heading_of(cell).role == "time" for _, cell in filled):
        return True
    if any(heading_of(header.cell(at)).role == "time" and unit_named(cell) for at, cell in filled):
        return True
    is_bracketed = all(cell == "-" or (cell[0] in "([" and cell[-1] in ")]") for _, cell in filled)
    return len(filled) > 1 and (is_bracketed or (is_unnamed and is_merged))


def _is_groups(above: Row, header: Row) -> bool:
    filled = [at for at, cell in enumerate(above.cells) if cell]
    if above.line + 1 != header.line or any(is_time(above.cells[at]) for at in filled):
        return False
    is_title = filled == [next(at for at, cell in enumerate(header.cells) if cell)]
    return not is_title and not any(above.cells[at].endswith(":") for at in filled)


def _columns(upper: Row, lower: Row, width: int) -> list[Column]:
    columns, group = [], ""
    for at in range(width):
        own = lower.cell(at)
        group = upper.cell(at) or (group if own else "")
        heading, over = heading_of(own), heading_of(group)
        title = heading.text
        if not own:
            heading, title, group = over, over.text, ""
        elif over.role == "time" and (unit := unit_named(own)) and own not in ("S", "M"):
            heading = over._replace(text=f"{over.text} {own}", unit=unit)
            title = heading.text
        elif over.role == "time" and heading.role == "time":
            heading = heading._replace(unit=heading.unit or over.unit)
        elif own[0] in "([-" and upper.cell(at):
            heading, title = over, over.text
        elif not heading.role and group:
            heading = heading_of(f"{own} {group}")
            if heading.role in NAMING and not upper.cell(at):
                heading = heading_of(own)
        columns.append(Column(at, heading, title))
    if any(column.title.casefold().rstrip(".") == "max" for column in columns):
        # Beside it, `Min` is the least and not minutes.
        least = heading_of("max")._replace(text="min")
        is_least = (column.title.casefold().rstrip(".") == "min" for column in columns)
        return [
            c._replace(heading=least) if it else c for c, it in zip(columns, is_least, strict=True)
        ]
    return columns


def _runs_across(rows: Sequence[Row]) -> bool:
    if not 1 < len(rows) <= ROWS_SEARCHED or any(_score(row)[0] > 1 for row in rows):
        return False
    opening = [next(filter(None, row.cells), "") for row in rows]
    plain = [cell for cell in opening if not heading_of(cell).rest]
    is_wide = sum(sum(map(is_time, row.cells)) > 1 for row in rows)
    is_spelt = kinds_in([cell for cell in plain if not _is_letter(cell)])
    return bool(is_wide and is_spelt) and kinds_in(plain) >= {"task", "time"}


def _is_letter(cell: str) -> bool:
    """`T` and `N` may be headings, but are also the ids of tasks."""
    return cell.isascii() and all(len(word) == 1 for word in re.findall(r"\w+", cell[:200]))


def _turned(rows: Sequence[Row]) -> list[Row]:
    rows = [row for row in rows if sum(map(bool, row.cells)) > 1]
    width = max(len(row.cells) for row in rows)
    turned = (Row(at + 1, [row.cell(at) for row in rows]) for at in range(width))
    return [row for row in turned if any(row.cells)]


def _stack_blocks(table: Table) -> None:
    """To save paper, a printed list goes on in a second set of the same columns."""
    headed = [column for column in table.columns if column.title]
    titles = [column.title for column in headed]
    size = titles.index(titles[0], 1) if titles and titles[0] in titles[1:] else 0
    if size < 2 or titles != titles[:size] * (len(titles) // size):
        return
    blocks = [headed[start : start + size] for start in range(0, len(headed), size)]
    stacked = (
        Row(row.line, [row.cell(column.at) for column in block])
        for block in blocks
        for row in table.rows
    )
    table.rows = [row for row in stacked if any(row.cells)]
    table.columns = [column._replace(at=at) for at, column in enumerate(blocks[0])]
    table.notes.append(f"The list goes on in {len(blocks)} sets of columns, read left to right.")
