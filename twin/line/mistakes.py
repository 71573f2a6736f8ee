"""A mistake that knows where in the data it lies, and phrases that such messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import TypeAlias

from twin.line.errors import InputError

Location: TypeAlias = tuple[str | int, ...]
"""The keys and list indexes that lead to a value."""

_LONGEST_QUOTE = 60
_LONGEST_LISTING = 12


class Mistake(InputError):
    """Raised by the models, which know no files. A reader turns `at` into a line number."""

    def __init__(self, message: str, *at: str | int) -> None:
        super().__init__(message)
        self.at: Location = at


def quoted(value: object) -> str:
    """The value as a message shows it: short, and with invisible characters spelled out."""
    if value is None:
        return "an empty value"
    if isinstance(value, dict):
        return "a set of keys and values"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "...")
    return repr(value)


def listing(names: Sequence[str], separator: str = ", ") -> str:
    shown = separator.join(names[:_LONGEST_LISTING])
    hidden = len(names) - _LONGEST_LISTING
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """Offers the known word that is nearest, or else the given advice."""
    if len(word) > _LONGEST_QUOTE:  # Slow to compare, and too long to show the difference.
        return otherwise
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean {quoted(by_folded[nearest[0]])}?" if nearest else otherwise


def unknown_key(key: str, known: Sequence[str]) -> str:
    advice = f"The keys here are {listing(known)}."
    return f"unknown key {quoted(key)}. {suggestion(key, known, advice)}"


def first_repeat(names: Iterable[object]) -> int | None:
    """The index at which a name comes for the second time."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            return index
        seen.add(name)
    return None
