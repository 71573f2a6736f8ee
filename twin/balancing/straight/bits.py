"""Sets of small numbers as rows of 64-bit words.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints


def words_for(count: int) -> int:
    return (count + 63) // 64


def _trailing_zeros(_typing: Any, _word: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


lowest = cast(Callable[[int], int], intrinsic(_trailing_zeros))
"""The position of a word's lowest bit. numba has no name for this one instruction."""


@subroutine
def has(row: Ints, member: int) -> bool:
    return bool(row[member >> 6] >> (member & 63) & 1)


@subroutine
def flip(row: Ints, member: int) -> None:
    row[member >> 6] ^= 1 << (member & 63)


@subroutine
def count(row: Ints) -> int:
    members = 0
    for word in range(len(row)):
        rest = row[word]
        while rest:
            members, rest = members + 1, rest & (rest - 1)
    return members


@subroutine
def any_between(row: Ints, first: int, last: int) -> bool:
    """Whether the set has a member from `first` to `last`, where `first <= last`."""
    word, last_word = first >> 6, last >> 6
    found = row[word] & (-1 << (first & 63))
    while word < last_word:
        if found:
            return True
        word += 1
        found = row[word]
    return bool(found & ~(-2 << (last & 63)))


@subroutine
def add_raised(row: Ints, source: Ints, words: int, by: int) -> None:
    """Add each member of `source`, raised by so much, to the first `words` words of `row`."""
    # Unsigned indices need no test for a negative one, which lets the loop use vector instructions.
    one, whole, part = np.uint64(1), np.uint64(by >> 6), np.uint64(by & 63)
    if by >> 6 < words:
        row[whole] |= source[0] << (by & 63)
    for word in range(whole + one, np.uint64(words)):
        upper = np.uint64(source[word - whole]) << part
        lower = np.uint64(source[word - whole - one]) >> one >> (np.uint64(63) - part)
        row[word] |= np.int64(upper | lower)
