"""What every method works on: the line as arrays, and the front of pairs of plans found so far.

A pair is each task's slot in both stages, and each station's machine. The kernels that call these
subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple, Self

import numpy as np

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Flags, Floats, Ints

NORMAL, MAINTENANCE = 0, 1
_MOST_POINTS = 400
SAME = 1 - 1e-10
"""Cycle times this close differ only by the dust of float sums."""


class Cell(NamedTuple):
    seconds: Floats
    """By task and machine. Infinite where it can't be done."""
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    station_of: Ints
    """Each slot's station."""
    is_open: Flags
    """The stations whose machine is to be chosen."""
    stopped_station: Flags
    stopped_machine: Flags
    weights: Floats
    """What each stage's cycle time counts for."""


class Pair(NamedTuple):
    slots: Ints
    """By stage and task."""
    machines: Ints
    """Each station's, and then those that are left over."""


class Front(NamedTuple):
    """In no order. No pair is as good as another in both objectives."""

    size: Ints
    cycles: Floats
    alterations: Ints
    slots: Ints
    machines: Ints

    @classmethod
    def empty(cls, tasks: int, machines: int) -> Self:
        return cls(
            np.zeros(1, np.int64),
            np.zeros(_MOST_POINTS),
            np.zeros(_MOST_POINTS, np.int64),
            np.zeros((_MOST_POINTS, 2, tasks), np.int64),
            np.zeros((_MOST_POINTS, machines), np.int64),
        )

    def rising(self) -> Ints:
        """The entries by rising alteration."""
        return np.argsort(self.alterations[: self.size[0]])

    def pair(self, entry: int) -> Pair:
        return Pair(self.slots[entry].copy(), self.machines[entry].copy())


@subroutine
def is_stopped(cell: Cell, machines: Ints, station: int) -> bool:
    return bool(cell.stopped_station[station] or cell.stopped_machine[machines[station]])


@kernel
def offer(front: Front, pair: Pair, cycle: float, alteration: int) -> bool:
    """Whether the pair joined the front."""
    for entry in range(front.size[0]):
        if front.alterations[entry] <= alteration and front.cycles[entry] * SAME <= cycle:
            return False
    for entry in range(front.size[0] - 1, -1, -1):
        if alteration <= front.alterations[entry] and cycle * SAME <= front.cycles[entry]:
            front.size[0] -= 1
            last = front.size[0]
            front.cycles[entry], front.alterations[entry] = (
                front.cycles[last],
                front.alterations[last],
            )
            _store(front, entry, front.slots[last], front.machines[last])
    entry = front.size[0]
    if entry < len(front.cycles):
        front.size[0] += 1
    else:
        # A full front gives up the pair that is most like the new one.
        entry = 0
        for other in range(len(front.cycles)):
            if abs(front.cycles[other] - cycle) < abs(front.cycles[entry] - cycle):
                entry = other
    front.cycles[entry], front.alterations[entry] = cycle, alteration
    _store(front, entry, pair.slots, pair.machines)
    return True


@subroutine
def _store(front: Front, entry: int, slots: Ints, machines: Ints) -> None:
    for task in range(slots.shape[1]):
        front.slots[entry, NORMAL, task] = slots[NORMAL, task]
        front.slots[entry, MAINTENANCE, task] = slots[MAINTENANCE, task]
    for at in range(len(machines)):
        front.machines[entry, at] = machines[at]
