"""The valid plans of a straight line whose loads fit, as a CP-SAT model. Slow to import."""

from typing import Self

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Ints
from twin.balancing.restricted.placement import (
    MOST_LITERALS,
    Placement,
    Term,
    affordable,
    solve,
    weighted,
    within_reach,
)
from twin.balancing.straight.problem import Outcome
from twin.balancing.tied.line import TiedLine

_STEPS_PER_CHOICE = 2000


class Loading(Placement):
    """No station's load passes `capacity`. Each question adds terms of its own."""

    @classmethod
    def of(cls, line: TiedLine, times: Ints, capacity: int, budget: Budget) -> Self | None:
        """None if the line is too large for what is left of the budget."""
        if budget.expired:
            return None
        allowed = within_reach(line.graph, line.ties, times, capacity)
        if allowed.sum() > min(MOST_LITERALS, affordable(budget) / 2):
            return None
        budget.spend(_STEPS_PER_CHOICE * int(allowed.sum()))
        return cls(line, allowed, times, capacity)

    def __init__(self, line: TiedLine, allowed: Flags, times: Ints, capacity: int) -> None:
        super().__init__(line.graph, line.ties._replace(allowed=allowed))
        self.stations, self.is_best = range(line.stations), False
        self._tasks_at = [np.flatnonzero(column) for column in allowed.T]
        self._times, self._capacity = times, capacity
        for station in self.stations:
            self.model.add(self.load(times, station) <= capacity)

    def load(self, times: Ints, station: int) -> Term:
        return weighted(self._choices(station), times[self._tasks_at[station]].tolist())

    def in_use(self) -> list[Term]:
        """For each station, whether it has any task."""
        used = [self.model.new_bool_var("") for _ in self.stations]
        for station, is_used in enumerate(used):
            self.model.add_max_equality(is_used, [0, *self._choices(station)])
            self.model.add(self.load(self._times, station) <= self._capacity * is_used)
        return used

    def outcome(self, budget: Budget) -> Outcome:
        """Sets `is_best` if the plan is proven best by the model's objective."""
        answer = solve(self.model, budget)
        self.is_best = answer.found and answer.proven
        return Outcome(self.slots(answer)) if answer.found else Outcome(refuted=answer.proven)

    def _choices(self, station: int) -> list[Term]:
        return [self.at[task][station] for task in self._tasks_at[station]]
