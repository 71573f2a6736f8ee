"""The thesis's three lower bounds on stations (section 2.4.1.1), for any tasks that remain."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.classic import bits
from twin.balancing.straight.classic.relations import Relations

ASSIGNED = -1
"""Stands for a task's count of missing predecessors once the task has a station."""


class Tails(NamedTuple):
    lengths: Ints
    """The least of the line that must lie beyond each task, in ticks, idle time included."""
    longest_first: Ints


def tails_of(relations: Relations, capacity: int, budget: Budget) -> Tails | None:
    """Johnson's tails, or None if the budget ends first."""
    left = len(relations.times)
    tails = Tails(np.empty(left, np.int64), np.empty(left, np.int64))
    while left and not budget.expired:
        left, steps = _measure_tails(relations, tails, capacity, left, budget.next_slice)
        budget.spend(steps)
    return None if left else tails


@kernel
def stations_needed(times: Ints, tails: Tails, missing: Ints, capacity: int) -> int:
    """The best of the bounds for the tasks not yet assigned."""
    work = halves = makespan = 0
    for task in tails.longest_first:
        if missing[task] != ASSIGNED:
            work += times[task]
            # LB2: no two tasks over half the cycle share a station, nor three of just half.
            halves += (2 * times[task] > capacity) + (2 * times[task] >= capacity)
            # LB3: on one machine, longest tail first ends soonest. It is never below LB1.
            makespan = max(makespan, work + tails.lengths[task])
    return max(-(-makespan // capacity), (halves + 1) // 2)


@subroutine
def _rounded_tail(length: int, time: int, capacity: int) -> int:
    """A task that can't share its tail's first station leaves the rest of that station idle."""
    whole_stations = -(-length // capacity) * capacity
    return whole_stations if length + time > whole_stations else length


@kernel
def _measure_tails(
    relations: Relations, tails: Tails, capacity: int, left: int, allowed: int
) -> tuple[int, int]:
    """Go on from the end of the line, with so many tasks left. Returns those left, and steps."""
    times, lengths, longest_first = relations.times, tails.lengths, tails.longest_first
    steps = 0
    while left > 0 and steps < allowed:
        measured = len(times) - left
        left -= 1
        task = left
        work = makespan = 0
        for other in longest_first[:measured]:
            if bits.holds(relations.followers, task, other):
                work += times[other]
                makespan = max(makespan, work + lengths[other])
        lengths[task] = _rounded_tail(makespan, times[task], capacity)
        slot = measured
        while slot > 0 and lengths[longest_first[slot - 1]] < lengths[task]:
            longest_first[slot] = longest_first[slot - 1]
            slot -= 1
        longest_first[slot] = task
        steps += 1 + measured // 2
    return left, steps
