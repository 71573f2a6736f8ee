"""Closing the gap between the best plan and the lower bound, with yes-or-no searches."""

from collections.abc import Callable

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.problem import Outcome

# Where a round's trials lie between the bound and the best plan. The last is ENCORE's own step:
# anything strictly better. The bolder ones skip long runs of small gains, or raise the bound.
# In whole tenths, since a range of trials can be too long for a float to count.
_TENTHS = (0, 5, 8, 10)


class Narrowing:
    """Minimises a whole-numbered `value`. It always holds a plan, `best`, and a true `bound`.

    `attempt(trial, budget)` looks for a plan whose value is at most `trial`. Each attempt gets
    `steps`, which doubles after every round that leaves a trial unsettled.
    """

    def __init__(
        self,
        start: Ints,
        bound: int,
        value: Callable[[Ints], int],
        attempt: Callable[[int, Budget], Outcome],
        steps: int,
    ) -> None:
        self.best, self.value, self.bound = start, value(start), bound
        self._value_of, self._attempt, self._steps = value, attempt, steps

    def minimise(self, budget: Budget, tolerance: float = 0.0, margin: int = 0) -> bool:
        """Whether the best plan came within `tolerance`, plus `margin`, of the bound."""

        def highest() -> int:
            return self.value - 1 - margin - int(self.value * tolerance / (1 + tolerance))

        def lowest() -> int:
            # With a tolerance to spend, a trial at the very bound is needlessly hard.
            return max(self.bound, min(self.bound + int(self.bound * tolerance / 4), highest()))

        return self._narrow(lambda: range(lowest(), highest() + 1), budget)

    def reach(self, goal: int, budget: Budget) -> bool:
        """Whether a plan met the goal or was proven not to. Short of that, it gets near."""
        return self._narrow(lambda: range(goal, self.value if self.bound <= goal else goal), budget)

    def _narrow(self, open_trials: Callable[[], range], budget: Budget) -> bool:
        """Whether no trial is left open when the budget ends."""
        while open_trials() and not budget.expired:
            unsettled = -1
            for tenths in _TENTHS:
                while (trials := open_trials()) and not budget.expired:
                    trial = trials[(len(trials) - 1) * tenths // 10]
                    if trial <= unsettled:
                        break
                    outcome = self._attempt(trial, budget.at_most(self._steps))
                    if outcome.places is not None:
                        self.best, self.value = outcome.places, self._value_of(outcome.places)
                    elif outcome.refuted:
                        self.bound = trial + 1
                    else:
                        unsettled = trial
                    # A bold trial that pays is worth another.
                    if outcome.places is None or tenths == 10:
                        break
            if unsettled >= 0:
                self._steps *= 2
        return not open_trials()
