"""The straight line's searches, for tasks with allowed stations or others to stay apart from."""

from collections.abc import Iterator

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Graph, Ints
from twin.balancing.straight.confines import Confines, keep_sound_rivals
from twin.balancing.straight.fitting import Fitting
from twin.balancing.straight.limits import limits_of
from twin.balancing.straight.move_search import MoveSearch
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.nearing import Engine, by_turns
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.station_search import StationSearch
from twin.balancing.straight.styles import Style


class ConfinedProblem(Problem):
    """`allowed` is by task and station, and `apart` has a row for each pair of tasks."""

    def __init__(self, graph: Graph, times: Ints, allowed: Flags, apart: Ints) -> None:
        super().__init__(graph, times)
        self._allowed, self._apart = allowed, apart
        self.confines = Confines.of(self.ends, allowed, apart)
        keep_sound_rivals(self.ends, allowed, apart)

    @property
    def engine(self) -> Engine:
        return Engine(_Fitting, self._turns, self._allows)

    def _allows(self, places: Ints) -> bool:
        graph, tasks = self.graph, np.arange(len(places))
        return bool(
            self._allowed[tasks, places].all()
            and np.diff(places[self._apart]).all()
            and (places.repeat(np.diff(graph.after_start)) <= places[graph.after]).all()
        )

    def _turns(
        self, _problem: Problem, capacities: Ints, moving: Moving, budget: Budget
    ) -> Iterator[MoveSearch]:
        limits = self.confines.tighten(limits_of(self.ends, capacities))
        return by_turns(self.ends, limits, moving, budget, self.confines)


class _Fitting(Fitting):
    def __init__(self, problem: Problem, capacities: Ints, budget: Budget) -> None:
        assert isinstance(problem, ConfinedProblem)
        super().__init__(problem, capacities, budget)
        self._confines = problem.confines
        self._limits = problem.confines.tighten(self._limits)
        self.bound = self._limits.fewest

    def _new_search(self, style: Style, budget: Budget) -> StationSearch:
        ends = self._problem.ends
        # A task that is due soon is as urgent as one that the rest of the line must follow.
        tails = np.maximum(ends.tails, (self._limits.needs - 1) * self._capacity + ends.times)
        guide = style.guide(ends._replace(tails=tails), self._capacity)
        return StationSearch(ends, self._limits, guide, budget, self._confines)
