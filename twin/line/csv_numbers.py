"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re

from twin.line.csv_table import Table
from twin.line.mistakes import Mistake, quoted
from twin.line.values import parse_seconds

_MARK_BETWEEN_DIGITS = re.compile(r"\d([.,])\d")
_MAYBE_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}(?!\d)")


def decimal_marks_in(table: Table, *columns: int) -> set[str]:
    """The marks that these columns show to be decimal ones, which settles a value like 1,250."""
    marks = set()
    for cell in (row.cell(column) for row in table.rows for column in columns):
        mark = _MARK_BETWEEN_DIGITS.search(cell)
        if mark and not _MAYBE_THOUSANDS.match(cell):
            marks.add(mark[1])
    # Spreadsheets use semicolons where the comma is the decimal mark, so nothing is assumed there.
    return marks or (set() if table.delimiter == ";" else {"."})


def seconds_in(cell: str, unit: str, decimal_marks: set[str]) -> float:
    if not cell:
        raise Mistake("the time is missing. Write one, or 0 for a task that takes none.")
    doubtful = _MAYBE_THOUSANDS.match(cell)
    if doubtful and decimal_marks != {doubtful[1]}:
        whole, digits = doubtful[0].split(doubtful[1])
        raise Mistake(
            f"{quoted(cell)} could be a decimal or a number of thousands. Write {whole}.{digits}0 "
            f"for the first, or {whole}{digits} for the second."
        )
    return parse_seconds(with_point(cell), unit)


def with_point(cell: str) -> str:
    has_decimal_comma = cell.count(",") == 1 and "." not in cell
    return cell.replace(",", ".") if has_decimal_comma else cell
