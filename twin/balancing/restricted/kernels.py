"""A restricted question in the straight line's exact kernels, for times that no machine changes.

A U-line is folded into a straight one, with each task on the leg that the best plan has for it.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.restricted.blocks import Blocks
from twin.balancing.restricted.question import Draft
from twin.balancing.restricted.standing import Standing
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.plans import moving_of
from twin.balancing.u_line.legs import folded, slots_of, way_back


class Kernels:
    """Without a `seed` nothing is frozen. With one, it picks the legs where there is a choice."""

    def __init__(self, standing: Standing, seed: int | None = None) -> None:
        self._standing, question = standing, standing.question
        ties, graph, brief = question.ties, question.graph, question.brief
        stations, self._is_frozen = np.arange(len(question.given)), seed is not None
        self._is_u, number = len(ties.station) > len(stations), np.arange(len(graph.ids))
        if self._is_u:
            liked = number >= np.random.default_rng(seed).integers(len(number))
            graph, order = folded(graph, way_back(graph, self._best, liked))
            number = order.argsort()
        frozen = self._best if self._is_frozen else None
        self._blocks = Blocks(graph, ties, question.least_times, stations, frozen, number)
        self.keeps_all = self._blocks.keeps_all and not self._is_u
        each = Moving.of(self._best)
        if brief.old and question.home:
            each = moving_of(brief.tasks, question.graph, brief.old, brief.max_moves)
            each = each._replace(home=ties.station[question.home.slots])
        self._moving, self.prices_all = self._blocks.moving(each)

    def shorten(self, budget: Budget) -> None:
        standing = self._standing
        cycle = self._blocks.cycle_search(self._best, self._moving)
        cycle.bound = max(cycle.bound, standing.bound)
        if standing.goal is None:
            cycle.minimise(budget, margin=standing.question.ticks.error)
        else:
            cycle.reach(standing.goal, budget)
        standing.offer(self._draft(self._blocks.spread(cycle.best)))
        if not self._is_frozen and (self.prices_all or self._moving.limit is None):
            standing.bound_cycle(cycle.bound)

    def spare_moves(self, budget: Budget) -> None:
        standing, target = self._standing, self._standing.target
        places, is_proven = self._blocks.nearest(target, self._moving, self._best, budget)
        standing.offer(draft := self._draft(places))
        if is_proven and self.prices_all and not self._is_frozen:
            standing.bound_cost(target, standing.question.cost(draft))

    @property
    def _best(self) -> Ints:
        return self._standing.question.ties.station[self._standing.best.slots]

    def _draft(self, places: Ints) -> Draft:
        question, best = self._standing.question, self._standing.best
        if self._is_u:
            stations = len(question.given)
            was_back = (question.home or best).slots >= stations
            places = slots_of(question.graph, places, stations, was_back)
        return best._replace(slots=places)
