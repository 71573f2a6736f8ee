"""Balancing a U-line, and balancing it again from the plan in force. Plans here are places."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight import solver as straight
from twin.balancing.straight.bounds import least_cycle, least_stations
from twin.balancing.straight.fitting import first_steps
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.narrowing import Narrowing, Search
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution
from twin.balancing.ticks import Ticks, weights_of
from twin.balancing.u_line.fitting import Fitting
from twin.balancing.u_line.move_search import MoveSearch
from twin.balancing.u_line.nearing import FittingNear, fit_nearest

# The part of a budget that goes to the cycle time, if it needs it. The rest goes to cutting moves.
_LIVE_CYCLE_SHARE = 0.5
_CYCLE_SHARE = 0.7
# Every straight plan is a U plan. So if a first part of the budget settles nothing, the straight
# line's solver gets a part of the rest.
_FIRST_SHARE = 0.3
_STRAIGHT_SHARE = 0.15
_ROUGHLY, _ROUGH_TURNS = 0.02, 3


def fewest_stations(problem: Problem, capacity: int, budget: Budget) -> Solution:
    """No task may be longer than `capacity`."""
    fewer = _Shortening(problem, capacity, budget.with_memory(0.8))
    if not fewer.run(budget.share(_FIRST_SHARE)) and not budget.expired:
        part = budget.share(_STRAIGHT_SHARE).with_memory(0.2)
        in_line = straight.fewest_stations(problem, capacity, part).places
        fewer.best = min(fewer.best, in_line, key=np.max)
    optimal = fewer.run(budget)
    return Solution(fewer.best, fewer.bound, optimal)


class _Shortening:
    """Asks for one station fewer than `best` has, until that is fewer than `bound`."""

    def __init__(self, problem: Problem, capacity: int, budget: Budget) -> None:
        self._problem, self._capacity, self._whole = problem, capacity, budget
        self._fitting: Fitting | None = None
        self._begun_with = 0
        self.best = _in_order(problem.times, capacity)
        self.bound = least_stations(problem.times, capacity)

    def run(self, budget: Budget) -> bool:
        """Whether the best plan is proven."""
        while (stations := int(self.best.max())) >= self.bound and not budget.expired:
            # The last station is the hardest to save, and loose early loads only get in the way.
            if self._fitting is None or self.bound == stations < self._begun_with:
                self._fitting, self._begun_with = None, stations
                capacities = np.full(stations, self._capacity)
                self._fitting = Fitting(self._problem, capacities, self._whole)
            found = self._fitting.run(budget, stations).places
            self.bound = max(self.bound, self._fitting.bound)
            if found is not None:
                self.best = np.unique(found, return_inverse=True)[1]
        return stations < self.bound


def _in_order(times: Ints, capacity: int) -> Ints:
    """Each station takes tasks, in the order of their indices, until one doesn't fit."""
    places, station, free = [], 0, capacity
    for time in times.tolist():
        if time > free:
            station, free = station + 1, capacity
        places.append(station)
        free -= time
    return np.array(places, np.int64)


