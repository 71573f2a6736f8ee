"""Closing the gap between the best plan and the lower bound, with yes-or-no searches."""

from collections.abc import Callable
from typing import TypeAlias

from twin.balancing import headway
from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.problem import Outcome

Search: TypeAlias = Callable[[Budget], Outcome]
"""Each call goes on from where the last one stopped."""

_MOST_MISSES = 3
_GROWTH = 1.5
# The lasting search gets as many steps in a turn as so many probes.
_PROBES_PER_TURN = 3
_EASY = 0.25


class Narrowing:
    """Minimises a whole-numbered `value`. It always holds a plan, `best`, and a true `bound`.

    `begin(trial, budget)` starts a search, within that budget, for a plan whose value is at most
    `trial`. Most effort goes to ENCORE's own step: one lasting search for anything strictly better,
    whose failure is the proof. Brief, bolder probes skip runs of small gains, and raise the bound.
    """

    def __init__(
        self,
        start: Ints,
        bound: int,
        value: Callable[[Ints], int],
        begin: Callable[[int, Budget], Search],
        steps: int,
    ) -> None:
        self.best, self.value, self.bound = start, value(start), bound
        self._value_of, self._begin, self._steps = value, begin, steps
        self._missed: list[int] = []

    def minimise(self, budget: Budget, tolerance: float = 0.0, margin: int = 0) -> bool:
        """Whether the best plan came within `tolerance`, plus `margin`, of the bound."""

        def highest() -> int:
            return self.value - 1 - margin - int(self.value * tolerance / (1 + tolerance))

        def lowest() -> int:
            # With a tolerance to spend, a trial at the very bound is needlessly hard.
            return max(self.bound, min(self.bound + int(self.bound * tolerance / 4), highest()))

        return self._narrow(lambda: range(lowest(), highest() + 1), budget, lasting=-1)

    def reach(self, goal: int, budget: Budget) -> bool:
        """Whether a plan met the goal or was proven not to. Short of that, it gets near."""
        return self._narrow(
            lambda: range(goal, self.value if self.bound <= goal else goal), budget, lasting=0
        )

    def _narrow(self, open_trials: Callable[[], range], budget: Budget, lasting: int) -> bool:
        """Whether no trial is left open when the budget ends. `lasting` picks among them."""
        if (trials := open_trials()) and not budget.expired:
            # The bound is often the answer.
            self._probe(trials[0], budget)
        held: tuple[int, Search] | None = None
        while open_trials() and not budget.expired:
            self._bisect(open_trials, budget)
            if not (trials := open_trials()) or budget.expired:
                break
            if held is None or held[0] != trials[lasting]:
                held = None  # Its memory is freed before the next takes any.
                held = trials[lasting], self._begin(trials[lasting], budget.with_memory(2 / 3))
            if not self._note(held[0], held[1](budget.at_most(_PROBES_PER_TURN * self._steps))):
                self._steps = int(self._steps * _GROWTH)
        return not open_trials()

    def _bisect(self, open_trials: Callable[[], range], budget: Budget) -> None:
        """Halve the open trials for as long as that is easy, keeping above recent misses."""
        while len(trials := open_trials()) > 1 and not budget.expired:
            self._missed = [trial for trial in self._missed if trial in trials[:-2]]
            if len(self._missed) >= _MOST_MISSES:
                self._missed = []
            trial = (max(self._missed, default=trials[0] - 1) + trials[-1] + 1) // 2
            before, trial = self.value, min(trial, trials[-2])
            unspent = self._probe(trial, budget)
            if unspent is None:
                self._missed.append(trial)
                return
            # A refusal that took some work says that the proof is near.
            if self.value == before and unspent < 1 - _EASY:
                return

    def _probe(self, trial: int, budget: Budget) -> float | None:
        """The share of its steps that the probe had no need of, or None if it wasn't settled."""
        part = budget.at_most(self._steps).with_memory(1 / 3)
        settled = self._note(trial, self._begin(trial, part)(part))
        return part.steps_left / self._steps if settled else None

    def _note(self, trial: int, outcome: Outcome) -> bool:
        if outcome.places is not None:
            self.best, self.value = outcome.places, self._value_of(outcome.places)
        elif outcome.refuted:
            self.bound = trial + 1
        headway.note(self.value, self.bound)
        return outcome.settled
