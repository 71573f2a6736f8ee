"""A report as an Excel workbook, with charts that Excel itself draws."""

import io
from typing import Any

from xlsxwriter import Workbook

from twin.reports.charts.axes import width_of
from twin.reports.charts.curve import Curve
from twin.reports.charts.yamazumi import Yamazumi
from twin.reports.document import Cell, Report, Share, Table
from twin.reports.workbook_charts import CHART_ROWS, ChartMaker

_LONGEST_CELL, _WIDEST_COLUMN = 32_767, 70


def workbook_of(report: Report) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheets = _Sheets(book)
        summary = sheets.summary(report)
        others = (part for part in report.parts if isinstance(part, Table))
        sheets.table(report.records)
        for table in others:
            if table.title != report.records.title:
                sheets.table(table)
        maker = ChartMaker(book)
        charts = (part for part in report.parts if isinstance(part, Yamazumi | Curve))
        for count, chart in enumerate(charts):
            summary.insert_chart(summary.dim_rowmax + 2 + count * CHART_ROWS, 0, maker.chart(chart))
    return file.getvalue()


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._title = book.add_format({"bold": True, "font_size": 14})
        self._bold = book.add_format({"bold": True})
        self._heading = book.add_format({"bold": True, "bottom": 1, "indent": 1})
        # As text, a cell that starts with = stays so even when someone edits it.
        self._text = book.add_format({"num_format": "@", "indent": 1})
        self._share = book.add_format({"num_format": "0.0%"})

    def summary(self, report: Report) -> Any:
        sheet = self._book.add_worksheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, 100)
        sheet.fit_to_pages(1, 1)
        sheet.write_string(0, 0, report.title, self._title)
        facts = {
            one.name: one.value + f" ({one.remark})" * bool(one.remark) for one in report.headlines
        }
        for row, (name, fact) in enumerate((facts | report.facts | report.sources).items(), 2):
            sheet.write_string(row, 0, name, self._bold)
            self._write(sheet, row, 1, fact)
        return sheet

    def table(self, table: Table) -> None:
        sheet = self._book.add_worksheet(table.title)
        sheet.fit_to_pages(1, 0)
        for column, heading in enumerate(table.headings):
            sheet.write_string(0, column, heading, self._heading)
            texts = (cell for row in table.rows if isinstance(cell := row[heading], str))
            widest = width_of(max([heading + "MMM", *texts], key=len)[:_WIDEST_COLUMN])
            sheet.set_column_pixels(column, column, widest + 16)
        for row, cells in enumerate(table.rows, 1):
            for column, cell in enumerate(cells.values()):
                self._write(sheet, row, column, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.headings) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _write(self, sheet: Any, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, int | float):
            sheet.write_number(row, column, cell, self._share if isinstance(cell, Share) else None)
        elif cell:
            text = cell if len(cell) <= _LONGEST_CELL else cell[: _LONGEST_CELL - 1] + "…"
            sheet.write_string(row, column, text, self._text)
