"""Finding a U plan that fits given capacities and stays near the plan in force."""

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.fitting import first_steps
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.u_line.fitting import Fitting
from twin.balancing.u_line.move_search import MoveSearch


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
    if budget.expired:
        return start, False
    best, search = start, MoveSearch(problem.ends, capacities, moving, budget)
    while (outcome := search.run(moving.cost(best) - 1, budget)).places is not None:
        best = outcome.places
    return best, outcome.refuted
