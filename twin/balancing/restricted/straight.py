"""A straight line's restrictions in its own exact kernels.

Those keep each task to its allowed stations. Tasks that must share a station become one, with all
that comes between them. Any other tie is left out, so that the kernels then give a bound, and a
plan that may need mending.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Graph, Ints, packed, unpacked
from twin.balancing.restricted.question import Draft, Question
from twin.balancing.restricted.standing import Standing
from twin.balancing.straight.confines import Confines, keep_sound_rivals
from twin.balancing.straight.fitting import Fitting
from twin.balancing.straight.limits import limits_of
from twin.balancing.straight.move_search import MoveSearch
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.nearing import Engine, by_turns, fit_nearest
from twin.balancing.straight.plans import moving_of
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import capacities_for, cycle_search
from twin.balancing.straight.station_search import StationSearch
from twin.balancing.straight.styles import Style
from twin.line.precedence import working_order


class StraightKernels:
    """For tasks that take the same time at every station."""

    def __init__(self, standing: Standing) -> None:
        question = standing.question
        self._standing, self._weights = standing, np.ones(len(question.given), np.int64)
        groups = _mergeable(question)
        self.is_exact = len(groups) == len(question.ties.most)
        self._block, graph = _merged(question.graph, groups)
        self._first = np.unique(self._block, return_index=True)[1]
        allowed = np.ones((len(graph.ids), len(self._weights)), np.bool_)
        np.logical_and.at(allowed, self._block, question.ties.allowed)
        self._problem = _ConfinedProblem(graph, self._summed(question.least_times), allowed)
        self._engine = Engine(
            _ConfinedFitting, partial(_turns, self._problem), self._problem.allows
        )
        self._moving = Moving.of(self._best)
        if old := question.brief.old:
            each = moving_of(question.brief.tasks, question.graph, old, question.brief.max_moves)
            self._moving = Moving(each.home[self._first], self._summed(each.costs), each.limit)

    def shorten(self, budget: Budget) -> None:
        standing, moving = self._standing, self._moving._replace(known=self._best)
        cycle = cycle_search(self._problem, self._weights, moving, self._engine)
        cycle.bound = max(cycle.bound, standing.bound)
        if standing.goal is None:
            cycle.minimise(budget, margin=standing.question.ticks.error)
        else:
            cycle.reach(standing.goal, budget)
        standing.offer(self._draft(cycle.best))
        standing.bound_cycle(cycle.bound)

    def spare_moves(self, budget: Budget) -> None:
        standing, target = self._standing, self._standing.target
        capacities = capacities_for(self._problem, self._weights, target)
        places, is_proven = fit_nearest(
            self._problem, capacities, self._moving, self._best, budget, self._engine
        )
        standing.offer(self._draft(places))
        if is_proven:
            standing.bound_cost(target, standing.question.cost(self._draft(places)))

    @property
    def _best(self) -> Ints:
        return self._standing.best.slots[self._first]

    def _draft(self, places: Ints) -> Draft:
        return self._standing.best._replace(slots=places[self._block])

    def _summed(self, by_task: Ints) -> Ints:
        sums = np.zeros(len(self._first), np.int64)
        np.add.at(sums, self._block, by_task)
        return sums


class _ConfinedProblem(Problem):
    def __init__(self, graph: Graph, times: Ints, allowed: Flags) -> None:
        super().__init__(graph, times)
        self._allowed = allowed
        self.confines = Confines.of(self.ends, allowed)
        keep_sound_rivals(self.ends, allowed)

    def allows(self, places: Ints) -> bool:
        return bool(self._allowed[np.arange(len(places)), places].all())


class _ConfinedFitting(Fitting):
    def __init__(self, problem: Problem, capacities: Ints, budget: Budget) -> None:
        assert isinstance(problem, _ConfinedProblem)
        super().__init__(problem, capacities, budget)
        self._barred = problem.confines.barred
        self._limits = problem.confines.tighten(self._limits)
        self.bound = self._limits.fewest

    def _new_search(self, style: Style, budget: Budget) -> StationSearch:
        ends = self._problem.ends
        # A task that is due soon is as urgent as one that the rest of the line must follow.
        tails = np.maximum(ends.tails, (self._limits.needs - 1) * self._capacity + ends.times)
        guide = style.guide(ends._replace(tails=tails), self._capacity)
        return StationSearch(ends, self._limits, guide, budget, self._barred)


def _turns(
    confined: _ConfinedProblem, problem: Problem, capacities: Ints, moving: Moving, budget: Budget
) -> Iterator[MoveSearch]:
    limits = confined.confines.tighten(limits_of(problem.ends, capacities))
    return by_turns(problem.ends, limits, moving, budget, confined.confines.barred)


def _mergeable(question: Question) -> list[list[int]]:
    """A group that the plan in force has spread has no one home, so its moves can't be priced."""
    ties, home = question.ties, question.home
    return [
        members
        for group, members in enumerate(unpacked(ties.members_start, ties.members))
        if ties.most[group] == 1
        and not ties.exempt[group].any()
        and (home is None or not np.ptp(home.slots[members]))
    ]


def _merged(graph: Graph, groups: list[list[int]]) -> tuple[Ints, Graph]:
    """Each task's block, and the precedence of the blocks."""
    count = len(graph.ids)
    if not groups:
        return np.arange(count), graph
    arcs = [(task, later) for task, after in enumerate(graph.successors) for later in after]
    rings = [(task, members[at - 1]) for members in groups for at, task in enumerate(members)]
    matrix = coo_array(([1.0] * len(arcs + rings), np.array(arcs + rings).T), (count, count))
    names = [str(label) for label in connected_components(matrix, connection="strong")[1]]
    before: dict[str, dict[str, None]] = {name: {} for name in names}
    for task, later in arcs:
        if names[task] != names[later]:
            before[names[later]][names[task]] = None
    order = working_order({name: tuple(earlier) for name, earlier in before.items()})
    number = {name: at for at, name in enumerate(order)}
    earlier = [[number[one] for one in before[name]] for name in order]
    after: list[list[int]] = [[] for _ in order]
    for block, row in enumerate(earlier):
        for one in row:
            after[one].append(block)
    block_of = np.array([number[name] for name in names], np.int64)
    return block_of, Graph(order, *packed(earlier), *packed(after))
