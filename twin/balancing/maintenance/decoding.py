"""From the paper's code, an order of tasks and one of machines, to a pair of plans."""

import math
from typing import NamedTuple

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.maintenance.pairs import MAINTENANCE, NORMAL, Cell, Pair, is_stopped

_PRECISION = 1e-3


class Scratch(NamedTuple):
    rank: Ints
    waits_before: Ints
    waits_after: Ints
    ready: Ints
    slots: Ints


@kernel
def order_by_rules(cell: Cell, scores: Floats, rules: Ints, scratch: Scratch, order: Ints) -> None:
    """Each turn takes the ready task that scores highest by that turn's rule."""
    ready = _begin(cell, scratch)
    for turn in range(len(order)):
        best = 0
        for at in range(ready):
            if scores[rules[turn], scratch.ready[at]] > scores[rules[turn], scratch.ready[best]]:
                best = at
        order[turn] = scratch.ready[best]
        ready = _take(cell, scratch, best, ready)


@kernel
def decode(cell: Cell, order: Ints, pair: Pair, scratch: Scratch) -> tuple[float, int]:
    """Fills in the pair's slots. Returns its cycle time, or infinity, and its alteration."""
    for at in range(len(pair.machines)):
        may_hold_one = at < len(cell.is_open) and not (
            cell.is_open[at] and cell.stopped_station[at]
        )
        if cell.stopped_machine[pair.machines[at]] and not may_hold_one:
            return math.inf, 0
    for turn in range(len(order)):
        scratch.rank[order[turn]] = turn
    cycle = 0.0
    for stage in range(2):
        low, shortest, capacity = 0.0, math.inf, 1e300
        while low < shortest * (1 - _PRECISION):
            reached = _fill(cell, pair.machines, stage, capacity, scratch)
            if reached < math.inf:
                shortest = reached
                for task in range(len(order)):
                    pair.slots[stage, task] = scratch.slots[task]
            elif shortest == math.inf:
                return math.inf, 0
            else:
                low = capacity
            capacity = (low + shortest) / 2
        cycle += cell.weights[stage] * shortest
    alteration = 0
    for task in range(len(order)):
        normal, maintenance = pair.slots[NORMAL, task], pair.slots[MAINTENANCE, task]
        alteration += abs(cell.station_of[normal] - cell.station_of[maintenance])
    return cycle, alteration


@subroutine
def _fill(cell: Cell, machines: Ints, stage: int, capacity: float, scratch: Scratch) -> float:
    """Each station takes the first ready task that fits, until none does. Returns the top load."""
    ready, highest = _begin(cell, scratch), 0.0
    for station in range(len(cell.is_open)):
        load = 0.0
        while stage == NORMAL or not is_stopped(cell, machines, station):
            best, best_rank = -1, len(scratch.rank)
            for at in range(ready):
                task = scratch.ready[at]
                fits = load + cell.seconds[task, machines[station]] <= capacity
                if fits and scratch.rank[task] < best_rank:
                    best, best_rank = at, scratch.rank[task]
            if best < 0:
                break
            task = scratch.ready[best]
            load += cell.seconds[task, machines[station]]
            on_way_back = scratch.waits_before[task] > 0
            scratch.slots[task] = len(cell.station_of) - 1 - station if on_way_back else station
            ready = _take(cell, scratch, best, ready)
        highest = max(highest, load)
    return math.inf if ready else highest


@subroutine
def _begin(cell: Cell, scratch: Scratch) -> int:
    # On a straight line every task waits for one follower more than it has, so none is ever ready
    # from behind.
    ready, is_straight = 0, len(cell.station_of) == len(cell.is_open)
    for task in range(len(scratch.rank)):
        scratch.waits_before[task] = cell.before_start[task + 1] - cell.before_start[task]
        scratch.waits_after[task] = (
            cell.after_start[task + 1] - cell.after_start[task] + is_straight
        )
        if scratch.waits_before[task] == 0 or scratch.waits_after[task] == 0:
            scratch.ready[ready] = task
            ready += 1
    return ready


@subroutine
def _take(cell: Cell, scratch: Scratch, at: int, ready: int) -> int:
    task, ready = scratch.ready[at], ready - 1
    scratch.ready[at] = scratch.ready[ready]
    if scratch.waits_before[task] == 0:
        for arc in range(cell.after_start[task], cell.after_start[task + 1]):
            other = cell.after[arc]
            scratch.waits_before[other] -= 1
            if scratch.waits_before[other] == 0 and scratch.waits_after[other] > 0:
                scratch.ready[ready] = other
                ready += 1
    else:
        for arc in range(cell.before_start[task], cell.before_start[task + 1]):
            other = cell.before[arc]
            scratch.waits_after[other] -= 1
            if scratch.waits_after[other] == 0 and scratch.waits_before[other] > 0:
                scratch.ready[ready] = other
                ready += 1
    return ready
