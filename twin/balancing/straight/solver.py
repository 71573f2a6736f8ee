"""ENCORE: balancing a straight line, and balancing it again from the plan in force."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.bounds import least_cycle, least_stations
from twin.balancing.straight.fitting import first_steps, fit, fit_near, fit_nearest
from twin.balancing.straight.narrowing import Narrowing
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.ticks import Ticks, weights_of

# The part of a budget that goes to the cycle time, if it needs it. The rest goes to cutting moves.
_LIVE_CYCLE_SHARE = 0.5
_CYCLE_SHARE = 0.7


class Solution(NamedTuple):
    places: Ints
    bound: int
    """On the number of stations, or on the cycle time in ticks."""
    optimal: bool
    fewest_moves: bool = False


def resolve(
    graph: Graph, times: Floats, slowdowns: Floats, home: Ints, budget: Budget, tolerance: float
) -> Ints:
    """The next plan for a running line, where a load is the station's slowdown times its work.

    The search for a short cycle stops within `tolerance` of its bound. Of the plans within
    `tolerance` of the best cycle found, the one with the fewest moves from `home` is sought.
    """
    problem = Problem(graph, Ticks.of(np.asarray(times, np.float64)).times)
    weights = weights_of(np.asarray(slowdowns, np.float64))
    home = np.array(home, np.int64)
    cycle = _cycle_search(problem, weights, home)
    cycle.minimise(budget.share(_LIVE_CYCLE_SHARE), tolerance)
    capacities = _capacities(problem, weights, cycle.value + int(cycle.value * tolerance))
    return fit_nearest(problem, capacities, home, cycle.best, budget)[0]


def shortest_cycle(problem: Problem, stations: int, budget: Budget) -> Solution:
    # Stations beyond one a task can't help.
    stations = min(stations, len(problem.times))
    order = problem.forward.order
    start = np.empty_like(order)
    midpoints = problem.times[order].cumsum() - problem.times[order] // 2
    start[order] = midpoints * stations // (problem.total + 1)
    cycle = _cycle_search(problem, np.ones(stations, np.int64), start)
    optimal = cycle.minimise(budget, margin=problem.rounding)
    return Solution(cycle.best, cycle.bound, optimal)


def fewest_stations(problem: Problem, capacity: int, budget: Budget) -> Solution:
    """No task may be longer than `capacity`."""
    start = np.empty_like(problem.times)
    station, free = 0, capacity
    for task in problem.forward.order:
        if problem.times[task] > free:
            station, free = station + 1, capacity
        start[task] = station
        free -= problem.times[task]

    def attempt(stations: int, part: Budget) -> Outcome:
        return fit(problem, np.full(stations, capacity, np.int64), part)

    bound = least_stations(problem.times, capacity)
    count = Narrowing(
        start, bound, lambda places: len(np.unique(places)), attempt, first_steps(problem, bound)
    )
    optimal = count.minimise(budget)
    return Solution(np.unique(count.best, return_inverse=True)[1], count.bound, optimal)


def nearest_plan(
    problem: Problem,
    home: Ints,
    stations: int,
    budget: Budget,
    goal: int | None = None,
    max_moves: int | None = None,
) -> Solution:
    """The shortest cycle, or one that meets `goal`, and then the fewest moves from `home`.

    The bound is on plans within `max_moves`. If it passes the goal, no such plan meets the goal.
    """
    weights = np.ones(stations, np.int64)
    cycle = _cycle_search(problem, weights, home, max_moves)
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
        cycle.best, fewest = fit_nearest(problem, capacities, home, cycle.best, budget)
        cycle.value = int(problem.loads(cycle.best, stations).max())
        # If the moves left any time, an unsettled cycle time gets it.
        if settled or budget.expired:
            # Rounding was allowed for twice: in the proof, and in the capacities.
            optimal = cycle.value <= cycle.bound + 2 * problem.rounding
            return Solution(cycle.best, cycle.bound, optimal, fewest)


def _cycle_search(
    problem: Problem, weights: Ints, start: Ints, max_moves: int | None = None
) -> Narrowing:
    """The thesis's line-oriented phase: the start's own bottleneck is the first upper bound."""

    def cycle_of(places: Ints) -> int:
        return int((problem.loads(places, len(weights)) * weights).max())

    def attempt(cycle: int, part: Budget) -> Outcome:
        capacities = _capacities(problem, weights, cycle)
        if max_moves is None or max_moves >= len(start):
            return fit(problem, capacities, part)
        return fit_near(problem, capacities, start, max_moves, part)

    bound = least_cycle(problem.times, weights)
    return Narrowing(start, bound, cycle_of, attempt, first_steps(problem, len(weights)))


def _capacities(problem: Problem, weights: Ints, cycle: int) -> Ints:
    return np.minimum(cycle // weights, problem.total)
