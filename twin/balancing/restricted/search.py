"""Who works on a restricted question, and for how long.

What is slow to load is imported only when its turn comes. `prepare` does that ahead of the clock.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.hedging import readiness
from twin.balancing.layouts import OutOfTimeError, Result, solver_for
from twin.balancing.restricted.standing import Standing
from twin.balancing.warmup import is_compiled, wait_until_warm, warm_up
from twin.line.stations import Layout
from twin.line.tasks import TaskList

if TYPE_CHECKING:
    from twin.balancing.restricted.kernels import Kernels

# CP-SAT settles a line of few tasks sooner than more kernels would load. One that leaves few
# choices, it settles long before any would compile. A free task is taken to have ten.
_FEW_TASKS = 20
_FEW_CHOICES, _CHOICES_IF_FREE, _MOST_TASKS_WITH_FEW_CHOICES = 120, 10, 200

_CYCLE_SHARE = 0.65
# For the search that goes first, where it can't settle everything.
_OPENING_SHARE, _ALL_BUT_PROOF_SHARE = 0.25, 0.7
_FIRST_STEPS_PER_TASK = STEPS_PER_SECOND // 10_000
_STEPS_PER_TASK_TO_A_GOAL = 4 * _FIRST_STEPS_PER_TASK
_GROWTH, _MOST_GROWTH = 1.6, 30
# With up to so many choices of a task and a slot, CP-SAT gets most of the time.
_PROVABLE = 500
_SHARE_IF_PROVABLE, _SHARE_OTHERWISE = 0.3, 0.8
_ROUNDS_IF_PROVABLE, _ROUNDS_OTHERWISE = 3, 12


class _Searcher(Protocol):
    def shorten(self, budget: Budget) -> None: ...

    def spare_moves(self, budget: Budget) -> None: ...


def prepare(tasks: TaskList, layout: Layout, is_simple: bool) -> None:
    """`is_simple` says that on a straight line, the exact kernels would need no help."""
    if _has_few_choices(tasks) and layout == "straight" and not tasks.machines and is_compiled():
        warm_up()
    if _has_kernels(tasks, layout):
        warm_up()
        import_module("twin.balancing.restricted.kernels")
        if is_simple and layout == "straight":
            return
    import_module("twin.balancing.restricted.model")
    if not is_for_prover_alone(tasks):
        solver_for(layout, by_machine=bool(tasks.machines))
        readiness.prepare()
        import_module("twin.balancing.restricted.annealing")


def is_for_prover_alone(tasks: TaskList) -> bool:
    """Whether what the straight line's exact kernels leave goes to CP-SAT, with no other search."""
    return len(tasks) <= _FEW_TASKS or _has_few_choices(tasks)


def _has_few_choices(tasks: TaskList) -> bool:
    choices = (
        len(task.allowed_stations) or _CHOICES_IF_FREE for task in tasks if not task.fixed_station
    )
    return len(tasks) <= _MOST_TASKS_WITH_FEW_CHOICES and sum(choices) <= _FEW_CHOICES


def _has_kernels(tasks: TaskList, layout: Layout) -> bool:
    if tasks.machines or layout == "two_sided":
        return False
    if layout == "u":
        return not is_for_prover_alone(tasks)
    return wait_until_warm(0) or not _has_few_choices(tasks)


class Search:
    def __init__(self, standing: Standing) -> None:
        self._standing, self._question = standing, standing.question
        self._brief = brief = self._question.brief
        self._is_long = not is_for_prover_alone(brief.tasks)
        self._has_kernels = _has_kernels(brief.tasks, brief.shape.layout)
        self._is_straight = self._has_kernels and brief.shape.layout == "straight"
        self._is_opened, self._rounds = False, 0

    def settle(self, budget: Budget) -> None:
        """The cycle time, and then the moves. If those are soon settled, the cycle gets more."""
        standing = self._standing
        if not self._question.home:
            self.shorten(budget)
            return
        while not budget.expired:
            self.shorten(budget.share(_CYCLE_SHARE))
            if standing.is_hopeless:
                return
            self._spare_moves(budget)
            if standing.is_cycle_settled or not standing.is_cost_settled:
                return

    def shorten(self, budget: Budget) -> None:
        standing = self._standing
        if standing.is_cycle_settled or budget.expired:
            return
        if self._is_straight:
            kernels = self._kernels
            if kernels.keeps_all and (kernels.prices_all or self._brief.max_moves is None):
                kernels.shorten(budget)
                return
            kernels.shorten(
                budget.share(_ALL_BUT_PROOF_SHARE if kernels.keeps_all else _OPENING_SHARE)
            )
        elif self._is_long and not self._is_opened:
            self._without_restrictions(budget.share(_OPENING_SHARE))
        self._is_opened = True
        self._by_turns(lambda one: one.shorten, lambda: standing.is_cycle_settled, budget)

    def _spare_moves(self, budget: Budget) -> None:
        standing = self._standing
        if standing.is_cost_settled or budget.expired:
            return
        if self._is_straight:
            kernels = self._kernels
            if kernels.keeps_all and kernels.prices_all:
                kernels.spare_moves(budget)
                return
            kernels.spare_moves(
                budget.share(_ALL_BUT_PROOF_SHARE if kernels.keeps_all else _OPENING_SHARE)
            )
        self._by_turns(lambda one: one.spare_moves, lambda: standing.is_cost_settled, budget)

    def _by_turns(
        self,
        job: Callable[[_Searcher], Callable[[Budget], None]],
        is_settled: Callable[[], bool],
        budget: Budget,
    ) -> None:
        """Ever longer rounds that prove nothing, then CP-SAT, and more rounds in any time left."""
        first_steps, done = _FIRST_STEPS_PER_TASK * len(self._brief.tasks), 0

        def improve(part: Budget, most_rounds: float) -> None:
            nonlocal done
            while self._is_long and done < most_rounds and not (is_settled() or part.expired):
                steps = first_steps * min(_GROWTH ** min(done, _MOST_GROWTH), _MOST_GROWTH)
                done, self._rounds = done + 1, self._rounds + 1
                if self._has_kernels:
                    from twin.balancing.restricted.kernels import Kernels

                    job(Kernels(self._standing, self._rounds))(part.at_most(steps))
                if not (is_settled() or part.expired):
                    job(self._annealer)(part.at_most(steps))

        if self._question.ties.allowed.sum() <= _PROVABLE:
            improve(budget.share(_SHARE_IF_PROVABLE), _ROUNDS_IF_PROVABLE)
        else:
            improve(budget.share(_SHARE_OTHERWISE), _ROUNDS_OTHERWISE)
        if not (is_settled() or budget.expired):
            from twin.balancing.restricted.model import Prover

            job(Prover(self._standing))(budget)
        improve(budget, math.inf)

    def _without_restrictions(self, budget: Budget) -> None:
        """The layout's own search gives true bounds, and a plan that may need little mending."""
        standing, question, brief = self._standing, self._question, self._brief
        if standing.goal is not None and not (brief.old or question.roster):
            if self._has_kernels:
                return
            # It would go on past the goal.
            budget = budget.at_most(_STEPS_PER_TASK_TO_A_GOAL * len(brief.tasks))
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
    def _kernels(self) -> "Kernels":
        from twin.balancing.restricted.kernels import Kernels

        return Kernels(self._standing)

    @cached_property
    def _annealer(self) -> _Searcher:
        from twin.balancing.restricted.annealing import Annealer

        return Annealer(self._standing)
