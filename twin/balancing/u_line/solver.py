"""Balancing a U-line, and balancing it again from the plan in force. Plans here are places."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.straight import solver as straight
from twin.balancing.straight.bounds import least_stations
from twin.balancing.straight.fitting import first_steps
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.narrowing import Narrowing
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import CYCLE_SHARE, Solution
from twin.balancing.u_line.fitting import U_LINE, UFitting
from twin.balancing.u_line.move_search import MoveSearch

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
        self._fitting: UFitting | None = None
        self._begun_with = 0
        self.best = straight.filled_in_order(problem.times, capacity)
        self.bound = least_stations(problem.times, capacity)

    def run(self, budget: Budget) -> bool:
        """Whether the best plan is proven."""
        while (stations := int(self.best.max())) >= self.bound and not budget.expired:
            # The last station is the hardest to save, and loose early loads only get in the way.
            if self._fitting is None or self.bound == stations < self._begun_with:
                self._fitting, self._begun_with = None, stations
                capacities = np.full(stations, self._capacity)
                self._fitting = UFitting(self._problem, capacities, self._whole)
            found = self._fitting.run(budget, stations).places
            self.bound = max(self.bound, self._fitting.bound)
            if found is not None:
                self.best = np.unique(found, return_inverse=True)[1]
        return stations < self.bound


def shortest_cycle(problem: Problem, stations: int, budget: Budget) -> Solution:
    # Stations beyond one a task can't help.
    stations = min(stations, len(problem.times))
    cycle = straight.fresh_cycle_search(problem, stations, U_LINE)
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
    cycle = straight.cycle_search(problem, weights, moving, U_LINE)
    if goal is None:
        _rough_out(cycle, problem, stations, budget.share(CYCLE_SHARE))
    elif moving.limit is None and cycle.bound <= goal < cycle.value and not budget.expired:
        # Any plan that meets the goal moves most tasks, and time may run out with that in hand.
        part = budget.share(CYCLE_SHARE).at_most(_ROUGH_TURNS * first_steps(problem, stations))
        search = MoveSearch(
            problem.ends, straight.capacities_for(problem, weights, goal), moving, part
        )
        if (near := search.run(int(moving.costs.sum()), part).places) is not None:
            cycle.best, cycle.value = near, int(problem.loads(near, stations).max())
        del search
    return straight.cycle_then_moves(problem, moving, stations, budget, goal, cycle, U_LINE)


def _rough_out(cycle: Narrowing, problem: Problem, stations: int, budget: Budget) -> None:
    """Get near the bound before trying for it, which on a long line can use up a short limit."""
    cycle.minimise(budget.at_most(_ROUGH_TURNS * first_steps(problem, stations)), _ROUGHLY)
