"""A sheet's table: its columns, its rows, and the remarks made while reading it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from twin.line.errors import InputError
from twin.line.mistakes import Mistake, listing, quoted, suggestion
from twin.line.tables import Row, Sheet
from twin.line.tables.cells import column_index, column_letters
from twin.line.tables.words import folded
from twin.line.task_lists.headings import Heading
from twin.line.task_lists.options import ReadOptions, flag_of

_ROWS_SAMPLED = 150


class Column(NamedTuple):
    at: int
    heading: Heading
    title: str
    """Its own heading, without that of the group above it."""

    @property
    def role(self) -> str:
        return self.heading.role

    @property
    def label(self) -> str:
        return self.title[:60] or f"column {column_letters(self.at)}"

    def cells(self, rows: Sequence[Row]) -> list[str]:
        at = self.at
        return [row.cells[at] if at < len(row.cells) else "" for row in rows]


@dataclass
class Table:
    sheet: Sheet
    options: ReadOptions
    header: Row | None
    columns: list[Column]
    above: list[Row]
    rows: list[Row]
    is_turned: bool = False
    """The sheet has a task in each column, and a row's `line` is the number of that column."""
    has_groups: bool = False
    """Its header has two rows."""
    notes: list[str] = field(default_factory=list)

    @cached_property
    def is_plain(self) -> bool:
        """It opens with a clean list's headings, which then outrank every other."""
        names = {"time" if c.role == "machine" else c.heading.plain_name for c in self.columns}
        is_first = not self.above and not self.is_turned and self.sheet.delimiter is not None
        return is_first and names >= {"task", "time", "predecessor"}

    @cached_property
    def sample(self) -> list[Row]:
        """The rows that columns are judged by."""
        full = (row for row in self.rows if sum(map(bool, row.cells)) > 1)
        return list(islice(full, _ROWS_SAMPLED)) or self.rows[:_ROWS_SAMPLED]

    @cached_property
    def edges(self) -> list[Row]:
        """The rows where a remark or a demand may stand."""
        return self.above[-60:] + self.rows[:3] + self.rows[3:][-30:]

    @property
    def known_columns(self) -> str:
        titles = [quoted(column.title) for column in self.columns if column.title]
        return f"The columns are {listing(titles)}." if titles else "No row holds headings."

    def plain(self, name: str) -> Column:
        first, *others = (column for column in self.columns if column.heading.plain_name == name)
        if others:
            raise self.header_error(
                f"two columns are called {quoted(first.title)}. Rename one, or give its letter to "
                "--ignore-columns."
            )
        return first

    def free(self, *roles: str) -> list[Column]:
        """Those with such a heading that no option has a use for."""
        return [column for column in self.having(*roles) if column not in self._given]

    @cached_property
    def _given(self) -> list[Column | None]:
        said = self.options.model_dump(exclude_none=True)
        return [self.find(name) for key, name in said.items() if key.endswith("_column")]

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def named(self, name: str, key: str) -> Column:
        """The column that an option names by its heading, its letter or its number."""
        if column := self.find(name):
            return column
        titles = [column.title for column in self.columns if column.title]
        advice = suggestion(name, titles, self.known_columns if titles else "Give its letter.")
        raise self.error(None, flag_of(key), f"there is no column {quoted(name)}. {advice}")

    def find(self, name: str) -> Column | None:
        for spelt in (str.strip, folded):
            texts = ((c, text) for c in self.columns for text in (c.title, c.heading.text) if text)
            if same := list(dict.fromkeys(c for c, text in texts if spelt(text) == spelt(name))):
                if len(same) > 1:
                    letters = " or ".join(column_letters(column.at) for column in same[:5])
                    message = f"two columns are called {quoted(name)}. Give a letter: {letters}."
                    raise self.header_error(message)
                return same[0]
        if not (name.isascii() and len(name) <= 4 and (name.isalpha() or name.isdecimal())):
            return None
        at = column_index(name) if name.isalpha() else int(name) - 1
        return next((column for column in self.columns if column.at == at), None)

    def error(self, line: int | None, name: str, message: object) -> InputError:
        if self.is_turned and line:
            return self.sheet.error(
                None, ", ".join(filter(None, (self.places([line]), name))), message
            )
        return self.sheet.error(line, name, message)

    def header_error(self, message: str, name: str = "") -> InputError:
        line = self.header.line if self.header and not self.is_turned else None
        return self.error(line, name, message)

    @contextmanager
    def blaming(self, row: Row, name: str) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            raise self.error(row.line, name, mistake) from None

    def places(self, lines: Sequence[int]) -> str:
        word = "column" if self.is_turned else "row" if self.sheet.name else "line"
        names = [column_letters(line - 1) if self.is_turned else str(line) for line in lines]
        return f"{word}{'s' * (len(lines) > 1)} {listing(names)}"


def labels(columns: Sequence[Column]) -> str:
    return listing([quoted(column.title) if column.title else column.label for column in columns])
