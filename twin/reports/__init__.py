"""Results as files to hand on: a web page, a workbook, CSV or JSON."""
