"""A restricted line in the straight line's exact kernels, for times that no machine changes.

The kernels know allowed stations, tasks together and tasks apart. Two things are beyond them: a
group that may be spread over several stations, and the legs of a U-line. Left out, the groups give
a bound. Frozen as the best plan has them, both give a smaller question whose plans all hold.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints, unpacked
from twin.balancing.hedging.ties import APART
from twin.balancing.restricted.blocks import merged
from twin.balancing.restricted.confined import ConfinedProblem
from twin.balancing.restricted.question import Draft
from twin.balancing.restricted.standing import Standing
from twin.balancing.straight.moving import MOVES, Moving
from twin.balancing.straight.nearing import fit_nearest
from twin.balancing.straight.plans import moving_of
from twin.balancing.straight.solver import capacities_for, cycle_search
from twin.balancing.u_line.legs import folded, slots_of, way_back


class Kernels:
    """Without a `seed` nothing is frozen. With one, it picks the legs where there is a choice."""

    def __init__(self, standing: Standing, seed: int | None = None) -> None:
        self._standing, question = standing, standing.question
        ties, graph, stations = question.ties, question.graph, len(question.given)
        self._weights, self._is_frozen = np.ones(stations, np.int64), seed is not None
        places, self._is_u = ties.station[standing.best.slots], len(ties.station) > stations
        allowed = ties.allowed[:, :stations] | ties.allowed[:, ties.other_leg[:stations]]
        number = np.arange(len(places))
        if self._is_u:
            liked = number >= np.random.default_rng(seed).integers(len(number))
            graph, order = folded(graph, way_back(graph, places, liked))
            number = order.argsort()
        together, apart = [], []
        for group, members in enumerate(unpacked(ties.members_start, ties.members)):
            exempt = ties.exempt[group, :stations]
            if ties.most[group] == APART:
                apart.append(members)
            elif ties.most[group] == 1 and not exempt.any():
                together.append(number[members].tolist())
            elif self._is_frozen:
                allowed[members] &= exempt | np.isin(np.arange(stations), places[members])
        self.keeps_all = not self._is_u and len(together) + len(apart) == len(ties.most)
        blocks, graph = merged(graph, together)
        self._block = blocks[number]
        self._first = np.unique(self._block, return_index=True)[1]
        open_to_all = np.ones((len(graph.ids), stations), np.bool_)
        np.logical_and.at(open_to_all, self._block, allowed)
        pairs = self._block[np.array(apart, np.int64).reshape(-1, 2)]
        times = self._summed(question.least_times)
        self._problem = ConfinedProblem(graph, times, open_to_all, pairs)
        self._moving, self.prices_all = self._moves()

    def shorten(self, budget: Budget) -> None:
        standing, moving = self._standing, self._moving._replace(known=self._best)
        cycle = cycle_search(self._problem, self._weights, moving, self._problem.engine)
        cycle.bound = max(cycle.bound, standing.bound)
        if standing.goal is None:
            cycle.minimise(budget, margin=standing.question.ticks.error)
        else:
            cycle.reach(standing.goal, budget)
        standing.offer(self._draft(cycle.best))
        if not self._is_frozen and (self.prices_all or moving.limit is None):
            standing.bound_cycle(cycle.bound)

    def spare_moves(self, budget: Budget) -> None:
        standing, problem, target = self._standing, self._problem, self._standing.target
        capacities = capacities_for(problem, self._weights, target)
        places, is_proven = fit_nearest(
            problem, capacities, self._moving, self._best, budget, problem.engine
        )
        standing.offer(self._draft(places))
        if is_proven and self.prices_all and not self._is_frozen:
            standing.bound_cost(target, standing.question.cost(self._draft(places)))

    def _moves(self) -> tuple[Moving, bool]:
        """Those of the blocks, and whether they are priced exactly.

        A block that the plan in force has spread is at home where most of its tasks are, and the
        others count as moved.
        """
        question, brief = self._standing.question, self._standing.question.brief
        if not (brief.old and question.home):
            return Moving.of(self._best), True
        each = moving_of(brief.tasks, question.graph, brief.old, brief.max_moves)
        homes = question.ties.station[question.home.slots]
        crowds = np.zeros((len(self._first), len(self._weights)), np.int32)
        np.add.at(crowds, (self._block, homes), 1)
        home = crowds.argmax(1)
        is_there = homes == home[self._block]
        gone = int((each.costs & MOVES) @ ~is_there)
        limit = None if each.limit is None else each.limit - gone
        return Moving(home, self._summed(each.costs * is_there), limit), not gone

    @property
    def _best(self) -> Ints:
        return self._standing.question.ties.station[self._standing.best.slots[self._first]]

    def _draft(self, places: Ints) -> Draft:
        question, best, stations = self._standing.question, self._standing.best, len(self._weights)
        slots = places[self._block]
        if self._is_u:
            slots = slots_of(
                question.graph, slots, stations, (question.home or best).slots >= stations
            )
        return best._replace(slots=slots)

    def _summed(self, by_task: Ints) -> Ints:
        sums = np.zeros(len(self._first), np.int64)
        np.add.at(sums, self._block, by_task)
        return sums
