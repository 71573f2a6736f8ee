"""Reads the cells of an .xlsx or .xlsm workbook, a piece at a time and within limits.

The XML is read directly, because one pass must tell a formula's result from a missing one, and
stop at a limit whatever size the sheet claims to have.
"""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import NoReturn, TypeAlias
from xml.parsers import expat

from twin.line.errors import InputError
from twin.line.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_SHEETS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_BYTES,
)
from twin.line.tables.cell_formats import Style, formatted, styles_of
from twin.line.tables.cells import Date, Formula, Row, Sheet, column_index, trimmed
from twin.line.text_files import OLD_OFFICE_START, opened

_Attributes: TypeAlias = dict[str, str]
_SAVE_AS = "Open it in a spreadsheet program, and save it as .xlsx or CSV."
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError, LookupError)
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")
_PLAIN = Style()
_column = lru_cache(maxsize=MAX_COLUMNS)(column_index)


@dataclass
class _Book:
    path: Path
    strings: list[str] = field(default_factory=list)
    styles: dict[str, Style] = field(default_factory=dict)
    epoch: datetime = datetime(1899, 12, 30)
    awaits_calculation: bool = False


def workbook_sheets(path: Path) -> list[Sheet]:
    book = _Book(path)
    with _archive(path) as archive:
        main = _main_part(path, archive)
        targets = _targets(path, archive, main)
        listed = []
        for tag, attributes in _elements(path, archive, main):
            if tag == "sheet":
                link = next((to for key, to in attributes.items() if key.endswith(":id")), "")
                kind, part = targets[link]
                if kind == "worksheet":
                    listed.append((attributes["name"], attributes.get("state", "visible"), part))
            elif tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                book.epoch = datetime(1904, 1, 1)
            elif tag == "calcPr":
                book.awaits_calculation = attributes.get("fullCalcOnLoad") in ("1", "true")
        if len(listed) > MAX_SHEETS:
            _refuse(path, f"has more than {MAX_SHEETS} sheets")
        shared = dict(targets.values())
        parts = [part for *_, part in listed]
        if sum(archive.getinfo(part).file_size for part in parts) > MAX_UNPACKED_BYTES:
            _refuse(path, f"unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB")
        if shared.get("styles") in archive.namelist():
            book.styles = styles_of(_elements(path, archive, shared["styles"]))
        if shared.get("sharedStrings") in archive.namelist():
            strings = _Cells(book, {})
            for _ in _parsed(path, archive, shared["sharedStrings"], strings.attach):
                pass
    sheets = []
    for name, state, part in listed:
        marks: dict[int, str] = {}
        rows = partial(_rows, book, part, marks)
        sheets.append(Sheet(path, rows, name, hidden=state != "visible", marks=marks))
    return sheets


def _refuse(path: Path, excess: str) -> NoReturn:
    raise InputError(f"{path}: the workbook {excess}, the limit. Copy the table to a new one.")


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    with opened(path, MAX_WORKBOOK_BYTES) as file:
        if file.read(4) == OLD_OFFICE_START:
            raise InputError(
                f"{path}: this is an old .xls workbook, or one with a password, which can't be "
                f"read. {_SAVE_AS}"
            )
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive
        except InputError:
            raise
        except (*_DAMAGE, ValueError, OSError, OverflowError):
            raise InputError(f"{path}: the workbook is damaged or cut short. {_SAVE_AS}") from None


