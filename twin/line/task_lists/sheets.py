"""Picks the sheet that holds the tasks."""

from collections.abc import Sequence
from itertools import islice

from twin.line.errors import InputError
from twin.line.limits import MAX_CELLS, MAX_TASKS
from twin.line.mistakes import listing, quoted, suggestion
from twin.line.tables import Formula, Row, Sheet
from twin.line.tables.formulas import work_out
from twin.line.task_lists.header import ROWS_SEARCHED, find_table
from twin.line.task_lists.headings import LINKS, NAMING, heading_of
from twin.line.task_lists.options import ReadOptions
from twin.line.task_lists.table import Table
from twin.line.task_lists.times import is_time

_MOST_ROWS = 2 * MAX_TASKS  # Leaves room for section rows and subtotals.
_GUARDED = ("'=", "'+", "'-", "'@")
_BY_CONTENTS, _BY_HEADINGS, _WITH_LINKS = 1, 2, 3


def task_table(sheets: Sequence[Sheet], options: ReadOptions) -> Table:
    if options.sheet:
        sheet = sheet_named(sheets, options.sheet, "--sheet")
    else:
        sheet = sheets[0] if len(sheets) == 1 else _likeliest(sheets, options)
    rows = rows_of(sheet, _MOST_ROWS)
    if sheet.delimiter:
        _drop_guards(rows)
    if len(rows) > _MOST_ROWS:
        message = f"there are more than {MAX_TASKS:,} tasks, the limit. Split the line."
        raise sheet.error(None, "", message)
    return find_table(sheet, rows, options)


def _drop_guards(rows: list[Row]) -> None:
    """An export puts an apostrophe before text that a spreadsheet would take for a formula."""
    for row in rows:
        for at, cell in enumerate(row.cells):
            if cell[:2] in _GUARDED:
                row.cells[at] = cell[1:]
            elif cell[:2] == '="' and cell[-1] == '"' and len(cell) > 2:
                row.cells[at] = cell[2:-1]


def rows_of(sheet: Sheet, most: int) -> list[Row]:
    """Stops one row past the most, which is enough to refuse the sheet."""
    rows, widest = [], 0
    for row in islice(sheet.rows(), most + 1):
        rows.append(row)
        if len(row.cells) > widest and any(row.cells[widest:]):
            widest = max(at for at, cell in enumerate(row.cells) if cell) + 1
        if sheet.delimiter and widest * len(rows) > 5 * MAX_CELLS:
            message = f"the table has more than {5 * MAX_CELLS:,} cells, the limit."
            raise sheet.error(row.line, "", f"{message} Remove the columns not needed.")
    if not sheet.delimiter:
        work_out(rows)
    return rows


def opening_of(sheet: Sheet) -> list[Row]:
    return list(islice(sheet.rows(), ROWS_SEARCHED + 20))


def sheet_named(sheets: Sequence[Sheet], name: str, flag: str) -> Sheet:
    if found := find_sheet(sheets, name):
        return found
    names = [sheet.name for sheet in sheets if sheet.name]
    known = f"The sheets are {_names(sheets)}." if names else "A text file has none."
    advice = suggestion(name, names, known)
    raise InputError(f"{sheets[0].path}, {flag}: there is no sheet {quoted(name)}. {advice}")


def find_sheet(sheets: Sequence[Sheet], name: str) -> Sheet | None:
    wanted = name.strip().casefold()
    by_name = (sheet for sheet in sheets if sheet.name.strip().casefold() == wanted)
    by_number = (sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted)
    return next(by_name, None) or next(by_number, None)


def _likeliest(sheets: Sequence[Sheet], options: ReadOptions) -> Sheet:
    fits = [_fit(sheet, options) for sheet in sheets]
    shown = [(fit, sheet) for fit, sheet in zip(fits, sheets, strict=True) if not sheet.hidden]
    best = max((fit for fit, _ in shown), default=0)
    path = sheets[0].path
    if best < _BY_HEADINGS <= max(fits):
        hidden = [sheet for fit, sheet in zip(fits, sheets, strict=True) if fit == max(fits)]
        raise InputError(
            f"{path}: only hidden sheets look like a task list: {_names(hidden)}. They may be "
            "out of date. To read one, name it with --sheet."
        )
    if not best:
        raise InputError(
            f"{path}: no sheet has a table of tasks and times. The sheets are {_names(sheets)}. "
            "Name one with --sheet."
        )
    first, *rivals = (sheet for fit, sheet in shown if fit == best)
    if rivals:
        raise InputError(
            f"{path}: the sheets {_names([first, *rivals])} could each be the task list. "
            "Name one with --sheet."
        )
    return first


def _fit(sheet: Sheet, options: ReadOptions) -> int:
    rows = opening_of(sheet)
    if options.header_row and all(row.line != options.header_row for row in rows):
        return 0
    table = find_table(sheet, rows, options)
    timed = table.having("time", "machine")
    if options.time_column and (named := table.find(options.time_column)):
        timed = [named] if named.title == options.time_column else timed
    is_of_times = bool(timed) or heading_of(sheet.name).role == "time"
    cells = (cell for column in timed or table.columns[1:] for cell in column.cells(table.rows))
    if not any(is_time(cell) or isinstance(cell, Formula) for cell in cells):
        return 0
    if is_of_times and table.having(*NAMING):
        return _WITH_LINKS if table.having(*LINKS) else _BY_HEADINGS
    is_of_arcs = heading_of(sheet.name).concepts & {*LINKS, "arcs"}
    return 0 if is_of_arcs or len(table.rows) < 2 else _BY_CONTENTS


def _names(sheets: Sequence[Sheet]) -> str:
    return listing([quoted(sheet.name) for sheet in sheets])
