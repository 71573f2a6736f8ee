"""The partial plan in hand. Stations are filled from both ends of the line, towards the middle.

The ends of a line have the fewest choices. Settling them first shows early what must stay idle,
and leaves the middle, where almost anything can be made to fit, for last.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import bits
from twin.balancing.straight.choices import Choices, list_choices, toggle
from twin.balancing.straight.ends import BACK, EITHER, FRONT, Ends
from twin.balancing.straight.limits import SCALES, WHOLE, Limits

# The columns of `Partial.levels`. For each depth: the end at which it fills a station, how many
# stations were filled before at each end, and their capacity.
END, FILLED, SPENT = 0, 1, 3
_UNDECIDED = -1
WORK = SCALES


class Partial(NamedTuple):
    levels: Ints
    left: Ints
    """What the tasks that are not done weigh on each scale, and then their WORK."""
    load: Ints
    undo: Ints
    depths: Ints
    """Once a plan is found, the depth at which it takes each task."""

    def places(self, ends: Ends, stations: int) -> Ints:
        """The plan that was found."""
        from_back = stations - 1 - self.levels[:, FILLED + BACK]
        station = np.where(self.levels[:, END] == BACK, from_back, self.levels[:, FILLED + FRONT])
        return station[self.depths[ends.numbers]]


def new_partial(tasks: int, stations: int) -> Partial:
    levels = np.zeros((stations + 1, 4), np.int64)
    levels[:, END] = _UNDECIDED
    return Partial(
        levels=levels,
        left=np.empty(SCALES + 1, np.int64),
        load=np.empty(tasks, np.int64),
        undo=np.empty((tasks, 2), np.int64),
        depths=np.empty(tasks, np.int64),
    )


@subroutine
def take_stock(
    ends: Ends, limits: Limits, choices: Choices, partial: Partial, stations: int
) -> int:
    """Count `left` afresh, since a scale may have been added. Returns the stations' capacity."""
    for scale in range(SCALES + 1):
        partial.left[scale] = 0
    for task in range(len(ends.times)):
        if not bits.has(choices.done, task):
            partial.left[WORK] += ends.times[task]
            for scale in range(SCALES):
                partial.left[scale] += limits.weights[task, scale]
    room = 0
    for station in range(stations):
        room += limits.capacities[FRONT, station]
    return room


@subroutine
def go_to(ends: Ends, limits: Limits, choices: Choices, partial: Partial, done: Ints) -> int:
    """Make these the tasks that are done, and count the steps. One node is much like the last."""
    steps = 0
    for word in range(len(done)):
        differ = done[word] ^ choices.done[word]
        while differ:
            task = 64 * word + bits.lowest(differ)
            change = toggle(ends, choices, task)
            for scale in range(SCALES):
                partial.left[scale] += change * limits.weights[task, scale]
            partial.left[WORK] += change * ends.times[task]
            differ &= differ - 1
            steps += 4
    return steps


@subroutine
def choose_end(
    ends: Ends, limits: Limits, choices: Choices, levels: Ints, depth: int, end: int, urgent: Ints
) -> None:
    """The first node of a depth decides for all, so that they can be compared and remembered."""
    level, fewest = levels[depth], len(ends.times) + 1
    if level[END] != _UNDECIDED:
        return
    for side in range(2 if end == EITHER else 0):
        capacity = limits.capacities[side, level[FILLED + side]]
        count = list_choices(ends, choices, side, capacity, urgent[side])
        if count < fewest:
            end, fewest = side, count
    level[END] = end
    for side in range(2):
        levels[depth + 1, FILLED + side] = level[FILLED + side] + (side == end)
    levels[depth + 1, SPENT] = level[SPENT] + limits.capacities[end, level[FILLED + end]]


@subroutine
def rest_packs(limits: Limits, partial: Partial, size: int, stations: int) -> bool:
    """Whether, on every scale, the tasks beyond `load[:size]` could go into so many stations."""
    for scale in range(limits.scales[0]):
        weight = partial.left[scale] - stations * WHOLE
        for index in range(size if weight > 0 else 0):
            weight -= limits.weights[partial.load[index], scale]
        if weight > 0:
            return False
    return True
