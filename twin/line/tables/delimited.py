"""Splits text into rows and cells, at whichever delimiter it uses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from twin.line.limits import MAX_COLUMNS
from twin.line.tables.cells import Row, Sheet, trimmed
from twin.line.text_files import Encoding, located

# A tie goes to the first, as commas are the likeliest to stand inside values.
_DELIMITERS = "\t;|,\N{FULLWIDTH COMMA}\N{FULLWIDTH SEMICOLON}"
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
# A heading holds no other delimiter but a comma, and is more than an id such as T or OP10.
_MAY_HEAD = re.compile(r"(?![A-Za-z]$|[A-Za-z]*\d+$)[^;\t]+")
_LINES_SAMPLED = 80


def delimited_sheet(
    path: Path,
    text: str | Callable[[], Iterator[str]],
    encoding: Encoding | None,
    delimiter: str | None = None,
    is_heading: Callable[[str], bool] | None = None,
) -> Sheet:
    """`text` is the whole of it, or gives its lines anew at each call."""
    lines: Callable[[], Iterator[str]] = (
        partial(io.StringIO, text) if isinstance(text, str) else text
    )
    opening = [line[:4000] for line in islice(filter(str.strip, lines()), _LINES_SAMPLED)]
    if opening and (hint := _HINT.fullmatch(opening[0])) and hint[1] != '"':
        delimiter = delimiter or hint[1]
    mark = delimiter or _delimiter(opening, is_heading)
    return Sheet(path, lambda: _rows(path, lines(), mark), encoding=encoding, delimiter=mark)


def _delimiter(opening: list[str], is_heading: Callable[[str], bool] | None) -> str:
    unquoted = [_QUOTED.sub("x", line).rstrip("\n") for line in opening]

    def splits_a_header(mark: str) -> bool:
        rows = (line.split(mark)[:40] for line in opening[:30] if mark in line)
        worded = ([cell for cell in row if _MAY_HEAD.fullmatch(cell.strip())] for row in rows)
        return is_heading is not None and any(sum(map(is_heading, row)) > 1 for row in worded)

    def regularity(mark: str) -> int:
        counts = Counter(line.count(mark) for line in unquoted if mark in line)
        return counts.total() + max(counts.values(), default=0)

    best = max(_DELIMITERS, key=lambda mark: (splits_a_header(mark), regularity(mark)))
    is_scarce = 2 * sum(best in line for line in unquoted) <= len(unquoted)
    if is_scarce and not splits_a_header(best) and regularity(" ") > max(len(unquoted), 2):
        return " "
    return best if regularity(best) else ","


def _rows(path: Path, lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would swallow the rows below it without a word. That mode
    # also refuses spaces after a closing quote, which are harmless.
    padding = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    tidy = (padding.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, is_first = 1, True
    try:
        for written in reader:
            if any(cells := [trimmed(cell) for cell in written]):
                if any(cells[MAX_COLUMNS:]):
                    message = f"this row has more than {MAX_COLUMNS:,} cells, the limit."
                    raise located(path, line, "", f"{message} Remove the columns not needed.")
                if not (is_first and _HINT.fullmatch(delimiter.join(written) + delimiter)):
                    yield Row(line, cells[:MAX_COLUMNS])
                is_first = False
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"this row can't be read ({error}). Check that its quotes come in pairs."
        raise located(path, line, "", message) from None
