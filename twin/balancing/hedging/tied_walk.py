"""The search for the least expected cycle time plus charges, among plans that keep restrictions."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.hedging.dragging import Trial
from twin.balancing.hedging.tied_kernel import (
    BEST_COST,
    COST,
    CYCLE,
    STEPS_PER_REVIEW,
    TALLIES,
    Clocks,
    Costs,
    Heat,
    anneal,
)
from twin.balancing.hedging.ties import Ties, ties_of
from twin.balancing.two_sided.trials import dice_of
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

# Shares of the cycle time.
_HEATS = (0.008, 0.004, 0.002, 0.0013, 0.0008, 0.0004, 0.0002, 0.00005)
_STRIDE, _TOLERANCE = 0.002, 0.003
# In mean task times. Heat frees a short line from a poor plan, but scrambles a long one.
_PRESSING_HEATS = (0.4, 0.03, 0.005, 0.1, 0.03, 0.4, 0.01)
_SLOWEST_RISE, _LEAST_RISE_IN_ALL, _RELIEF = 0.004, 25, 0.2
_WEAK_PULL, _STRONG_PULL = 1.0, 4.0
# A new order has no price, and some order always suits the drawn scenarios a little better.
_LEAST_GAIN_OF_AN_ORDER = 0.002
_SLOW_SLICE = 5000


class Placing(NamedTuple):
    slots: Ints
    turns: Floats
    """The tasks of a stage can be done in this order."""


class Walk:
    """Keeps the cheapest plan met. Unless `compiled`, Python runs the kernel's own code."""

    def __init__(self, ties: Ties, costs: Costs, seed: int, compiled: bool = True) -> None:
        self._compiled = compiled
        self._ties, self._costs, self._dice = ties, costs, dice_of(seed)
        self._best = Placing(np.zeros_like(costs.home), np.zeros(len(costs.home)))
        self._tally = np.full(TALLIES, np.inf)

    @property
    def best(self) -> Placing:
        return Placing(self._best.slots.copy(), self._best.turns.copy())

    @property
    def cycle(self) -> float:
        """Of the plan where it stands."""
        return float(self._tally[CYCLE])

    def go_to(self, placing: Placing) -> float:
        """Returns its cost."""
        ties, costs = self._ties, self._costs
        (tasks, scenarios), stations = costs.times.shape, len(costs.slowdowns)
        self._trial = Trial.of(
            ties, placing.slots, _spaced(ties.stage[placing.slots], placing.turns)
        )
        work, loads, new_work, new_loads = np.zeros((4, stations, scenarios), np.float32)
        self._clocks = Clocks(
            *(work, loads if costs.facing else work),
            *(new_work, new_loads if costs.facing else new_work),
            np.zeros((tasks, scenarios), np.float32),
            np.zeros(scenarios, np.float32),
            np.zeros(stations, np.int64),
            np.zeros(stations, np.bool_),
            np.zeros(tasks, np.int64),
        )
        self._run(Heat(0.0, np.ones(stations)), 0)
        return float(self._tally[COST])

    def cool(self, start: Placing, heats: Sequence[float], budget: Budget) -> None:
        """Spends the budget's steps on the expected cycle time."""
        steps, coldness = budget.steps_left / len(heats), np.ones(len(self._costs.slowdowns))
        self.go_to(start)
        scale = min(self.cycle, abs(float(self._tally[BEST_COST])))
        for share in heats:
            self._spend(Heat(share * scale, coldness), budget.at_most(steps))

    def press(
        self, start: Placing, goal: float, stride: float, pull: float, budget: Budget, turn: int = 0
    ) -> None:
        """Spends the budget's steps on bringing every station within the goal.

        Each `turn` has another heat.
        """
        times, stations = self._costs.times, len(self._costs.slowdowns)
        reviews = max(budget.steps_left / STEPS_PER_REVIEW / len(times), 1)
        rate = max(_SLOWEST_RISE, _LEAST_RISE_IN_ALL / reviews)
        self.go_to(start)
        heat = _PRESSING_HEATS[turn % len(_PRESSING_HEATS)]
        seconds = heat * float(self._clocks.work.sum()) / len(times)
        paces = 1 + rate, 1 / (1 + rate * _RELIEF)
        self._spend(Heat(seconds, np.ones(stations), goal, stride, pull, *paces), budget)

    def _spend(self, heat: Heat, budget: Budget) -> None:
        while not budget.expired:
            steps = budget.next_slice
            budget.spend(self._run(heat, steps if self._compiled else min(steps, _SLOW_SLICE)))

    def _run(self, heat: Heat, steps: int) -> int:
        state = self._trial, self._clocks, self._tally, *self._best, self._dice
        if self._compiled:
            return anneal(self._ties, self._costs, *state, heat, steps)
        # The dice count on whole numbers that wrap round, and the tallies start infinite.
        with np.errstate(over="ignore", invalid="ignore"):
            return int(cast(Any, anneal).py_func(self._ties, self._costs, *state, heat, steps))


