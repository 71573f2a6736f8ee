"""A straight line's tasks as the searches see them: in ticks."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from twin.balancing.graph import Graph, Ints

if TYPE_CHECKING:
    from twin.balancing.straight.ends import Ends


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
        self.lucky_style = 0
        """Which style of search last found a plan. It is likely to find the next."""

    @cached_property
    def ends(self) -> "Ends":
        # Imported here so that a first plan can be made before numba has loaded.
        from twin.balancing.straight.ends import ends_of

        return ends_of(self.graph, self.times)

    def loads(self, places: Ints, stations: int) -> Ints:
        # The sums pass through floats, which hold every total of ticks exactly.
        return np.bincount(places, self.times, stations).astype(np.int64)
