"""A two-sided problem in whole numbers, and a plan for it.

Positions count from 0. Position `p` has the *seats* `2p` on the left and `2p + 1` on the right,
whether or not a station stands there.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Graph, Ints

NEVER = 2**56
"""The time of a task at a seat that can't do it."""
VACANT = 0
"""The kind of a seat that can do nothing."""


class Line(NamedTuple):
    """What kernels read. At a seat, a task takes `times[kinds[seat], task]`."""

    times: Ints
    kinds: Ints
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints


class Seating(NamedTuple):
    """Each task's seat, and all tasks by position, in an order in which they can be done."""

    seats: Ints
    order: Ints

    @property
    def positions(self) -> int:
        return int(self.seats.max()) // 2 + 1

    @property
    def stations(self) -> int:
        return len(np.unique(self.seats))


class Solution(NamedTuple):
    seating: Seating
    bound: int
    fewest_moves: bool = False


class Homes(NamedTuple):
    """Where the tasks are now, and what it costs to take each elsewhere."""

    seats: Ints
    move_prices: Ints
    swap_prices: Ints
    most_moves: int

    @classmethod
    def nowhere(cls, tasks: int) -> "Homes":
        nothing = np.zeros(tasks, np.int64)
        return cls(nothing, nothing, nothing, tasks)

    def moved(self, seating: Seating) -> Ints:
        return np.flatnonzero(seating.seats >> 1 != self.seats >> 1)

    def price(self, seating: Seating) -> int:
        swapped = seating.seats == self.seats ^ 1
        return int(self.move_prices[self.moved(seating)].sum() + self.swap_prices[swapped].sum())


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    times: Ints
    kinds: Ints

    def __len__(self) -> int:
        return len(self.graph.ids)

    @property
    def positions(self) -> int:
        return len(self.kinds) // 2

    @cached_property
    def line(self) -> Line:
        graph = self.graph
        arcs = graph.before_start, graph.before, graph.after_start, graph.after
        return Line(self.times, self.kinds, *arcs)

    @cached_property
    def work(self) -> Ints:
        """Each task's least time in three rows: if it must go left, if it must go right, always."""
        left, right = (self.times[np.unique(self.kinds[side::2])].min(0) for side in (0, 1))
        least = np.minimum(left, right)
        return np.array([least * (right == NEVER), least * (left == NEVER), least])

    @cached_property
    def work_around(self) -> Ints:
        """`work` summed over all that each task must follow, and over all that must follow it."""
        leads_to, work = self.graph.leads_to, self.work
        return np.array([np.einsum(sums, work, leads_to) for sums in ("ri,ij->rj", "rj,ij->ri")])

    @property
    def mean_time(self) -> float:
        return max(float(self.work[2].mean()), 1.0)

    @cached_property
    def followers(self) -> Ints:
        return np.asarray(np.count_nonzero(self.graph.leads_to, axis=1))

    @cached_property
    def stations_from(self) -> Ints:
        """By position, how many stations are there or later: left, right, and in all."""
        stands = np.append(self.kinds != VACANT, [False, False]).reshape(-1, 2)
        left, right = stands[::-1].cumsum(0)[::-1].T
        return np.array([left, right, left + right], np.int64)

    def with_kinds(self, kinds: Ints) -> "Problem":
        """The same tasks on other seats. What is known of their work stays true of fewer seats."""
        other = replace(self, kinds=kinds)
        vars(other).update(work=self.work, work_around=self.work_around, followers=self.followers)
        return other

    def first(self, positions: int) -> "Problem":
        return self.with_kinds(self.kinds[: 2 * positions])

    def only(self, seats: Ints) -> "Problem":
        kinds = np.full_like(self.kinds, VACANT)
        kinds[seats] = self.kinds[seats]
        return self.with_kinds(kinds)

    def alone(self, position: int, tasks: Ints) -> "Problem":
        """One position with these tasks, given in rising order, and the arcs among them."""
        index = {task: number for number, task in enumerate(tasks.tolist())}
        packed: list[Ints] = []
        for neighbours in (self.graph.predecessors, self.graph.successors):
            rows = [[index[one] for one in neighbours[task] if one in index] for task in index]
            packed.append(np.cumsum([0, *map(len, rows)]))
            packed.append(np.array([one for row in rows for one in row], np.int64))
        graph = Graph(tuple(self.graph.ids[task] for task in index), *packed)
        return Problem(graph, self.times.take(tasks, 1), self.kinds[2 * position :][:2])

    def finishes(self, seating: Seating) -> list[int]:
        """When the last task of each seat ends."""
        seats = seating.seats.tolist()
        times = self.times[self.kinds[seating.seats], np.arange(len(self))].tolist()
        free, ends, predecessors = [0] * len(self.kinds), [0] * len(self), self.graph.predecessors
        for task in seating.order.tolist():
            seat = seats[task]
            start = free[seat]
            for earlier in predecessors[task]:
                if seats[earlier] == seat ^ 1 and ends[earlier] > start:
                    start = ends[earlier]
            free[seat] = ends[task] = start + times[task]
        return free

    def cycle(self, seating: Seating) -> int:
        return max(self.finishes(seating))
