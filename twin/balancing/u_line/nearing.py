"""Finding a U plan that fits given capacities and stays near the plan in force."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Ints
from twin.balancing.straight import move_search as straight
from twin.balancing.straight.ends import BACK, EITHER
from twin.balancing.straight.fitting import first_steps
from twin.balancing.straight.limits import limits_of
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.u_line.fitting import Fitting
from twin.balancing.u_line.legs import folded, way_back
from twin.balancing.u_line.move_search import MoveSearch

FOLD = 1


class _Fold:
    """The straight line's search, with each task held to its leg.

    It proves nothing of the U. But it has fewer choices, and can start at the bend, so it often
    finds what the search from the mouth is slow to.
    """

    def __init__(
        self, problem: Problem, capacities: Ints, moving: Moving, back: Flags, budget: Budget
    ) -> None:
        line, order = folded(problem.graph, back)
        ends = Problem(line, problem.times[order]).ends
        moving = Moving(moving.home[order], moving.costs[order], moving.limit)
        self._search = straight.MoveSearch(
            ends, limits_of(ends, capacities), moving, EITHER, budget
        )
        self._numbers, self.back, self.is_spent = np.argsort(order), back, False

    def run(self, limit: int, budget: Budget) -> Outcome:
        outcome = self._search.run(limit, budget)
        self.is_spent = outcome.refuted
        return Outcome(None if outcome.places is None else outcome.places[self._numbers])


class FittingNear:
    """Seeks a plan that fits and is at most `limit` moves from `home`."""

    def __init__(
        self, problem: Problem, capacities: Ints, home: Ints, limit: int, budget: Budget
    ) -> None:
        self._moving, self._limit = Moving.of(home, limit=limit), limit
        self._anywhere: Fitting | None = Fitting(problem, capacities, budget.with_memory(1 / 4))
        self._near = MoveSearch(problem.ends, capacities, self._moving, budget.with_memory(3 / 4))
        self._steps = first_steps(problem, len(capacities))

    def run(self, budget: Budget) -> Outcome:
        while not budget.expired:
            outcome = self._near.run(self._limit, budget.at_most(self._steps))
            if outcome.settled:
                return outcome
            # A generous limit hardly binds, and then the search that ignores it is far quicker.
            if self._anywhere is not None:
                outcome = self._anywhere.run(budget.at_most(self._steps / 2))
                if outcome.places is not None and not self._moving.allows(outcome.places):
                    self._anywhere = None
                elif outcome.settled:
                    return outcome
        return Outcome()


def fit_nearest(
    problem: Problem, capacities: Ints, moving: Moving, start: Ints, budget: Budget
) -> tuple[Ints, bool]:
    """From `start`, which fits, the plan that costs least to reach, and whether that is proven."""
    if (problem.loads(moving.home, len(capacities)) <= capacities).all():
        return moving.home.copy(), True
    best, steps = start, first_steps(problem, len(capacities))
    whole = MoveSearch(problem.ends, capacities, moving, budget.with_memory(2 / 3))
    fold: _Fold | None = None

    def take_turn(search: MoveSearch | _Fold) -> bool:
        nonlocal best
        turn = budget.at_most(steps)
        while (outcome := search.run(moving.cost(best) - 1, turn)).places is not None:
            best = outcome.places
        return outcome.refuted

    while not budget.expired:
        before = best
        if take_turn(whole):
            return best, True
        if FOLD and not budget.expired and (fold is None or best is not before):
            back = way_back(problem.graph, best, way_back(problem.graph, moving.home))
            if fold is None or (back != fold.back).any():
                fold = None
                fold = _Fold(problem, capacities, moving, back, budget.with_memory(1 / 3))
        if fold is not None and not fold.is_spent:
            take_turn(fold)
    return best, False