def _main_part(path: Path, archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    for part, kind in _OTHER_FORMATS.items():
        if part in names:
            raise InputError(f"{path}: this is {kind}, which can't be read. {_SAVE_AS}")
    if not (main := next((n for n in names if re.fullmatch(r"xl/workbook\d*\.xml", n)), None)):
        raise InputError(f"{path}: this archive is not a workbook. Name an .xlsx or CSV file.")
    xml = (part for part in archive.infolist() if part.filename.endswith((".xml", ".rels")))
    if sum(part.file_size for part in xml) > MAX_UNPACKED_BYTES:
        _refuse(path, f"unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB")
    return main


def _targets(path: Path, archive: zipfile.ZipFile, main: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that the workbook links to."""
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/"),
        )
        for tag, link in _elements(path, archive, f"xl/_rels/{posixpath.basename(main)}.rels")
        if tag == "Relationship"
    }


def _parsed(
    path: Path, archive: zipfile.ZipFile, part: str, attach: Callable[[expat.XMLParserType], None]
) -> Iterator[None]:
    """Feeds the part to a parser, and pauses after each piece."""

    def refuse_entities(*_: object) -> None:
        raise expat.ExpatError  # No spreadsheet writes them, and they can expand without end.

    if archive.getinfo(part).file_size > MAX_UNPACKED_BYTES:
        _refuse(path, f"unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB")
    if archive.getinfo(part).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    attach(parser)
    marks, size = 0, 1 << 14
    with archive.open(part) as content:
        while piece := content.read(size):
            marks += piece.count(b"<")
            if marks > 4 * MAX_CELLS:
                _refuse(path, f"has more than {MAX_CELLS:,} cells on a sheet")
            parser.Parse(piece)
            size = min(2 * size, 1 << 22)
            yield
    parser.Parse(b"", True)
    yield


def _elements(path: Path, archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, _Attributes]]:
    found: list[tuple[str, _Attributes]] = []

    def attach(parser: expat.XMLParserType) -> None:
        parser.StartElementHandler = lambda tag, keys: found.append((tag.rpartition(":")[2], keys))

    for _ in _parsed(path, archive, part, attach):
        yield from found
        found.clear()


def _rows(book: _Book, part: str, marks: dict[int, str]) -> Iterator[Row]:
    cells = _Cells(book, marks)
    with _archive(book.path) as archive:
        for _ in _parsed(book.path, archive, part, cells.attach):
            yield from cells.rows
            cells.rows.clear()


class _Cells:
    """Collects the rows of a sheet, or the texts that the sheets share, from the parser's calls."""

    def __init__(self, book: _Book, marks: dict[int, str]) -> None:
        self.rows: list[Row] = []
        self._book, self._marks = book, marks
        self._row = Row(0, [])
        self._index = -1
        self._count = 0
        self._cell: _Attributes = {}
        self._value: list[str] = []
        self._formula: list[str] | None = None
        self._into: list[str] | None = None
        self._is_phonetic = False

    def attach(self, parser: expat.XMLParserType) -> None:
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text

    def _start(self, tag: str, attributes: _Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag in ("c", "si"):
            self._cell, self._value, self._formula = attributes, [], None
        elif tag in ("v", "t"):
            self._into = None if self._is_phonetic else self._value
        elif tag == "f":
            self._into = self._formula = []
        elif tag == "row":
            self._row, self._index = Row(int(attributes.get("r", self._row.line + 1)), []), -1
            if attributes.get("hidden") in ("1", "true"):
                self._marks[self._row.line] = "hidden"
        elif tag == "rPh":  # Japanese Excel stores how each text was typed, beside the text.
            self._is_phonetic = True

    def _text(self, text: str) -> None:
        if self._into is not None:
            self._into.append(text)

    def _end(self, tag: str) -> None:
        self._into = None
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            place = self._cell.get("r")
            self._index = _column(place.rstrip("0123456789")[:8]) if place else self._index + 1
            self._count += 1
            if cell := self._content():
                self._place(cell)
            if self._count > MAX_CELLS:
                _refuse(self._book.path, f"has more than {MAX_CELLS:,} cells on a sheet")
        elif tag == "row" and self._row.cells:
            self.rows.append(self._row)
        elif tag == "si":
            self._book.strings.append(_unescaped("".join(self._value)))
        elif tag == "rPh":
            self._is_phonetic = False

    def _content(self) -> str:
        stored, kind = "".join(self._value), self._cell.get("t", "n")
        # Programs that write formulas but can't work them out store nothing, or a 0.
        if self._formula is not None and (
            stored in ("", "0") if self._book.awaits_calculation else not stored and kind != "str"
        ):
            return Formula("=" + "".join(self._formula))
        if not stored:
            return ""
        style = self._book.styles.get(self._cell.get("s", "0"), _PLAIN)
        if style.is_struck:
            self._marks[self._row.line] = "struck out"
        if kind == "n":
            return formatted(stored.strip(), style, self._book.epoch)
        if kind == "s":
            return self._book.strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        return Date(stored) if kind == "d" and "-" in stored else _unescaped(stored)

    def _place(self, cell: str) -> None:
        if not 0 <= self._index < MAX_COLUMNS:
            _refuse(self._book.path, f"has more than {MAX_COLUMNS:,} columns")
        cells = self._row.cells
        if (gap := self._index - len(cells)) < 0:
            cells[self._index] = cell
            return
        self._count += gap
        cells += [""] * gap
        cells.append(cell)


def _unescaped(text: str) -> str:
    if "_x00" in text:
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return trimmed(text.replace("\r\n", "\n").replace("\0", ""))
