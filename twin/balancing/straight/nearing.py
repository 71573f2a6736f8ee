"""Finding a plan that fits given capacities and stays near the plan in force."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import NamedTuple, Protocol

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.confines import UNCONFINED, Confines
from twin.balancing.straight.ends import BACK, EITHER, FRONT, Ends
from twin.balancing.straight.fitting import Fitting, first_steps
from twin.balancing.straight.limits import Limits, limits_of
from twin.balancing.straight.move_search import MoveSearch
from twin.balancing.straight.moving import MOVES, Moving
from twin.balancing.straight.problem import Outcome, Problem

# Working from both ends proves soonest. On a long line, one way or the other may find more.
_ROTA = (EITHER, FRONT, EITHER, BACK)


class CostSearch(Protocol):
    def run(self, limit: int, budget: Budget) -> Outcome: ...


class Engine(NamedTuple):
    """A layout's two searches: for any plan that fits, and by turns for one that costs little."""

    fitting: type[Fitting]
    turns: Callable[[Problem, Ints, Moving, Budget], Iterator[CostSearch]]
    allows: Callable[[Ints], bool] = lambda _places: True
    """Whether a plan has each task at a station that it may have."""


def _turns(
    problem: Problem, capacities: Ints, moving: Moving, budget: Budget
) -> Iterator[MoveSearch]:
    return by_turns(problem.ends, limits_of(problem.ends, capacities), moving, budget)


def by_turns(
    ends: Ends, limits: Limits, moving: Moving, budget: Budget, confined: Confines = UNCONFINED
) -> Iterator[MoveSearch]:
    """The searches by turns. Each is set up only when its first turn comes."""
    searches: dict[int, MoveSearch] = {}
    for end in cycle(_ROTA):
        if end not in searches:
            part = budget.with_memory(_ROTA.count(end) / len(_ROTA))
            searches[end] = MoveSearch(ends, limits, moving, end, part, confined)
        yield searches[end]


STRAIGHT = Engine(Fitting, _turns)


class FittingNear:
    """Seeks a plan that fits and is within the limit of `moving`."""

    def __init__(
        self,
        problem: Problem,
        capacities: Ints,
        moving: Moving,
        budget: Budget,
        engine: Engine,
    ) -> None:
        assert moving.limit is not None
        self._moving, self._limit = moving._replace(costs=moving.costs & MOVES), moving.limit
        self._anywhere: Fitting | None = engine.fitting(
            problem, capacities, budget.with_memory(1 / 4)
        )
        self._turns = engine.turns(problem, capacities, self._moving, budget.with_memory(3 / 4))
        self._steps = first_steps(problem, len(capacities))

    def run(self, budget: Budget) -> Outcome:
        while not budget.expired:
            outcome = next(self._turns).run(self._limit, budget.at_most(self._steps))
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
    problem: Problem,
    capacities: Ints,
    moving: Moving,
    start: Ints,
    budget: Budget,
    engine: Engine = STRAIGHT,
) -> tuple[Ints, bool]:
    """From `start`, which fits, the plan that costs least to reach, and whether that is proven."""
    home_fits = (problem.loads(moving.home, len(capacities)) <= capacities).all()
    if home_fits and engine.allows(moving.home):
        return moving.home.copy(), True
    best, steps = start, first_steps(problem, len(capacities))
    turns = engine.turns(problem, capacities, moving, budget)
    while not budget.expired:
        search, turn = next(turns), budget.at_most(steps)
        while not turn.expired:
            outcome = search.run(moving.cost(best) - 1, turn)
            if outcome.refuted:
                return best, True
            if outcome.places is not None:
                best = outcome.places
    return best, False