def cheapest(
    ties: Ties,
    costs: Costs,
    starts: Sequence[Placing],
    seed: int,
    steps: float,
    budget: Budget,
    compiled: bool = True,
) -> Placing:
    """The first of the `starts` is the plan in force, or as near it as the ties allow."""
    home, walk = starts[0], Walk(ties, costs, seed, compiled)
    cost_at_home = walk.go_to(home)
    for start in starts[1:]:
        walk.go_to(start)
    known = walk.best
    times, slowdowns = (table.mean(1, keepdims=True) for table in (costs.times, costs.slowdowns))
    on_means = Walk(ties, costs._replace(times=times, slowdowns=slowdowns), seed, compiled)
    pressed = _pressed(
        on_means, home, known, bool(costs.charges.any()), steps / 2, budget.share(0.6)
    )
    walk.cool(min(pressed, key=walk.go_to), _HEATS, budget.at_most(steps / 5))
    walk.cool(known, _HEATS, budget.at_most(steps / 5))
    # Heat can scatter more tasks than cooling brings back, so the last walk has next to none.
    walk.cool(walk.best, _HEATS[-1:], budget.at_most(steps / 10))
    if not costs.facing:
        return walk.best
    best = walk.best
    cost = walk.go_to(best)
    if cost > cost_at_home - _LEAST_GAIN_OF_AN_ORDER * walk.cycle:
        return home
    most = cost + _LEAST_GAIN_OF_AN_ORDER * walk.cycle / 4
    for stage in range(len(ties.stage_start) - 1):
        turns = np.where(ties.stage[best.slots] == stage, home.turns, best.turns)
        if not budget.expired and walk.go_to(Placing(best.slots, turns)) <= most:
            best = Placing(best.slots, turns)
    return best


def run_once() -> None:
    """One kernel serves every layout, so any line compiles it."""
    graph, ones = Graph.of(TaskList([Task(id="a", time=1)])), np.ones((1, 1))
    ties, home = ties_of(graph, Shape.numbered("straight", 1), ones > 0, ()), np.zeros(1, np.int64)
    Walk(ties, Costs.of(ones, ones, ones, ones, home, False), 0).go_to(Placing(home, np.zeros(1)))


def _pressed(
    walk: Walk, home: Placing, known: Placing, minds_moves: bool, steps: float, budget: Budget
) -> tuple[Placing, Placing]:
    """The best that a walk to ever shorter cycles meets, and one as fast with fewer moves."""
    share, pull = (0.6, _WEAK_PULL) if minds_moves else (1.0, 0.0)
    walk.press(known, np.finfo(float).tiny.item(), 1 - _STRIDE, pull, budget.at_most(steps * share))
    fastest = walk.best
    walk.go_to(fastest)
    goal = walk.cycle * (1 + _TOLERANCE)
    walk.press(home, goal, 0.0, _STRONG_PULL, budget.at_most(steps * (1 - share)))
    return fastest, walk.best


def _spaced(stages: Ints, turns: Floats) -> Floats:
    """The same order at each stage, spread evenly between 0 and 1."""
    order, counts = np.lexsort((turns, stages)), np.bincount(stages)
    ranks = order.argsort() - (counts.cumsum() - counts)[stages]
    return np.asarray((ranks + 0.5) / counts[stages])