def shortest_cycle(problem: Problem, stations: int, budget: Budget) -> Solution:
    # Stations beyond one a task can't help.
    stations = min(stations, len(problem.times))
    start = (problem.times.cumsum() - problem.times // 2) * stations // (problem.total + 1)
    cycle = _cycle_search(problem, np.ones(stations, np.int64), Moving.of(start))
    _rough_out(cycle, problem, stations, budget)
    if not cycle.minimise(budget.share(_FIRST_SHARE), margin=problem.rounding):
        in_line = straight.shortest_cycle(problem, stations, budget.share(_STRAIGHT_SHARE)).places
        if (value := int(problem.loads(in_line, stations).max())) < cycle.value:
            cycle.best, cycle.value = in_line, value
    optimal = cycle.minimise(budget, margin=problem.rounding)
    return Solution(cycle.best, cycle.bound, optimal)


def nearest_plan(
    problem: Problem, moving: Moving, stations: int, budget: Budget, goal: int | None = None
) -> Solution:
    """The shortest cycle, or one that meets `goal`, and then the moves that cost least.

    The bound is on plans within the move limit. If it passes the goal, no such plan meets the goal.
    """
    weights = np.ones(stations, np.int64)
    cycle = _cycle_search(problem, weights, moving)
    if goal is None:
        _rough_out(cycle, problem, stations, budget.share(_CYCLE_SHARE))
    elif moving.limit is None and cycle.bound <= goal < cycle.value and not budget.expired:
        # Any plan that meets the goal moves most tasks, and time may run out with that in hand.
        part = budget.share(_CYCLE_SHARE).at_most(_ROUGH_TURNS * first_steps(problem, stations))
        search = MoveSearch(problem.ends, _capacities(problem, weights, goal), moving, part)
        if (near := search.run(int(moving.costs.sum()), part).places) is not None:
            cycle.best, cycle.value = near, int(problem.loads(near, stations).max())
        del search
    while True:
        share = budget.share(_CYCLE_SHARE)
        if goal is None:
            settled = cycle.minimise(share, margin=problem.rounding)
        else:
            settled = cycle.reach(goal, share)
            if cycle.bound > goal:
                return Solution(cycle.best, cycle.bound, optimal=False)
        allowed = goal if settled and goal is not None else cycle.value + problem.rounding
        capacities = _capacities(problem, weights, allowed)
        cycle.best, fewest = fit_nearest(problem, capacities, moving, cycle.best, budget)
        cycle.value = int(problem.loads(cycle.best, stations).max())
        # If the moves left any time, an unsettled cycle time gets it.
        if settled or budget.expired:
            # Rounding was allowed for twice: in the proof, and in the capacities.
            optimal = cycle.value <= cycle.bound + 2 * problem.rounding
            return Solution(cycle.best, cycle.bound, optimal, fewest)


def resolve(
    graph: Graph, times: Floats, slowdowns: Floats, home: Ints, budget: Budget, tolerance: float
) -> Ints:
    """The next plan for a running line, where a load is the station's slowdown times its work.

    The search for a short cycle stops within `tolerance` of its bound. Of the plans within
    `tolerance` of the best cycle found, the one with the fewest moves from `home` is sought.
    """
    problem = Problem(graph, Ticks.of(np.asarray(times, np.float64)).times)
    weights, moving = weights_of(np.asarray(slowdowns, np.float64)), Moving.of(home)
    cycle = _cycle_search(problem, weights, moving)
    cycle.minimise(budget.share(_LIVE_CYCLE_SHARE), tolerance)
    capacities = _capacities(problem, weights, cycle.value + int(cycle.value * tolerance))
    return fit_nearest(problem, capacities, moving, cycle.best, budget)[0]


def _rough_out(cycle: Narrowing, problem: Problem, stations: int, budget: Budget) -> None:
    """Get near the bound before trying for it, which on a long line can use up a short limit."""
    cycle.minimise(budget.at_most(_ROUGH_TURNS * first_steps(problem, stations)), _ROUGHLY)


def _cycle_search(problem: Problem, weights: Ints, moving: Moving) -> Narrowing:
    def cycle_of(places: Ints) -> int:
        return int((problem.loads(places, len(weights)) * weights).max())

    def begin(cycle: int, budget: Budget) -> Search:
        capacities = _capacities(problem, weights, cycle)
        if moving.limit is None:
            return Fitting(problem, capacities, budget).run
        return FittingNear(problem, capacities, moving.home, moving.limit, budget).run

    bound = cycle_of(moving.home) if moving.limit == 0 else least_cycle(problem.times, weights)
    start = moving.home if moving.known is None else moving.known
    return Narrowing(start, bound, cycle_of, begin, first_steps(problem, len(weights)))


def _capacities(problem: Problem, weights: Ints, cycle: int) -> Ints:
    return np.minimum(cycle // weights, problem.total)
