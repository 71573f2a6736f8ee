"""What is still at home at each station, and what that says of the moves to come.

The kernel that calls these subroutines is in another file: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.ends import Ends
from twin.balancing.straight.moving import Moving

# The columns of `Homes.kept`.
WORK, COST, COUNT = range(3)

# These order the nodes and never prune one. They are in moves, tuned on disturbed benchmark lines.
_ALL_IDLE_TIME = 20.0
_CROSSING = 0.3
_CROSSING_PER_MEAN_TASK = 0.6


class Homes(NamedTuple):
    capacities: Ints
    times: Ints
    home: Ints
    costs: Ints
    kept: Ints
    """For each station, the sums over the tasks that are at home there and not done."""
    longest: Ints
    """The longest task that is at home at each station."""
    idle: int
    """What the whole line can leave idle."""
    mean_time: float


def homes_of(ends: Ends, capacities: Ints, moving: Moving) -> Homes:
    home, costs = np.empty((2, len(ends.times)), np.int64)
    home[ends.numbers], costs[ends.numbers] = moving.home, moving.costs
    kept = np.zeros((len(capacities), 3), np.int64)
    np.add.at(kept, home, np.stack((ends.times, costs, np.ones_like(costs)), axis=1))
    longest = np.ones_like(capacities)
    np.maximum.at(longest, home, ends.times)
    idle, mean_time = int(capacities.sum() - ends.times.sum()), max(float(ends.times.mean()), 1.0)
    return Homes(capacities, ends.times, home, costs, kept, longest, idle, mean_time)


@subroutine
def keep(homes: Homes, task: int, change: int) -> None:
    """Count a task out of its home, with a change of -1, or in again."""
    homes.kept[homes.home[task], WORK] += change * homes.times[task]
    homes.kept[homes.home[task], COST] += change * homes.costs[task]
    homes.kept[homes.home[task], COUNT] += change


@subroutine
def count_adrift(homes: Homes, first: int, last: int) -> int:
    """The tasks whose stations were filled without them, where `first` to `last` are still open."""
    adrift = 0
    for station in range(len(homes.kept)):
        adrift += homes.kept[station, COUNT] * (station < first or station > last)
    return adrift


@subroutine
def moves_to_come(homes: Homes, first: int, last: int, idle_left: int, adrift: int) -> int:
    """A lower bound on the moves that the stations from `first` to `last` will be charged."""
    leaving = arriving = small_gaps = widest_small_gap = 0
    for station in range(first, last + 1):
        gap = homes.capacities[station] - homes.kept[station, WORK]
        if gap < 0:
            # An overloaded station must shed tasks, at best its longest.
            leaving += 1 if -gap <= homes.longest[station] else -(gap // homes.longest[station])
        elif gap > idle_left:
            # A station that gains no task leaves its gap idle, and the line can't afford this one.
            arriving += 1
        else:
            small_gaps += gap
            widest_small_gap = max(widest_small_gap, gap)
    if small_gaps > idle_left:
        # Nor can it afford all the small gaps together.
        arriving -= (idle_left - small_gaps) // widest_small_gap
    # One move can be both a leaving and an arrival, and tasks adrift are paid for.
    return max(leaving, arriving - adrift)


@subroutine
def trouble_ahead(homes: Homes, first: int, last: int, idle_left: int) -> float:
    """A guess at the moves that the bound misses: work that must cross from station to station."""
    trouble = -_ALL_IDLE_TIME * float(np.sqrt(idle_left / (homes.idle + 1)))
    surplus = 0
    for station in range(last):
        surplus += homes.kept[station, WORK]
        if station < first:
            continue
        surplus -= homes.capacities[station]
        left_idle = min(max(-surplus, 0), idle_left)
        idle_left -= left_idle
        surplus += left_idle
        if surplus != 0:
            trouble += _CROSSING + _CROSSING_PER_MEAN_TASK * abs(surplus) / homes.mean_time
    return trouble
