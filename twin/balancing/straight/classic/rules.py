"""The thesis's five elementary priority rules (section 2.5)."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.bounds import least_cycle, least_stations
from twin.balancing.straight.classic.cycles import RESOLUTION, cycle_of, mcnaughton_bound
from twin.balancing.straight.classic.filling import fill_stations
from twin.balancing.straight.classic.relations import Relations, relations_of
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution

_Scores: TypeAlias = Callable[[int, int], Floats | Ints]
"""Each task's priority, given the capacity and an upper bound on stations."""


class PriorityRules:
    """The best plan of these rules. If time runs out before any has one, `longest` stands in."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def fewest_stations(self, problem: Problem, capacity: int, budget: Budget) -> Solution:
        stand_in = fill_stations(problem, problem.times, capacity, budget)
        most = int(stand_in.max()) + 1
        plans = (
            fill_stations(problem, scores(capacity, most), capacity, budget)
            for scores in self._scorers(problem, budget)
        )
        bound = least_stations(problem.times, capacity)
        best = min(plans, key=lambda places: int(places.max()), default=stand_in)
        return Solution(best, bound, int(best.max()) + 1 <= bound)

    def shortest_cycle(self, problem: Problem, stations: int, budget: Budget) -> Solution:
        stations = min(stations, len(problem.times))
        plans = [
            _bisect_cycle(problem, scores, stations, budget)
            for scores in self._scorers(problem, budget)
        ] or [longest_first_plan(problem, stations, budget)]
        bound = least_cycle(problem.times, np.ones(stations, np.int64))
        best = min(plans, key=lambda places: cycle_of(problem, places, stations))
        return Solution(best, bound, cycle_of(problem, best, stations) <= bound + problem.rounding)

    def _scorers(self, problem: Problem, budget: Budget) -> Iterator[_Scores]:
        relations = None
        for name in self._names:
            if name == "longest":
                yield lambda _capacity, _stations: problem.times
                continue
            relations = relations or relations_of(problem, budget)
            if relations is None or budget.expired:
                return
            yield _scorer(name, relations)


def longest_first_plan(problem: Problem, stations: int, budget: Budget) -> Ints:
    """The plan of the one rule that needs nothing prepared. There is one on any budget."""
    return _bisect_cycle(problem, lambda _capacity, _stations: problem.times, stations, budget)


def _scorer(name: str, relations: Relations) -> _Scores:
    def scores(capacity: int, stations: int) -> Floats | Ints:
        if name == "followers":
            return relations.follower_count
        latest = stations + 1 - _stations_for(relations.work_from, capacity)
        if name == "latest":
            return -latest
        # A trial cycle time that is too short can leave a task no station at all.
        if name == "tdl":
            return relations.times / np.maximum(latest, 1)
        earliest = _stations_for(relations.work_until, capacity)
        return relations.times / np.maximum(latest - earliest + 1, 1)

    return scores


def _stations_for(work: Ints, capacity: int) -> Ints:
    return np.maximum(-(-work // max(capacity, 1)), 1)


def _bisect_cycle(problem: Problem, scores: _Scores, stations: int, budget: Budget) -> Ints:
    """The thesis's binary search over cycle times (section 2.4.4), with a rule as its test."""
    low = mcnaughton_bound(problem, stations)
    # Any rule fits this, since each station that it closes holds more than an even share.
    roomy = low + int(problem.times.max())
    best = fill_stations(problem, scores(roomy, stations), roomy, budget)
    high = cycle_of(problem, best, stations)
    while high - low > low // RESOLUTION and not budget.expired:
        trial = (low + high) // 2
        places = fill_stations(problem, scores(trial, stations), trial, budget)
        if places.max() < stations:
            best, high = places, cycle_of(problem, places, stations)
        else:
            low = trial + 1
    return best
