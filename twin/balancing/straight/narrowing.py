"""Closing the gap between the best plan and the lower bound, with yes-or-no searches."""

from collections.abc import Callable

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.problem import Outcome

# Where a round's trials lie between the bound and the best plan. The last is ENCORE's own step:
# anything strictly better. The bolder ones skip long runs of small gains, or raise the bound.
_SHARES = (0.0, 0.5, 0.8, 1.0)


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

    @property
    def proven(self) -> bool:
        return self.value <= self.bound

    def minimise(self, budget: Budget, tolerance: float = 0.0) -> None:
        """Go on until the best plan is within `tolerance` of the bound."""
        while self._highest_trial(tolerance) >= self.bound and not budget.expired:
            self._round(self.bound, tolerance, budget)

    def reach(self, goal: int, budget: Budget) -> None:
        """Go on until a plan meets the goal or none can, and get near it meanwhile."""
        while self.bound <= goal < self.value and not budget.expired:
            self._round(goal, 0.0, budget, goal)

    def _highest_trial(self, tolerance: float) -> int:
        return self.value - 1 - int(self.value * tolerance / (1 + tolerance))

    def _round(self, lowest: int, tolerance: float, budget: Budget, goal: int = -1) -> None:
        unsettled = -1
        for share in _SHARES:
            while not budget.expired:
                # With a tolerance to spend, a trial at the very bound is needlessly hard.
                low = max(self.bound, lowest + int(lowest * tolerance / 4))
                high = self._highest_trial(tolerance)
                trial = min(low + int((high - low) * share), high)
                if trial < max(self.bound, lowest) or trial <= unsettled or self.bound > goal >= 0:
                    break
                outcome = self._attempt(trial, budget.at_most(self._steps))
                if outcome.places is not None:
                    self.best, self.value = outcome.places, self._value_of(outcome.places)
                    if share < 1:
                        continue
                elif outcome.refuted:
                    self.bound = trial + 1
                else:
                    unsettled = trial
                break
        if unsettled >= 0:
            self._steps *= 2
