"""Who works on a restricted question, and for how long.

What is slow to load is imported only when its turn comes. `prepare` does that ahead of the clock.
"""

import math
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.hedging import readiness
from twin.balancing.layouts import OutOfTimeError, Result, solver_for
from twin.balancing.restricted.standing import Standing
from twin.balancing.warmup import warm_up
from twin.line.stations import Layout
from twin.line.tasks import TaskList

if TYPE_CHECKING:
    from twin.balancing.restricted.annealing import Annealer
    from twin.balancing.restricted.straight import StraightKernels

FEW_TASKS = 20
"""CP-SAT settles such a line sooner than more kernels would load."""

_CYCLE_SHARE, _RELAXED_SHARE = 0.65, 0.2
_FIRST_STEPS_PER_TASK = STEPS_PER_SECOND // 10_000
_GROWTH = 2
# With up to so many choices of a task and a slot, CP-SAT gets most of the time.
_PROVABLE = 1_200


def has_kernels(tasks: TaskList, layout: Layout) -> bool:
    return layout == "straight" and not tasks.machines


def prepare(tasks: TaskList, layout: Layout, is_simple: bool) -> None:
    """`is_simple` says that the straight line's kernels can keep all the restrictions."""
    if has_kernels(tasks, layout):
        warm_up()
        import_module("twin.balancing.restricted.straight")
        if is_simple:
            return
    import_module("twin.balancing.restricted.model")
    if len(tasks) > FEW_TASKS:
        solver_for(layout, by_machine=bool(tasks.machines))
        readiness.prepare()
        import_module("twin.balancing.restricted.annealing")


class Search:
    def __init__(self, standing: Standing) -> None:
        self._standing, self._question = standing, standing.question
        self._brief = self._question.brief
        self._is_long = len(self._brief.tasks) > FEW_TASKS
        self._is_relaxed = False

    def settle(self, budget: Budget) -> None:
        """The cycle time, and then the moves. Either may use what time the other leaves."""
        standing = self._standing
        while not budget.expired:
            self.shorten(budget.share(_CYCLE_SHARE if self._question.home else 1))
            if standing.is_hopeless:
                return
            self._spare_moves(budget)
            if standing.is_cycle_settled or not self._question.home:
                return
            if not self._is_long and not standing.is_cost_settled:
                return

    def shorten(self, budget: Budget) -> None:
        standing = self._standing
        if standing.is_cycle_settled or budget.expired:
            return
        if (kernels := self._kernels) and kernels.is_exact:
            kernels.shorten(budget)
            return
        if not self._is_relaxed:
            self._is_relaxed = True
            if kernels:
                kernels.shorten(budget.share(_RELAXED_SHARE))
            elif self._is_long:
                self._without_restrictions(budget.share(_RELAXED_SHARE))
        from twin.balancing.restricted import model

        self._by_turns(budget, lambda: standing.is_cycle_settled, "shorten", model.shorten)

    def _spare_moves(self, budget: Budget) -> None:
        standing = self._standing
        if standing.is_cost_settled or budget.expired:
            return
        if kernels := self._kernels:
            kernels.spare_moves(budget.share(1 if kernels.is_exact else _RELAXED_SHARE))
            if kernels.is_exact:
                return
        from twin.balancing.restricted import model

        self._by_turns(budget, lambda: standing.is_cost_settled, "spare_moves", model.spare_moves)

    def _by_turns(self, budget, is_settled, job, prove) -> None:
        """Ever longer walks, then CP-SAT, and more walks if that leaves any time."""
        steps = _FIRST_STEPS_PER_TASK * len(self._brief.tasks)

        def walk(part: Budget, most_walks: float) -> None:
            nonlocal steps
            while self._is_long and most_walks and not (is_settled() or part.expired):
                left = part.seconds_left * STEPS_PER_SECOND / 2
                getattr(self._annealer, job)(part.at_most(min(steps, max(left, steps / 16))))
                steps, most_walks = min(steps * _GROWTH, max(left, steps)), most_walks - 1

        is_provable = self._question.ties.allowed.sum() <= _PROVABLE or not self._is_long
        walk(budget.share(0.25 if is_provable else 0.7), 4 if is_provable else 8)
        if not is_settled():
            prove(self._standing, budget)
        walk(budget, math.inf)

    def _without_restrictions(self, budget: Budget) -> None:
        """The layout's own search gives true bounds, and a plan that may need little mending."""
        standing, question, brief = self._standing, self._question, self._brief
        if standing.goal is not None and not (brief.old or question.roster):
            return
        solver = solver_for(brief.shape.layout, by_machine=bool(brief.tasks.machines))
        found: Result | None = None
        with suppress(OutOfTimeError):
            if brief.old is None:
                found = solver.shortest_cycle(brief.tasks, brief.shape, budget)
            else:
                found = solver.nearest_plan(
                    brief.tasks,
                    brief.shape,
                    brief.old,
                    standing.cycle_time,
                    brief.max_moves,
                    budget,
                )
        if found is None:
            return
        draft, ticks = question.draft(found.assignment, found.shape), question.ticks
        standing.offer(draft)
        standing.bound_cycle(
            math.ceil(found.lower_bound / ticks.length * (1 - 1e-14)) - ticks.error
        )
        if found.fewest_moves:
            met = max(question.cycle(draft) + standing.margin, standing.goal or 0)
            standing.bound_cost(met, question.cost(draft))

    @cached_property
    def _kernels(self) -> "StraightKernels | None":
        if not has_kernels(self._brief.tasks, self._brief.shape.layout):
            return None
        from twin.balancing.restricted.straight import StraightKernels

        return StraightKernels(self._standing)

    @cached_property
    def _annealer(self) -> "Annealer":
        from twin.balancing.restricted.annealing import Annealer

        return Annealer(self._standing)
