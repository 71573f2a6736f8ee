"""The default method: balancing a straight line, and balancing it again from the plan in force."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.bounds import least_cycle
from twin.balancing.straight.fitting import Fitting, first_steps
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.narrowing import Narrowing, Search
from twin.balancing.straight.nearing import STRAIGHT, Engine, FittingNear, fit_nearest
from twin.balancing.straight.problem import Problem
from twin.balancing.ticks import Ticks, weights_of

# The part of a budget that goes to the cycle time, if it needs it. The rest goes to cutting moves.
_LIVE_CYCLE_SHARE = 0.5
CYCLE_SHARE = 0.7


class Solution(NamedTuple):
    places: Ints
    bound: int
    """On the number of stations, or on the cycle time in ticks."""
    optimal: bool
    fewest_moves: bool = False


def resolve(
    graph: Graph,
    times: Floats,
    slowdowns: Floats,
    home: Ints,
    budget: Budget,
    tolerance: float,
    engine: Engine = STRAIGHT,
) -> Ints:
    """The next plan for a running line, where a load is the station's slowdown times its work.

    The search for a short cycle stops within `tolerance` of its bound. Of the plans within
    `tolerance` of the best cycle found, the one with the fewest moves from `home` is sought.
    """
    problem = Problem(graph, Ticks.of(np.asarray(times, np.float64)).times)
    weights = weights_of(np.asarray(slowdowns, np.float64))
    moving = Moving.of(np.array(home, np.int64))
    cycle = cycle_search(problem, weights, moving, engine)
    cycle.minimise(budget.share(_LIVE_CYCLE_SHARE), tolerance)
    capacities = capacities_for(problem, weights, cycle.value + int(cycle.value * tolerance))
    return fit_nearest(problem, capacities, moving, cycle.best, budget, engine)[0]


def shortest_cycle(problem: Problem, stations: int, budget: Budget) -> Solution:
    # Stations beyond one a task can't help.
    cycle = fresh_cycle_search(problem, min(stations, len(problem.times)), STRAIGHT)
    optimal = cycle.minimise(budget, margin=problem.rounding)
    return Solution(cycle.best, cycle.bound, optimal)


def fewest_stations(problem: Problem, capacity: int, budget: Budget) -> Solution:
    """No task may be longer than `capacity`."""
    best = filled_in_order(problem.times, capacity)
    stations, bound = int(best[-1]) + 1, max(-(-problem.total // max(capacity, 1)), 1)
    if stations > bound:
        fitting = Fitting(problem, np.full(stations - 1, capacity, np.int64), budget)
        while stations > bound and (found := fitting.run(budget, stations - 1).places) is not None:
            # Stations in the middle may be left empty.
            best = (np.bincount(found) > 0).cumsum()[found] - 1
            stations = int(best.max()) + 1
        bound = min(max(bound, fitting.bound), stations)
    return Solution(best, bound, stations == bound)


def filled_in_order(times: Ints, capacity: int) -> Ints:
    """Each station takes tasks, in the order of their indices, until one doesn't fit."""
    places, station, free = [], 0, capacity
    for time in times.tolist():
        if time > free:
            station, free = station + 1, capacity
        places.append(station)
        free -= time
    return np.array(places, np.int64)


def nearest_plan(
    problem: Problem, moving: Moving, stations: int, budget: Budget, goal: int | None = None
) -> Solution:
    """The shortest cycle, or one that meets `goal`, and then the moves that cost least.

    The bound is on plans within the move limit. If it passes the goal, no such plan meets the goal.
    """
    cycle = cycle_search(problem, np.ones(stations, np.int64), moving, STRAIGHT)
    return cycle_then_moves(problem, moving, stations, budget, goal, cycle, STRAIGHT)


def cycle_then_moves(
    problem: Problem,
    moving: Moving,
    stations: int,
    budget: Budget,
    goal: int | None,
    cycle: Narrowing,
    engine: Engine,
) -> Solution:
    weights = np.ones(stations, np.int64)
    while True:
        share = budget.share(CYCLE_SHARE)
        if goal is None:
            settled = cycle.minimise(share, margin=problem.rounding)
        else:
            settled = cycle.reach(goal, share)
            if cycle.bound > goal:
                return Solution(cycle.best, cycle.bound, optimal=False)
        allowed = goal if settled and goal is not None else cycle.value + problem.rounding
        capacities = capacities_for(problem, weights, allowed)
        cycle.best, fewest = fit_nearest(problem, capacities, moving, cycle.best, budget, engine)
        cycle.value = int(problem.loads(cycle.best, stations).max())
        # If the moves left any time, an unsettled cycle time gets it.
        if settled or budget.expired:
            # Rounding was allowed for twice: in the proof, and in the capacities.
            optimal = cycle.value <= cycle.bound + 2 * problem.rounding
            return Solution(cycle.best, cycle.bound, optimal, fewest)


def fresh_cycle_search(problem: Problem, stations: int, engine: Engine) -> Narrowing:
    """It starts from the tasks in order, cut into even loads."""
    start = (problem.times.cumsum() - problem.times // 2) * stations // (problem.total + 1)
    return cycle_search(problem, np.ones(stations, np.int64), Moving.of(start), engine)


def cycle_search(problem: Problem, weights: Ints, moving: Moving, engine: Engine) -> Narrowing:
    """The thesis's line-oriented phase: the plan in hand is the first upper bound."""

    def cycle_of(places: Ints) -> int:
        return int((problem.loads(places, len(weights)) * weights).max())

    def begin(cycle: int, budget: Budget) -> Search:
        capacities = capacities_for(problem, weights, cycle)
        if moving.limit is None:
            return engine.fitting(problem, capacities, budget).run
        return FittingNear(problem, capacities, moving, budget, engine).run

    bound = least_cycle(problem.times, weights)
    if moving.limit is not None and moving.limit < len(weights):
        # Each move relieves one station at most.
        loads = np.sort(problem.loads(moving.home, len(weights)) * weights)
        bound = max(bound, int(loads[-1 - moving.limit]))
    start = moving.home if moving.known is None else moving.known
    return Narrowing(start, bound, cycle_of, begin, first_steps(problem, len(weights)))


def capacities_for(problem: Problem, weights: Ints, cycle: int) -> Ints:
    return np.minimum(cycle // weights, problem.total)
