"""A random walk by shifts and swaps, towards plans that fit the capacities with few moves.

It keeps precedence but may overload stations. The price of overload climbs until a plan fits and
then drops, so the walk keeps crossing the border where the plans with the fewest moves lie.
"""

import math
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.problem import Outcome, Problem

_TEMPERATURE = 0.25
"""In moves."""
_LOW_PRICE, _HIGH_PRICE = 2.0, 300.0
"""In moves, for an overload of one mean task time."""
_TRIALS_PER_TASK = 200
"""How long the price takes to climb from low to high."""
_STEPS_PER_TRIAL = 6
_SET_UP_STEPS = 10_000


class _Walk(NamedTuple):
    times: Ints
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    capacities: Ints
    home: Ints
    places: Ints
    loads: Ints
    members: Ints
    """Each station's tasks, of which there are `sizes`. A task's column is its `seat`."""
    sizes: Ints
    seats: Ints
    price: Floats
    random: Ints


class Annealing:
    def __init__(self, problem: Problem, capacities: Ints, home: Ints, start: Ints) -> None:
        graph, count, stations = problem.graph, len(home), len(capacities)
        self._mean_time = max(problem.total / count, 1.0)
        self._walk = _Walk(
            problem.times,
            graph.before_start,
            graph.before,
            graph.after_start,
            graph.after,
            capacities,
            home,
            places=start.copy(),
            loads=np.empty(stations, np.int64),
            members=np.empty((stations, count), np.int64),
            sizes=np.empty(stations, np.int64),
            seats=np.empty(count, np.int64),
            price=np.array([_HIGH_PRICE / 4]),
            random=np.array([0x2545F4914F6CDD1D], np.int64),
        )

    def run(self, limit: int, budget: Budget) -> Outcome:
        """Walk on until a plan fits with at most `limit` moves."""
        while not budget.expired:
            trials = budget.next_slice // _STEPS_PER_TRIAL + 1
            found, made = _anneal(self._walk, self._mean_time, limit, trials)
            budget.spend(_SET_UP_STEPS + made * _STEPS_PER_TRIAL)
            if found:
                return Outcome(self._walk.places.copy())
        return Outcome()


@subroutine
def _window(walk: _Walk, task: int) -> tuple[int, int]:
    """The first and last station that the task may take while all others stay."""
    first, last = 0, len(walk.capacities) - 1
    for arc in range(walk.before_start[task], walk.before_start[task + 1]):
        first = max(first, walk.places[walk.before[arc]])
    for arc in range(walk.after_start[task], walk.after_start[task + 1]):
        last = min(last, walk.places[walk.after[arc]])
    return first, last


@subroutine
def _seat(walk: _Walk, task: int, station: int) -> None:
    walk.places[task], walk.seats[task] = station, walk.sizes[station]
    walk.members[station, walk.sizes[station]] = task
    walk.sizes[station] += 1
    walk.loads[station] += walk.times[task]


@subroutine
def _shift(walk: _Walk, task: int, target: int) -> None:
    source = walk.places[task]
    walk.sizes[source] -= 1
    walk.loads[source] -= walk.times[task]
    filler = walk.members[source, walk.sizes[source]]
    walk.members[source, walk.seats[task]], walk.seats[filler] = filler, walk.seats[task]
    _seat(walk, task, target)


@kernel
def _anneal(walk: _Walk, mean_time: float, limit: int, trials: int) -> tuple[bool, int]:
    times, places, home = walk.times, walk.places, walk.home
    moves = overload = 0
    for station in range(len(walk.capacities)):
        walk.loads[station] = walk.sizes[station] = 0
    for task in range(len(times)):
        _seat(walk, task, places[task])
        moves += places[task] != home[task]
    for station in range(len(walk.capacities)):
        overload += max(walk.loads[station] - walk.capacities[station], 0)

    climb = 1 + math.log(_HIGH_PRICE / _LOW_PRICE) / (_TRIALS_PER_TASK * len(times))
    price, random = walk.price[0], walk.random[0]
    made = 0
    while made < trials and (overload > 0 or moves > limit):
        made += 1
        price = price * climb if price < _HIGH_PRICE else _LOW_PRICE
        # One xorshift draw gives the task, the target, the partner and the luck.
        random ^= random << 13
        random ^= (random >> 7) & (2**57 - 1)
        random ^= random << 17
        task = (random & 0xFFFFF) * len(times) >> 20
        source = places[task]
        first, last = _window(walk, task)
        if first == last:
            continue
        target = first + ((random >> 20 & 0xFFF) * (last - first) >> 12)
        target += target >= source
        if random >> 32 & 1 and home[task] != source and first <= home[task] <= last:
            target = home[task]

        carried = times[task]
        more_moves = (source == home[task]) - (target == home[task])
        partner = -1
        if random >> 33 & 3 and walk.sizes[target] > 0:
            partner = walk.members[target, (random >> 35 & 0xFFF) * walk.sizes[target] >> 12]
            carried -= times[partner]
            more_moves += (target == home[partner]) - (source == home[partner])
        over_source = walk.loads[source] - walk.capacities[source]
        over_target = walk.loads[target] - walk.capacities[target]
        more_overload = max(over_source - carried, 0) - max(over_source, 0)
        more_overload += max(over_target + carried, 0) - max(over_target, 0)
        rise = (more_moves + price * more_overload / mean_time) / _TEMPERATURE
        if rise > 0 and (rise > 11 or (random >> 47 & 0xFFFF) >= 65536 * math.exp(-rise)):
            continue

        if partner >= 0:
            # The partner's window is taken with the task moved, in case an arc joins the two.
            places[task] = target
            first, last = _window(walk, partner)
            places[task] = source
            if not first <= source <= last:
                continue
            _shift(walk, partner, source)
        _shift(walk, task, target)
        moves += more_moves
        overload += more_overload
    walk.price[0], walk.random[0] = price, random
    return overload == 0 and moves <= limit, made
