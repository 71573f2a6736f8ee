"""Turns a file into text, however it was saved. Nothing else decodes."""

import codecs
import io
import re
import stat
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from twin.line.code_pages import likeliest
from twin.line.errors import InputError
from twin.line.limits import MAX_FILE_BYTES, MAX_FILE_LINES, MAX_STREAMED_LINE
from twin.line.mistakes import Mistake, quoted

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
ZIP_START, OLD_OFFICE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DECOMPOSED = re.compile(".[\u0300-\u036f\u1161-\u11ff\u3099\u309a]{1,8}")
_FENCE = re.compile(r"^```\w{0,20} {0,20}$", re.MULTILINE)
_STRAY = "twin-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_STRAY, _as_western)


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False
    errors: str = "replace"


def located(path: Path | str, line: int | None, field: str, message: object) -> InputError:
    """The one form of every message about a file."""
    where = [str(path), f"line {line}" if line else "", field]
    return InputError(f"{', '.join(filter(None, where))}: {message}")


def check_encoding(name: str) -> str:
    try:
        b"a\0\0\0".decode(name, errors="replace")
        if (known := codecs.lookup(name).name) not in ("punycode", "unicode-escape", "utf-7"):
            return known
    except (LookupError, ValueError):
        pass
    raise Mistake(f"{quoted(name)} is not an encoding. Name one such as utf-8, cp1252 or gbk.")


@contextmanager
def opened(path: Path, most_bytes: int | None = None) -> Iterator[BinaryIO]:
    try:
        if not stat.S_ISREG((status := path.stat()).st_mode):
            raise InputError(f"{path}: this is a folder, pipe or device. Name a file.")
        if most_bytes and status.st_size > most_bytes:
            raise InputError(
                f"{path}: the file is larger than {most_bytes // 1_000_000} MB, the limit. "
                "Keep only the line's own data in it."
            )
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except OSError as error:
        raise InputError(f"{path}: the file can't be read: {error.strerror}.") from None


def read_text(path: Path) -> str:
    return decode(path)[0]


def decode(
    path: Path, encoding: str | None = None, is_heading: Callable[[str], bool] | None = None
) -> tuple[str, Encoding]:
    """The whole text, with plain line ends, and the encoding that it was read in."""
    with opened(path, MAX_FILE_BYTES) as file:
        found = encoding_of(path, file, encoding, is_heading)
        with _decoding(path, found):
            text = file.read(MAX_FILE_BYTES).decode(found.name, found.errors)
    text = _FENCE.sub("", _tidied(text.replace("\r\n", "\n").replace("\r", "\n")))
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    if text.count("\n") > MAX_FILE_LINES:
        raise InputError(
            f"{path}: the file has more than {MAX_FILE_LINES:,} lines, the limit. "
            "Remove any empty rows at its end."
        )
    return text, found


def stream_lines(path: Path, encoding: Encoding) -> Iterator[str]:
    """The lines of a file of any size, with their ends."""
    with (
        opened(path) as file,
        _decoding(path, encoding),
        io.TextIOWrapper(file, encoding.name, encoding.errors) as text,
    ):
        while line := text.readline(MAX_STREAMED_LINE):
            if len(line) == MAX_STREAMED_LINE:
                raise InputError(
                    f"{path}: a line has {MAX_STREAMED_LINE:,} characters or more, the limit. "
                    "Check that this is a table, with a row on each line."
                )
            yield "\n" if line.startswith("```") else _tidied(line)


def composed(text: str) -> str:
    """Joins the accents that macOS writes apart. Other scripts keep their spelling."""
    if text.isascii():
        return text
    return _DECOMPOSED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def encoding_of(
    path: Path, file: BinaryIO, given: str | None, is_heading: Callable[[str], bool] | None = None
) -> Encoding:
    start = file.read(4096)
    file.seek(0)
    if start.startswith((ZIP_START, OLD_OFFICE_START)):
        raise InputError(f"{path}: this is a workbook or an archive, where text belongs.")
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if given and not marked:
        return Encoding(check_encoding(given), errors="strict")
    if marked and marked != "utf-8":
        return Encoding(marked)
    # Digits, delimiters and line ends are ASCII, which unmarked UTF-16 pads with a zero byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return Encoding("utf-16-le" if odd > even else "utf-16-be")
    if (
        start.startswith(b"%PDF")
        or len(_CONTROLS.findall(start.decode("latin-1"))) > 4 + len(start) / 16
    ):
        raise InputError(f"{path}: this is not text. Save the table as CSV or .xlsx.")
    found = _unmarked_encoding(file, is_heading)
    file.seek(0)
    return found


def _unmarked_encoding(file: BinaryIO, is_heading: Callable[[str], bool] | None) -> Encoding:
    decoder, has_utf8 = codecs.getincrementaldecoder("utf-8")(), False
    while block := file.read(1 << 20):
        try:
            has_utf8 |= not decoder.decode(block, final=len(block) < 1 << 20).isascii()
        except UnicodeDecodeError:
            text = block.decode("utf-8", errors="replace")
            bad = text.count("\ufffd")
            good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
            if has_utf8 or good >= 2 * bad or block.startswith(codecs.BOM_UTF8):
                return Encoding("utf-8", is_guess=True, errors=_STRAY)
            return Encoding(likeliest(block, is_heading), is_guess=True)
    return Encoding("utf-8")


@contextmanager
def _decoding(path: Path, encoding: Encoding) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        message = f"this is not {encoding.name} text. Give another --encoding, or none."
        raise located(path, None, "", message) from None


def _tidied(text: str) -> str:
    # Joined files keep their marks, databases pad with NUL, and DOS ends a file with Ctrl-Z.
    return composed(text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"))
