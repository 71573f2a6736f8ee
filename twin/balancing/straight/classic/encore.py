"""ENCORE (section 4.2.2): SALOME-2's search, begun from the plan in force and not from the root."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.straight import solver
from twin.balancing.straight.classic.cycles import cycle_of, mcnaughton_bound
from twin.balancing.straight.classic.relations import relations_of
from twin.balancing.straight.classic.search import LocalBoundSearch, Question
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.nearing import fit_nearest
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution

# The part of a budget that goes to the cycle time, if it needs it. The rest goes to cutting moves.
_CYCLE_SHARE = 0.7


def nearest_plan(
    problem: Problem, moving: Moving, stations: int, budget: Budget, goal: int | None = None
) -> Solution:
    """ENCORE's cycle time, and then the fewest moves for it.

    The thesis knows neither goals nor move limits, so those go to the default solver.
    """
    if goal is not None or moving.limit is not None:
        return solver.nearest_plan(problem, moving, stations, budget, goal)
    home = moving.home
    # The line-oriented phase: the plan in force, at the new times, is the first upper bound.
    loads, bound = problem.loads(home, stations), mcnaughton_bound(problem, stations)
    cycle = int(loads.max())
    optimal = cycle <= bound + problem.rounding
    relations = None if optimal else relations_of(problem, budget)
    if relations is None:
        return Solution(home, bound, optimal, fewest_moves=True)
    question = Question(stations, margin=problem.rounding)
    search = LocalBoundSearch(relations, question, home, cycle, bound)
    search.begin_at_leaf(loads)
    while True:
        search.run(budget.share(_CYCLE_SHARE))
        capacities = np.full(stations, min(search.value + problem.rounding, problem.total))
        places, fewest = fit_nearest(problem, capacities, moving, search.best, budget)
        cycle = cycle_of(problem, places, stations)
        search.adopt(places, cycle)
        # If the moves left any time, an unsettled cycle time gets it.
        if search.settled or budget.expired:
            return Solution(places, search.bound, search.settled, fewest)
