"""Brings a task's list of links back into one cell, where it ran over several cells or rows."""

from twin.line.mistakes import quoted
from twin.line.tables import Row
from twin.line.task_lists.keys import BEFORE, Keys
from twin.line.task_lists.references import is_none
from twin.line.task_lists.table import Table


def join_continued_rows(table: Table, keys: Keys) -> None:
    """A database gives a row for each link, and a person leaves the rest of such a row empty."""
    if len(keys.links) != 1 or keys.task is None:
        return
    at, ids = keys.links[0].at, set(keys.task.cells(table.rows)) - {""}
    rows: list[Row] = []
    links: dict[int, list[str]] = {}
    joined = []
    for row in table.rows:
        if rows and row.cell(at) in ids and _continues(rows[-1], row, at, ids):
            links.setdefault(len(rows) - 1, [rows[-1].cell(at)]).append(row.cell(at))
            joined.append(row.line)
        else:
            rows.append(row)
    for index, listed in links.items():
        rows[index].cells[at] = "; ".join(dict.fromkeys(listed))
    if joined:
        table.rows = rows
        table.notes.append(f"More links of the task above are read from {table.places(joined)}.")


def _continues(first: Row, row: Row, at: int, ids: set[str]) -> bool:
    if first.cell(at) not in ids or first.cell(at) == row.cell(at):
        return False
    own, above = ([*one.cells[:at], *one.cells[at + 1 :]] for one in (row, first))
    return own == above or not any(own)


def mend_widths(table: Table, keys: Keys) -> None:
    """A delimiter inside an unquoted value pushes the rest of its row into the wrong columns."""
    if not (table.sheet.delimiter and table.header and not table.is_turned):
        return
    width = max(len(table.header.cells), len(table.columns) if table.has_groups else 0)
    # Some programs end every row with a delimiter, so empty cells count only on uneven rows.
    usual = max(width, min((len(row.cells) for row in table.sample), default=0))
    earlier: set[str] = set()
    mended = []
    for at, row in enumerate(table.rows):
        is_wide = any(row.cells[width:]) or len(row.cells) > usual
        if is_wide and any(row.cell(column.at) for column in table.having("time", "machine", "")):
            if joined := _with_links_joined(table, keys, row, len(row.cells) - usual, earlier):
                table.rows[at] = joined
                mended.append(row.line)
            elif not _is_only_padded(table, row, width):
                raise table.error(
                    row.line,
                    "",
                    f"this row has more cells than the header's {width}. Put a value that holds "
                    f"{quoted(table.sheet.delimiter)} in quotes, and give every column a heading.",
                )
        earlier.add(row.cell(keys.task.at) if keys.task else "")
    if mended:
        table.notes.append(f"The extra cells in {table.places(mended)} are read as predecessors.")


def _is_only_padded(table: Table, row: Row, width: int) -> bool:
    """Values hold no tabs. With commas, an empty cell too many may come of a decimal comma."""
    return table.sheet.delimiter == "\t" and not any(row.cells[width:]) and bool(row.cells[0])


def _with_links_joined(
    table: Table, keys: Keys, row: Row, excess: int, earlier: set[str]
) -> Row | None:
    if len(keys.links) != 1 or keys.direction != BEFORE or excess < 1:
        return None
    start = keys.links[0].at
    if table.sheet.delimiter == "," and any(c.at > start for c in table.having("time")):
        return None
    spilt = row.cells[start : start + excess + 1]
    if any(is_none(cell) or cell.strip("[](){} ") not in earlier for cell in spilt):
        return None
    return Row(row.line, [*row.cells[:start], ", ".join(spilt), *row.cells[start + excess + 1 :]])
