"""Sets of tasks as rows of 64-bit words, which keeps 10,000 tasks' relations in 12 MB."""

from numba.cpython.unsafe.numbers import trailing_zeros

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints

NONE = -1


def words_for(members: int) -> int:
    """One more than may be needed, so that a scan can start just past the last member."""
    return members // 64 + 1


@subroutine
def holds(sets: Ints, row: int, member: int) -> bool:
    return bool(sets[row, member >> 6] >> (member & 63) & 1)


@subroutine
def flip(words: Ints, member: int) -> None:
    words[member >> 6] ^= 1 << (member & 63)


@subroutine
def next_member(words: Ints, start: int) -> int:
    """The lowest member from `start` on, or NONE."""
    index = start >> 6
    word = words[index] & (-1 << (start & 63))
    while word == 0:
        index += 1
        if index == len(words):
            return NONE
        word = words[index]
    return 64 * index + int(trailing_zeros(word))
