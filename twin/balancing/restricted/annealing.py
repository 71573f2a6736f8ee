"""Annealing under every kind of restriction, for lines on which no exact search gets far.

The kernel seeks the least cycle time plus charges. To make it just meet a cycle time, the line gets
one more station, whose only task takes that long.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.hedging.tied_kernel import Costs
from twin.balancing.hedging.tied_walk import Placing, Walk
from twin.balancing.hedging.ties import ties_of
from twin.balancing.restricted.question import Draft
from twin.balancing.restricted.standing import Standing
from twin.line.plan import PlanStation
from twin.line.shape import Shape

_STRIDE = 0.998
# A usual move's charge, as a share of the cycle time: just what the kernel can tell from nothing.
_SLIGHT = 3e-5
# How hard tasks are drawn home, in turn.
_PULLS = (4.0, 2.0, 6.0, 1.0)
_CLOSING_HEATS = (1e-5, 3e-6)
_NO_ID = " "


class Annealer:
    """Each call is one walk of the budget's steps, and takes another way than the last."""

    def __init__(self, standing: Standing) -> None:
        self._standing, self._walks = standing, 0
        self._charge = _SLIGHT

    def shorten(self, budget: Budget) -> None:
        standing = self._standing
        question, floor = standing.question, max(standing.goal or 0, standing.bound)
        limit = question.brief.max_moves
        line = _Floored(standing, floor, 0 if limit is None else self._charge, self._next_walk())
        pull = 0.0 if limit is None else _PULLS[self._walks % len(_PULLS)]
        line.press(standing.best, _STRIDE, pull, budget)
        if limit is not None:
            # The kernel knows no limit on moves, so their charge is tuned until they keep to it.
            self._charge *= 3 if question.moved(line.best).sum() > limit else 0.6
        standing.offer(line.best)

    def spare_moves(self, budget: Budget) -> None:
        standing = self._standing
        question = standing.question
        line = _Floored(standing, standing.target, _SLIGHT, self._next_walk())
        start = standing.best
        if self._walks % 2 and question.home:
            start = standing.mended(question.home) or start
        line.press(start, 0.0, _PULLS[self._walks // 2 % len(_PULLS)], budget.share(0.8))
        standing.offer(line.best)
        line.cool(standing.best, budget)
        standing.offer(line.best)

    def _next_walk(self) -> int:
        self._walks += 1
        return self._walks


class _Floored:
    """The line with that one more station, at its far end. Times are shares of the floor."""

    def __init__(self, standing: Standing, floor: int, charge: float, seed: int) -> None:
        self._question = question = standing.question
        self._kinds, brief = standing.best.kinds, question.brief
        tasks, self._stations = len(question.graph.ids), len(self._kinds)
        able = np.zeros((tasks + 1, self._stations + 1), np.bool_)
        able[:-1, :-1], able[-1, -1] = question.able(self._kinds), True
        shape = _lengthened(brief.shape)
        self._added = len(shape.slots) - len(brief.shape.slots)
        ties = ties_of(_with_one_more(question.graph), shape, able, brief.restrictions)
        ties.allowed[:-1, self._outward(np.arange(len(question.place)))] &= question.ties.allowed
        self._ties = ties
        # The nudge lets a load of just the floor pass, in single precision.
        self._goal = 1 + 2e-6
        factors, charges = np.ones(able.shape), np.zeros(able.shape)
        factors[:-1, :-1] = question.times[:, self._kinds] / max(floor, 1)
        home = np.append(
            question.ties.station[(question.home or standing.best).slots], self._stations
        )
        if question.home:
            places = question.place[: self._stations]
            prices = charge * question.prices / question.prices.mean()
            charges[:-1, :-1] = prices[:, None] * (places != places[home[:-1], None])
            charges[:-1, :-1] += (
                charge / 2 * question.facing * (np.arange(self._stations) != home[:-1, None])
            )
        ones = np.ones((1, tasks + 1)), np.ones((1, self._stations + 1))
        costs = Costs.of(*ones, np.where(able, factors, np.inf), charges, home, question.facing)
        self._walk, self._turn = Walk(ties, costs, seed), seed

    @property
    def best(self) -> Draft:
        slots, turns = self._walk.best
        order = np.lexsort((turns[:-1], self._ties.stage[slots[:-1]]))
        slots = slots[:-1] - self._added * (slots[:-1] >= self._stations)
        return Draft(slots, order if self._question.facing else np.arange(len(slots)), self._kinds)

    def press(self, start: Draft, stride: float, pull: float, budget: Budget) -> None:
        self._walk.press(self._placing(start), self._goal, stride, pull, budget, self._turn)

    def cool(self, start: Draft, budget: Budget) -> None:
        self._walk.cool(self._placing(start), _CLOSING_HEATS, budget)

    def _placing(self, draft: Draft) -> Placing:
        turns = np.append(draft.order.argsort(), 0).astype(np.float64)
        return Placing(np.append(self._outward(draft.slots), self._stations), turns)

    def _outward(self, slots: Ints) -> Ints:
        """On a U-line the new station is in the bend, so the way back has other numbers."""
        return slots + self._added * (slots >= self._stations)


def _lengthened(shape: Shape) -> Shape:
    stations = [
        PlanStation(id=slot.station, position=slot.position, side=slot.side, tasks=())
        for slot in shape.slots
        if not slot.returning
    ]
    last = PlanStation(id=_NO_ID, position=stations[-1].position + 1, tasks=())
    return Shape.of(shape.layout, [*stations, last])


def _with_one_more(graph: Graph) -> Graph:
    before, after = (np.append(one, one[-1]) for one in (graph.before_start, graph.after_start))
    return Graph((*graph.ids, _NO_ID), before, graph.before, after, graph.after)
