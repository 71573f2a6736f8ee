"""A report's main table as CSV."""

import csv
import io

from twin.reports.document import Cell, Report

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def csv_of(report: Report) -> bytes:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(map(_written, report.records.headings))
    writer.writerows(map(_written, row.values()) for row in report.records.rows)
    text = file.getvalue()
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _written(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" * cell.lstrip(" ").startswith(_FORMULA_SIGNS) + cell
    return "" if cell is None else f"{cell:.15g}"
