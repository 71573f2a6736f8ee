"""The best plan so far and what is proven, which the searches take turns to improve."""

from contextlib import suppress

from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.restricted.question import Draft, Question


class Standing:
    """Plans rank by cycle time, down to the `goal` if there is one, and then by their moves."""

    def __init__(self, question: Question, start: Draft, cycle_time: float | None) -> None:
        self.question, self.cycle_time = question, cycle_time
        self.goal = None if cycle_time is None else question.ticks.within(cycle_time)
        self.best, self.cycle, self.cost = start, question.cycle(start), question.cost(start)
        self.bound = question.least_cycle
        """No plan within the move limit has a shorter cycle."""
        self.margin = 4 * question.ticks.error
        """Cycles this close may be equal in seconds."""
        self._shortest = self.cycle
        self._cost_bounds: list[tuple[int, int]] = []

    @property
    def target(self) -> int:
        """The cycle that a plan with fewer moves must meet."""
        if self.goal is not None and self.cycle <= self.goal:
            return self.goal
        return self._shortest + self.question.ticks.error

    @property
    def is_optimal(self) -> bool:
        return self.cycle <= self.bound + self.margin

    @property
    def is_hopeless(self) -> bool:
        return self.goal is not None and self.bound > self.goal

    @property
    def is_cycle_settled(self) -> bool:
        if self.goal is None:
            return self.is_optimal
        return self.cycle <= self.goal or self.is_hopeless

    @property
    def least_cost(self) -> int:
        return max((cost for cycle, cost in self._cost_bounds if cycle >= self.target), default=0)

    @property
    def is_cost_settled(self) -> bool:
        return self.cost <= self.least_cost

    def bound_cycle(self, cycle: int) -> None:
        self.bound = max(self.bound, min(cycle, self.cycle))

    def bound_cost(self, cycle: int, cost: int) -> None:
        """No plan that meets this cycle costs less."""
        self._cost_bounds.append((cycle, cost))

    def mended(self, draft: Draft) -> Draft | None:
        """The draft or one nearby, if that is allowed. It must keep precedence."""
        if self.question.allows(draft):
            return draft
        with suppress(UndecidedError):
            draft = self.question.repaired(draft) or draft
        return draft if self.question.allows(draft) else None

    def offer(self, offered: Draft) -> None:
        question = self.question
        if (draft := self.mended(offered)) is None:
            return
        cycle, cost = question.cycle(draft), question.cost(draft)
        goal = self.goal or 0
        is_gain = cycle <= goal or cycle < self._shortest - question.ticks.error
        is_cheaper = cycle <= self.target and (cost, cycle) < (self.cost, self.cycle)
        if is_cheaper or (is_gain and self.cycle > goal):
            self._shortest = min(self._shortest, cycle)
            self.best, self.cycle, self.cost = draft, cycle, cost
