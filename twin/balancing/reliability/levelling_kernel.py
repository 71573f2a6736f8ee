"""Annealing on the squares of the loads above a target. See `levelling`."""

import math
from typing import NamedTuple

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints


class Floor(NamedTuple):
    times: Floats
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    places: Ints
    loads: Floats
    best: Ints


@subroutine
def _window(floor: Floor, task: int) -> tuple[int, int]:
    first, last = 0, len(floor.loads) - 1
    for arc in range(floor.before_start[task], floor.before_start[task + 1]):
        first = max(first, floor.places[floor.before[arc]])
    for arc in range(floor.after_start[task], floor.after_start[task + 1]):
        last = min(last, floor.places[floor.after[arc]])
    return first, last


@subroutine
def _partner(floor: Floor, task: int, source: int, start: int) -> int:
    """The first task from `start` on that could go from `task`'s new station to `source`, or -1."""
    count = len(floor.places)
    for scanned in range(start, start + count):
        other = scanned - count * (scanned >= count)
        if floor.places[other] == floor.places[task] and other != task:
            first, last = _window(floor, other)
            if first <= source <= last:
                return other
    return -1


@kernel
def anneal(floor: Floor, shortest: float, target: float, heat: float, dice: Floats) -> float:
    """Tries a move or a swap for each row of `dice`. Returns the shortest cycle, that of `best`."""
    places, loads, count = floor.places, floor.loads, len(floor.places)
    for throw in range(len(dice)):
        task = int(dice[throw, 0] * count)
        first, last = _window(floor, task)
        if first == last:
            continue
        source, station = places[task], first + int(dice[throw, 1] * (last - first))
        station += station >= source
        places[task], shift, partner = station, floor.times[task], -1
        # Three trials in four are swaps.
        start = int(dice[throw, 2] * count * 4 / 3)
        if start < count:
            partner = _partner(floor, task, source, start)
            shift -= floor.times[partner] if partner >= 0 else 0.0
        giver, taker = loads[source] - target, loads[station] - target
        rise = max(giver - shift, 0.0) ** 2 + max(taker + shift, 0.0) ** 2
        rise -= max(giver, 0.0) ** 2 + max(taker, 0.0) ** 2
        if rise > 0 and (rise > 20 * heat or rise > -heat * math.log(1 - dice[throw, 3])):
            places[task] = source
            continue
        if partner >= 0:
            places[partner] = source
        loads[source] -= shift
        loads[station] += shift
        cycle = 0.0
        for load in loads:
            cycle = max(cycle, load)
        if cycle < shortest:
            shortest = cycle
            for each in range(count):
                floor.best[each] = places[each]
    return shortest
