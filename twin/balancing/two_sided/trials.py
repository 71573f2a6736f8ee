"""The changes that annealing tries: a task takes another seat or turn, or two tasks trade seats.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.two_sided.problem import NEVER, Line, Seating

Dice: TypeAlias = NDArray[np.uint64]
NOBODY = -1


class Lists(NamedTuple):
    """A seating that can be changed a position at a time."""

    seats: Ints
    rows: Ints
    """The tasks of each position in order, and then two rows for drafts."""
    counts: Ints
    turns: Ints
    """Where each task stands in the draft."""

    @classmethod
    def of(cls, seating: Seating, positions: int) -> "Lists":
        places = seating.seats[seating.order] >> 1
        counts = np.bincount(places, minlength=positions + 2)
        rows = np.empty((positions + 2, len(places)), np.int64)
        rows[places, np.arange(len(places)) - (counts.cumsum() - counts)[places]] = seating.order
        return cls(seating.seats.copy(), rows, counts, np.zeros_like(places))


def dice_of(seed: int) -> Dice:
    return np.asarray(np.random.SeedSequence(abs(seed)).generate_state(1, np.uint64), np.uint64)


@subroutine
def roll(dice: Dice, faces: int) -> int:
    """Knuth's linear congruential generator. numba's own can't be seeded for one search alone."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(dice[0] >> np.uint64(33)) * faces >> 31)


@subroutine
def leeway(dice: Dice) -> float:
    """How much worse, in temperatures, a trial may be and still be taken."""
    return float(-np.log((roll(dice, 1 << 30) + 1) / (1 << 30)))


@subroutine
def _reach(line: Line, seats: Ints, task: int) -> tuple[int, int]:
    """The first and the last seat that precedence allows."""
    first, last = 0, len(line.kinds) - 1
    for arc in range(line.before_start[task], line.before_start[task + 1]):
        first = max(first, seats[line.before[arc]])
    for arc in range(line.after_start[task], line.after_start[task + 1]):
        last = min(last, seats[line.after[arc]])
    return first & ~1, last | 1


@subroutine
def propose(line: Line, lists: Lists, dice: Dice, task: int) -> tuple[int, int]:
    """A seat for the task, or NOBODY, and perhaps a task from there that could take its own."""
    first, last = _reach(line, lists.seats, task)
    source, target = lists.seats[task], first + roll(dice, last - first + 1)
    if line.times[line.kinds[target], task] == NEVER:
        target ^= 1
        if line.times[line.kinds[target], task] == NEVER:
            return NOBODY, NOBODY
    count = lists.counts[target >> 1]
    if target != source and count and roll(dice, 4):
        for _ in range(3):
            partner = lists.rows[target >> 1, roll(dice, count)]
            if lists.seats[partner] == target and line.times[line.kinds[source], partner] < NEVER:
                return target, partner
    return target, NOBODY


@subroutine
def reseat(line: Line, lists: Lists, dice: Dice, task: int, partner: int, target: int) -> bool:
    """Changes the seats and drafts the lists of the one or two positions, if precedence allows.

    The source's draft is the last row but one, and the target's is the last, if it is another.
    The caller must `put_back` a trial that it doesn't `adopt`.
    """
    seats, rows, turns = lists.seats, lists.rows, lists.turns
    source = seats[task]
    seats[task] = target
    if partner != NOBODY:
        seats[partner] = source
        first, last = _reach(line, seats, partner)
        if not first <= source <= last:
            return False
    for end in range(1 + (source >> 1 != target >> 1)):
        position, draft = (target if end else source) >> 1, len(rows) - 2 + end
        count = gap = 0
        for turn in range(lists.counts[position]):
            other = rows[position, turn]
            if other == task or other == partner:  # noqa: SIM109 (a tuple is slower in a kernel)
                gap, turns[other] = count, NOBODY
            else:
                rows[draft, count], turns[other] = other, count
                count += 1
        for which in range(1 + (partner != NOBODY)):
            comer = partner if which else task
            if seats[comer] >> 1 != position:
                continue
            low, high = 0, count
            for arc in range(line.before_start[comer], line.before_start[comer + 1]):
                if seats[line.before[arc]] >> 1 == position:
                    low = max(low, turns[line.before[arc]] + 1)
            for arc in range(line.after_start[comer], line.after_start[comer + 1]):
                if seats[line.after[arc]] >> 1 == position and turns[line.after[arc]] != NOBODY:
                    high = min(high, turns[line.after[arc]])
            if low > high:
                return False
            at = low + roll(dice, high - low + 1)
            if partner != NOBODY and low <= gap <= high and roll(dice, 2):
                at = gap
            for turn in range(count, at, -1):
                rows[draft, turn] = rows[draft, turn - 1]
                turns[rows[draft, turn]] = turn
            rows[draft, at], turns[comer] = comer, at
            count += 1
        lists.counts[draft] = count
    return True


@subroutine
def put_back(lists: Lists, task: int, partner: int, source: int, target: int) -> None:
    lists.seats[task] = source
    if partner != NOBODY:
        lists.seats[partner] = target


@subroutine
def adopt(lists: Lists, draft: int, position: int) -> None:
    lists.counts[position] = lists.counts[draft]
    for turn in range(lists.counts[draft]):
        lists.rows[position, turn] = lists.rows[draft, turn]


@subroutine
def record(lists: Lists, best: Seating) -> None:
    written = 0
    for position in range(len(lists.rows) - 2):
        for turn in range(lists.counts[position]):
            task = lists.rows[position, turn]
            best.order[written], best.seats[task] = task, lists.seats[task]
            written += 1
