"""The stations that each task may have, as the searches read them.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Flags, Ints
from twin.balancing.straight import bits
from twin.balancing.straight.choices import Choices
from twin.balancing.straight.ends import BACK, FRONT, Ends
from twin.balancing.straight.limits import Limits
from twin.balancing.straight.partial import FILLED

UNCONFINED = np.zeros((0, 1), np.int64)
"""In place of `barred`, which has a row for each station: the tasks that it can't have, as bits."""

_UNREADY = 2**30


class Confines(NamedTuple):
    barred: Ints
    needs: Ints
    """As in `Limits`, but by the allowed stations alone."""

    @classmethod
    def of(cls, ends: Ends, allowed: Flags) -> "Confines":
        """`allowed` is by the graph's task, and station."""
        allowed, stations = allowed[ends.numbers.argsort()], allowed.shape[1]
        needs = np.stack((allowed[:, ::-1].argmax(1), allowed.argmax(1))) + 1
        return cls(_as_bits(~allowed.T), np.where(allowed.any(1), needs, stations + 1))

    def tighten(self, limits: Limits) -> Limits:
        needs = np.maximum(limits.needs, self.needs)
        return limits._replace(needs=needs, fewest=max(limits.fewest, int(needs.sum(0).max()) - 1))


def keep_sound_rivals(ends: Ends, allowed: Flags) -> None:
    """A task can change places with a rival only if it is allowed wherever the rival is."""
    rows = _as_bits(allowed[ends.numbers.argsort()])
    kinds, kind = np.unique(rows, axis=0, return_inverse=True)
    for number, row in enumerate(kinds):
        ends.rivals[:, kind.ravel() == number] &= _as_bits(~(rows & ~row).any(1)[None])


def _as_bits(table: Flags) -> Ints:
    padded = np.zeros((len(table), 64 * bits.words_for(table.shape[1])), np.bool_)
    padded[:, : table.shape[1]] = table
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


@subroutine
def bar(barred: Ints, choices: Choices, end: int, station: int, sign: int) -> None:
    """Keep the station's barred tasks from being listed, or with a sign of -1 free them again."""
    for word in range(barred.shape[1] if len(barred) else 0):
        tasks = barred[station, word] & ~choices.done[word]
        while tasks:
            choices.missing[end, 64 * word + bits.lowest(tasks)] += sign * _UNREADY
            tasks &= tasks - 1


@subroutine
def rest_allowed(barred: Ints, choices: Choices, first: int, last: int) -> bool:
    """Whether each task that is not done is allowed at some station from `first` to `last`."""
    for word in range(barred.shape[1] if len(barred) else 0):
        stuck = ~choices.done[word]
        for station in range(first, last + 1):
            stuck &= barred[station, word]
        if stuck:
            return False
    return True


@subroutine
def rest_in_time(ends: Ends, limits: Limits, barred: Ints, choices: Choices, level: Ints) -> bool:
    """Whether, from either end, the open stations hold the work that can go no further."""
    stations = len(barred)
    if not stations:
        return True
    if not rest_allowed(
        barred, choices, level[FILLED + FRONT], stations - 1 - level[FILLED + BACK]
    ):
        return False
    # No choices are listed yet, so their table of sums can lend its cells.
    due = choices.sums
    for end in range(2):
        for station in range(stations):
            due[station >> 6, station & 63] = 0
        for task in range(len(ends.times)):
            if not bits.has(choices.done, task):
                latest = stations - limits.needs[end, task]
                if latest < level[FILLED + end]:
                    return False
                due[latest >> 6, latest & 63] += ends.times[task]
        room = 0
        for station in range(level[FILLED + end], stations - level[FILLED + 1 - end]):
            room += limits.capacities[end, station] - due[station >> 6, station & 63]
            if room < 0:
                return False
    return True
