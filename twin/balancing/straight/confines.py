"""The stations that each task may have, and the tasks that it may not meet, for the searches.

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

_UNREADY = 2**30
_NO_LIMIT = 2**62


class Confines(NamedTuple):
    """A table that has no rows rules nothing out."""

    barred: Ints
    """For each station, the tasks that it can't have, as bits."""
    foes: Ints
    """For each task, those that it must be apart from, as bits. A last word says if it has any."""
    needs: Ints
    """As in `Limits`, but by the allowed stations alone."""

    @classmethod
    def of(cls, ends: Ends, allowed: Flags, apart: Ints) -> "Confines":
        """`allowed` is by task and station, and `apart` has a row for each pair of tasks."""
        count = len(allowed)
        foes = np.zeros((count if len(apart) else 0, bits.words_for(count) + 1), np.int64)
        for task, foe in (ends.numbers[apart].T, ends.numbers[apart].T[::-1]):
            np.bitwise_or.at(foes, (task, foe >> 6), 1 << (foe & 63))
            foes[task, -1] = 1
        allowed, stations = allowed[ends.numbers.argsort()], allowed.shape[1]
        needs = np.stack((allowed[:, ::-1].argmax(1), allowed.argmax(1))) + 1
        return cls(_as_bits(~allowed.T), foes, np.where(allowed.any(1), needs, stations + 1))

    def tighten(self, limits: Limits) -> Limits:
        needs = np.maximum(limits.needs, self.needs)
        return limits._replace(needs=needs, fewest=max(limits.fewest, int(needs.sum(0).max()) - 1))


UNCONFINED = Confines(*np.zeros((3, 0, 1), np.int64))


def keep_sound_rivals(ends: Ends, allowed: Flags, apart: Ints) -> None:
    """A task can change places with a rival if it is allowed wherever that is, and no foe minds."""
    has_foes = np.isin(np.arange(len(allowed)), ends.numbers[apart])
    ends.rivals[:, has_foes] = 0
    ends.rivals[:] &= _as_bits(~has_foes[None])
    rows = allowed[ends.numbers.argsort()]
    _, examples, kind = np.unique(_as_bits(rows), True, True, axis=0)
    kinds, kind = rows[examples].astype(np.float32), kind.ravel()
    is_within = (1 - kinds) @ kinds.T == 0
    ends.rivals[:] &= _as_bits(is_within[:, kind])[kind]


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
def clashes(foes: Ints, task: int, load: Ints, size: int) -> bool:
    for index in range(size if len(foes) and foes[task, foes.shape[1] - 1] else 0):
        if bits.has(foes[task], load[index]):
            return True
    return False


@subroutine
def idle_without(foes: Ints, task: int, time: int) -> int:
    """The most that a load may leave idle, if it leaves out this ready task. A foe may yet join."""
    return _NO_LIMIT if len(foes) and foes[task, foes.shape[1] - 1] else time - 1


@subroutine
def rest_agrees(foes: Ints, choices: Choices) -> bool:
    """Whether the tasks that are not done may share a station."""
    for task in range(len(foes)):
        for word in range(0 if bits.has(choices.done, task) else len(choices.done)):
            if foes[task, word] & ~choices.done[word]:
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
