"""Sheets, rows and cells. A cell is text, of a subclass where a workbook says more about it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from twin.line.errors import InputError
from twin.line.mistakes import quoted
from twin.line.text_files import Encoding, composed, located

_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x200B: None, 0x200E: None, 0x200F: None, 0xFEFF: None}


class Number(str):
    """Stored as a number, so its point is a decimal point."""


class Labelled(Number):
    """A number whose format shows a word beside it, such as `min`."""

    label = ""


class Clock(str):
    """A time of day or a duration: `h:mm:ss`, or `h:mm` if that is all that it shows and holds."""


class Date(str):
    """In ISO 8601."""


class Formula(str):
    """A formula that was saved without its result."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: Callable[[], Iterator[Row]]
    """Those that hold something, from the top at each call."""
    name: str = ""
    hidden: bool = False
    encoding: Encoding | None = None
    delimiter: str | None = None
    marks: dict[int, str] = field(default_factory=dict, compare=False)
    """Of the rows read so far, those that are `hidden` or `struck out`."""

    def error(self, line: int | None, field: str, message: object) -> InputError:
        if not self.name:
            return located(self.path, line, field, message)
        place = f"{self.path}, sheet {quoted(self.name)}" + (f", row {line}" if line else "")
        return located(place, None, field, message)


def trimmed(cell: str) -> str:
    return cell.strip() if cell.isascii() else composed(cell.translate(_INVISIBLE)).strip()


def column_letters(index: int) -> str:
    """As a spreadsheet names the column: A for 0, AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
