"""Reads a CSV file or a workbook as sheets of cells, with no view on what they mean."""

from collections.abc import Callable
from pathlib import Path

from twin.line.errors import InputError
from twin.line.tables.cells import Clock, Date, Formula, Labelled, Number, Row, Sheet
from twin.line.tables.delimited import delimited_sheet
from twin.line.tables.workbook import workbook_sheets
from twin.line.text_files import (
    OLD_OFFICE_START,
    ZIP_START,
    decode,
    encoding_of,
    opened,
    stream_lines,
)

__all__ = [
    "Clock",
    "Date",
    "Formula",
    "Labelled",
    "Number",
    "Row",
    "Sheet",
    "is_workbook",
    "open_sheets",
]


def is_workbook(path: Path) -> bool:
    """Goes by the content, since exports often bear the wrong suffix."""
    with opened(path) as file:
        return file.read(4) in (ZIP_START, OLD_OFFICE_START)


def open_sheets(
    path: Path,
    encoding: str | None = None,
    delimiter: str | None = None,
    *,
    streaming: bool = False,
    is_heading: Callable[[str], bool] | None = None,
) -> list[Sheet]:
    """With `streaming`, a text file may be of any size, and is never held in memory.

    `is_heading` knows the headings to expect, which helps to tell the code page and the delimiter.
    """
    if is_workbook(path):
        return workbook_sheets(path)
    if not streaming:
        text, found = decode(path, encoding, is_heading)
        return [delimited_sheet(path, text, found, delimiter, is_heading)]
    with opened(path) as file:
        found = encoding_of(path, file, encoding, is_heading)
    if not any(line.strip() for line in stream_lines(path, found)):
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    return [delimited_sheet(path, lambda: stream_lines(path, found), found, delimiter, is_heading)]
