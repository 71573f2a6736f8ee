"""Turns a file into text, however it was saved."""

import codecs
import re
import stat
from pathlib import Path

from twin.line.errors import InputError
from twin.line.limits import MAX_FILE_BYTES, MAX_FILE_LINES

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNDECODED = re.compile("[\ufffd\x00]")


def located(path: Path, line: int | None, field: str, message: object) -> InputError:
    """The one form of every message about a file."""
    where = [str(path), f"line {line}" if line else "", field]
    return InputError(f"{', '.join(filter(None, where))}: {message}")


def read_text(path: Path) -> str:
    """The text, with plain line ends. Bytes that are not text become U+FFFD."""
    content = _read_bytes(path)
    if content.startswith(_WORKBOOK_STARTS):
        raise InputError(
            f"{path}: this is a workbook or an archive, which can't be read yet. In Excel, save "
            "the sheet as 'CSV UTF-8' with the columns task, time and predecessors."
        )
    text = content.decode(_encoding(content), errors="replace")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    if text.count("\n") > MAX_FILE_LINES:
        raise InputError(
            f"{path}: the file has more than {MAX_FILE_LINES:,} lines, the limit. "
            "Remove any empty rows at its end."
        )
    return text


def check_decoded(path: Path, text: str) -> None:
    """Refuses an old code page: it can't be told from the others, and a guess would change ids."""
    undecoded = _UNDECODED.search(text)
    if undecoded:
        line = text.count("\n", 0, undecoded.start()) + 1
        raise located(
            path,
            line,
            "",
            "this is not UTF-8 or UTF-16 text. Save the file as UTF-8 (in Excel, 'CSV UTF-8').",
        )


def _read_bytes(path: Path) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path}: this is a folder, pipe or device. Name a file.")
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except OSError as error:
        raise InputError(f"{path}: the file can't be read: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is larger than {MAX_FILE_BYTES // 1_000_000} MB, the limit. "
            "Keep only the line's own data in it."
        )
    return content


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Every format opens with ASCII, which unmarked UTF-16 pads with a zero byte.
    if content[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if content[:1] == b"\0" else "utf-8"
