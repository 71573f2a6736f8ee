"""A straight line's tasks as the searches see them: in ticks, and from either end."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Flags, Graph, Ints


class Course(NamedTuple):
    """The tasks as met from one end of the line. From the far end, every arc is turned round."""

    times: Ints
    after_start: Ints
    after: Ints
    leads_to: Flags
    tails: Ints
    """Each task's time, with that of all that must follow it."""
    order: Ints
    """The tasks by falling tail, which keeps precedence."""
    backward: bool

    def facing(self, by_station: Ints) -> Ints:
        """A value for each station, in the order in which this course meets them."""
        return by_station[::-1].copy() if self.backward else by_station

    def turned(self, places: Ints, stations: int) -> Ints:
        """Places counted from this course's end of the line, or back again."""
        return stations - 1 - places if self.backward else places.copy()

    def latest(self, capacities: Ints) -> Ints:
        """The last station from which each task's tail fits in the rest of the line, or -1."""
        return len(capacities) - 1 - np.searchsorted(capacities[::-1].cumsum(), self.tails)


class Outcome(NamedTuple):
    """A search ends with a plan, with proof that there is none, or with neither."""

    places: Ints | None = None
    refuted: bool = False

    @property
    def settled(self) -> bool:
        return self.refuted or self.places is not None


class Problem:
    """Loads that differ by no more than `rounding` ticks may be equal in seconds."""

    def __init__(self, graph: Graph, times: Ints, rounding: int = 0) -> None:
        self.graph = graph
        self.times = times
        self.rounding = rounding
        self.total = int(times.sum())

    @cached_property
    def forward(self) -> Course:
        graph = self.graph
        return self._course(graph.after_start, graph.after, graph.leads_to, backward=False)

    @cached_property
    def backward(self) -> Course:
        graph = self.graph
        return self._course(graph.before_start, graph.before, graph.leads_to.T, backward=True)

    def loads(self, places: Ints, stations: int) -> Ints:
        # The sums pass through floats, which hold every total of ticks exactly.
        return np.bincount(places, self.times, stations).astype(np.int64)

    def _course(self, starts: Ints, after: Ints, leads_to: Flags, backward: bool) -> Course:
        tails = self.times + np.einsum("ij,j->i", leads_to, self.times)
        index = np.arange(len(tails))
        order = np.lexsort((-index if backward else index, -tails))
        return Course(
            self.times, starts, after, np.ascontiguousarray(leads_to), tails, order, backward
        )
