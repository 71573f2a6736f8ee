"""What a station's choices cost in moves, and the least that completing a load can cost.

The kernel that calls these subroutines is in another file: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.choices import SKIP, TASK, TIME
from twin.balancing.straight.homes import COST, Homes

NEVER = 16_000
"""More quanta than moving every task. Twice this still fits in 16 bits."""

_MOST_SIZES = 2048
_MOST_ENTRIES = 2**21
_SIZES_OF_IDLE_TIME = 32


class Charges(NamedTuple):
    take: Ints
    leave: Ints
    """What it costs to leave out each choice, with all that is under it."""
    to_go: NDArray[np.int16]
    """For each choice and free time, the least that the choices from it on will cost, in quanta."""
    quantum: int
    cheapest: int
    usual: int
    """The cost of a usual move."""


def new_charges(costs: Ints) -> Charges:
    rows, total = len(costs) + 1, int(costs.sum())
    return Charges(
        take=np.empty(rows, np.int64),
        leave=np.empty(rows, np.int64),
        to_go=np.empty((rows, min(_MOST_SIZES, _MOST_ENTRIES // rows)), np.int16),
        quantum=-(-total // (NEVER - 1)),
        cheapest=int(costs.min()),
        usual=total // len(costs),
    )


@subroutine
def charge(
    charges: Charges,
    homes: Homes,
    rows: Ints,
    count: int,
    station: int,
    still_open: tuple[int, int],
    needs: Ints,
    due_at: int,
) -> int:
    """Fill in `take` and `leave`, and return the cost of the station's tasks that are no choice."""
    first, last = still_open
    charges.leave[count] = 0
    for choice in range(count - 1, -1, -1):
        home, cost = homes.home[rows[choice, TASK]], homes.costs[rows[choice, TASK]]
        charges.take[choice] = cost * (first <= home <= last)
        charges.leave[choice] = charges.leave[choice + 1] + cost * (home == station)
    unlisted = homes.kept[station, COST] - charges.leave[0]
    for choice in range(count):
        charges.leave[choice] -= charges.leave[rows[choice, SKIP]]
        if needs[rows[choice, TASK]] >= due_at:
            charges.leave[choice] = NEVER * charges.quantum
    return int(unlisted)


@subroutine
def look_ahead(charges: Charges, rows: Ints, count: int, capacity: int, idle: int) -> int:
    """Fill in `to_go` for loads that leave at most `idle`. Free time is shifted by the result.

    A time between two units counts as the cheaper of both, so no cost is ever overstated.
    """
    to_go, coarseness = charges.to_go, 0
    while capacity >> coarseness >= to_go.shape[1] or idle >> coarseness >= _SIZES_OF_IDLE_TIME:
        coarseness += 1
    # Unsigned indices and 16-bit sums let these loops use vector instructions.
    sizes = np.uint64((capacity >> coarseness) + 1)
    for free in range(sizes):
        to_go[count, free] = 0 if np.int64(free) <= idle >> coarseness else NEVER
    for choice in range(count - 1, -1, -1):
        row, taken, left = to_go[choice], to_go[choice + 1], to_go[rows[choice, SKIP]]
        take = np.int16(charges.take[choice] // charges.quantum)
        leave = np.int16(charges.leave[choice] // charges.quantum)
        for free in range(sizes):
            row[free] = min(np.int16(left[free] + leave), np.int16(NEVER))
        time = rows[choice, TIME]
        for units in range(time >> coarseness, ((time - 1) >> coarseness) + 2):
            for free in range(np.uint64(units), sizes):
                row[free] = min(row[free], np.int16(taken[free - np.uint64(units)] + take))
    return coarseness
