"""Does any plan beat a piece of the front, anywhere in its range?

A plan's cycle time is convex in the reach, so it may beat a piece in the middle and at neither end.
No number of searches at single levels rules that out. This one carries, with each partial plan, the
range of reaches at which it could still win: every test on a load is linear, and only trims it.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.reliability import sweep_kernel as kernel
from twin.balancing.reliability.envelope import Piece
from twin.balancing.reliability.uncertain import PRECISION, UncertainLine
from twin.balancing.straight.problem import Outcome

# At 32 bytes each. A full table forgets, which costs time and never a plan.
_MOST_SLOTS = 2**21
_STEPS_PER_SLOT = 200
_SET_UP_STEPS = 20_000


class Sweep:
    """From one end of the line, since a line is often far easier from one than from the other."""

    def __init__(self, line: UncertainLine, backward: bool) -> None:
        graph, count = line.graph, len(line.means)
        self._line, self._backward = line, backward
        own = np.column_stack([line.means, line.deviations])
        leads_to = graph.leads_to.T if backward else graph.leads_to
        tails = own + np.einsum("ij,jk->ik", leads_to, own)
        self._tasks = np.hstack([own, tails])
        self._after_start, self._after = graph.after_start, graph.after
        if backward:
            # The kernel needs every arc to lead to a higher index.
            self._tasks = self._tasks[::-1].copy()
            self._after_start = len(graph.before) - graph.before_start[::-1]
            self._after = count - 1 - graph.before[::-1]
        self._keys = np.random.default_rng(0).integers(1, 2**63, count)

    def beat(self, piece: Piece, budget: Budget) -> Outcome:
        line = self._line
        budget.spend(_SET_UP_STEPS)
        mean = piece.mean - PRECISION * piece.at(piece.high)
        # Each task must fit a station by itself.
        excess, gain = line.means - mean, line.deviations - piece.deviation
        low = np.max(-excess[gain < 0] / gain[gain < 0], initial=piece.low)
        high = np.min(-excess[gain > 0] / gain[gain > 0], initial=piece.high)
        if low > high or (excess[gain == 0] > 0).any():
            return Outcome(refuted=True)
        tree, depth = self._tree(low, high, budget), 0
        while not budget.expired:
            status, depth, steps = kernel.search(
                tree, depth, line.stations, mean, piece.deviation, budget.next_slice
            )
            budget.spend(steps)
            if status == kernel.FOUND:
                places = tree.places
                return Outcome(line.stations - 1 - places[::-1] if self._backward else places)
            if status == kernel.EXHAUSTED:
                return Outcome(refuted=True)
        return Outcome()

    def _tree(self, low: float, high: float, budget: Budget) -> kernel.Tree:
        line, count = self._line, len(self._tasks)
        slots = 1 + int(min(budget.steps_left / _STEPS_PER_SLOT, _MOST_SLOTS))
        frames = np.zeros((count + line.stations + 1, kernel.LEFT + 1), np.int64)
        spans = np.zeros((len(frames), kernel.REST_DEVIATION + 1))
        # The empty set's key is not 0, which marks a free slot.
        frames[0] = -1, 0, 0, 1, count
        spans[0] = low, high, 0, 0, line.means.sum(), line.deviations.sum()
        return kernel.Tree(
            tasks=self._tasks,
            after_start=self._after_start,
            after=self._after,
            keys=self._keys,
            missing=np.bincount(self._after, minlength=count).astype(np.int64),
            places=np.zeros(count, np.int64),
            frames=frames,
            spans=spans,
            seen=np.zeros((slots, 2), np.int64),
            seen_spans=np.zeros((slots, 2)),
        )
