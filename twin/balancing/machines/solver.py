"""The shortest cycle, the fewest stations and the cheapest moves, by ever wider beams."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from twin.balancing import headway
from twin.balancing.budget import Budget
from twin.balancing.machines.beam import Beam, Outcome
from twin.balancing.machines.first_plan import quick_places
from twin.balancing.machines.problem import CANNOT, OPEN, Allocation, Problem
from twin.balancing.straight.moving import Moving
from twin.line.limits import MAX_STATIONS

_FIRST_WIDTH = 4
_WIDEST = 2**20
_BOUND_SHARE = 0.07
_FINEST_STRIDE = 1e-4
# With no plan at all, a search may overrun its limit by this many seconds.
_GRACE = 0.012


@dataclass
class Descent:
    """Lowers a whole number that `attempt(target, width, style, budget)` finds plans within."""

    attempt: Callable[[int, int, int, Budget], Outcome]
    measure: Callable[[Allocation], int]
    bound: int
    ceiling: int
    """If no plan is within this, there is none."""
    best: Allocation | None = None
    _passes: int = 0
    _stride: int = CANNOT

    @property
    def value(self) -> int:
        return self.ceiling + 1 if self.best is None else self.measure(self.best)

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.value

    def minimise(self, budget: Budget, tolerance: float = 0.0) -> None:
        """Ends at a plan within `tolerance` of the bound."""
        if self.best is None:
            self.reach(self.ceiling, Budget(_GRACE, _GRACE))
        self._lower(budget.share(1 - 3 * _BOUND_SHARE), tolerance)
        if not tolerance:
            self._raise_bound(budget.share(1 / 3))
        self._lower(budget, tolerance)

    def reach(self, goal: int, budget: Budget) -> None:
        """Ends at a plan within `goal` or a proof that there is none, or else gets near it."""
        goal = min(goal, self.ceiling)
        while not budget.expired and self.bound <= goal < self.value:
            passes = self._passes
            self._try(goal, self._width, passes, budget)
            while self._passes == passes and not budget.expired and self.bound <= goal < self.value:
                self._step(goal, 0.0, budget)

    def probe(self, least: int, budget: Budget) -> None:
        """Tries low targets first, where the best plan is likely to be far above the optimum."""
        target = max(least, 1)
        while not budget.expired and 3 * target < self.value:
            for end in (0, 1):
                if self.bound <= target < self.value:
                    self._try(target, self._width, end, budget)
            target *= 2

    @property
    def _width(self) -> int:
        """Each width is tried from both ends of the line."""
        return min(_FIRST_WIDTH << self._passes // 2, _WIDEST)

    def _lower(self, budget: Budget, tolerance: float) -> None:
        while not budget.expired and self.value > self.bound + int(self.bound * tolerance):
            self._step(0, tolerance, budget)

    def _step(self, floor: int, tolerance: float, budget: Budget) -> None:
        """Strides grow while they succeed, and the beam widens once the shortest fails."""
        if self.best is None:
            self._passes += not self._try(self.ceiling, self._width, self._passes, budget).plan
            return
        shortest = 1 + int(self.value * max(tolerance, _FINEST_STRIDE))
        shortest = shortest if shortest <= self.value - self.bound else 1
        stride = max(min(self._stride, (self.value - self.bound) // 2), shortest)
        target = max(self.value - stride, self.bound, floor)
        outcome = self._try(target, self._width, self._passes, budget)
        if outcome.plan:
            self._stride = 2 * stride
        elif outcome.impossible or stride > shortest:
            self._stride = stride // (8 if self._passes else 2)
        elif not budget.expired:
            self._passes += 1

    def _raise_bound(self, budget: Budget) -> None:
        """Far below the best plan, even a narrow beam sees everything."""
        width = 16 * _FIRST_WIDTH
        while not budget.expired and not self.is_proven:
            hard = self.value
            while hard - self.bound > hard // 1000 and not budget.expired:
                target = self.bound + (hard - self.bound) // 3
                if not any(self._try(target, width, end, budget).impossible for end in (0, 1)):
                    hard = min(target, self.value)
            width = min(4 * width, _WIDEST)

    def _try(self, target: int, width: int, style: int, budget: Budget) -> Outcome:
        outcome = self.attempt(target, width, style, budget)
        if outcome.plan is not None and self.measure(outcome.plan) < self.value:
            self.best = outcome.plan
        if outcome.impossible:
            self.bound = max(self.bound, target + 1)
        if self.best is not None:
            headway.note(self.value, self.bound)
        return outcome


def cycle_descent(
    problem: Problem, budget: Budget, moving: Moving | None = None, start: Allocation | None = None
) -> Descent:
    """`moving` counts only for its limit. `start` is a plan within that."""
    limited = moving if moving and moving.limit is not None else None
    if start is None and not limited:
        machines = problem.roster.filled(problem.roster.given)
        times = problem.times[:, machines]
        seconds = np.where(times < CANNOT, times, np.inf)
        places = quick_places(problem.graph, seconds, budget.share(0.02))
        start = None if places is None else Allocation(places, machines)
    beam = Beam(problem, limited)
    is_stuck = start is not None and limited is not None and limited.limit == 0
    bound = problem.cycle(start) if start and is_stuck else problem.least_cycle
    return Descent(beam.run, problem.cycle, bound, problem.longest_cycle, start)


def cheapest_moves(
    problem: Problem, capacity: int, moving: Moving, start: Allocation, budget: Budget
) -> Descent:
    beam = Beam(problem, moving)

    def attempt(most_cost: int, width: int, style: int, budget: Budget) -> Outcome:
        return beam.run(capacity, width, style, budget, most_cost)

    def cost(plan: Allocation) -> int:
        return moving.cost(plan.places)

    descent = Descent(attempt, cost, 0, cost(start), start)
    descent.probe(2 * int(moving.costs.mean()), budget.share(0.5))
    descent.minimise(budget)
    return descent


def station_descent(problem: Problem, capacity: int) -> Descent:
    """Its plans have only the stations that count."""
    named = len(problem.roster.names) - 1
    bare_tasks = int((problem.times[:, -1] <= capacity).sum())

    def attempt(count: int, width: int, style: int, budget: Budget) -> Outcome:
        line = replace(problem, roster=problem.roster.with_open_stations(count))
        outcome = Beam(line).run(capacity, width, style, budget)
        if outcome.plan is None:
            return outcome
        places, machines = outcome.plan
        busy = np.bincount(places, minlength=count) > 0
        places, machines = busy.cumsum()[places] - 1, machines[busy]
        if bare := int((machines == named).sum()):
            # Stations go bare only once every machine has one, even if it has no work.
            unused = np.full(named + bare - len(machines), OPEN)
            machines = line.roster.with_open_stations(named + bare).filled(
                np.append(machines, unused)
            )
        return Outcome(Allocation(places, machines))

    least = max(-(-int(problem.times.min(1).sum()) // max(capacity, 1)), 1)
    most = min(named + bare_tasks, MAX_STATIONS)
    return Descent(attempt, lambda plan: len(plan.machines), least, most)
