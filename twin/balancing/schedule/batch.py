"""One batch as the solver sees it: a balancing problem for each unit."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.schedule.curves import Curves
from twin.balancing.straight.problem import Problem
from twin.balancing.ticks import Ticks

# Powers leave dust: 12.5 s at a rate of 0.8 must fit 10 s on the second unit.
_DUST = 1 + 1e-13


class Batch:
    """The strong form, in which each unit has times of its own. Units count from 1."""

    def __init__(self, graph: Graph, curves: Curves, cycle_time: float, units: int) -> None:
        self.graph, self.curves, self.cycle_time, self.units = graph, curves, cycle_time, units
        self._room = cycle_time * _DUST

    def in_seconds(self, unit: int) -> tuple[Floats, float]:
        """Times, and a cycle time, that admit the same plans as this unit does."""
        return self.curves.at(unit), self._room

    def in_ticks(self, unit: int) -> tuple[Problem, int]:
        """The same for the searches, with a station's capacity."""
        ticks = Ticks.of(self.curves.at(unit))
        return Problem(self.graph, ticks.times, ticks.error), ticks.within(self._room)

    def first_fit(self, places: Ints) -> int:
        """The first unit on which this plan meets the cycle time, or one past the batch."""
        return self._first(
            lambda unit: np.bincount(places, self.curves.at(unit)).max() <= self._room
        )

    def in_written_order(self, unit: int) -> Ints:
        """A plan for this unit with no search: each station takes the next tasks that fit."""
        places, station, free = [], 0, self._room
        for time in self.curves.at(unit).tolist():
            if time > free:
                station, free = station + 1, self._room
            places.append(station)
            free -= time
        return np.array(places, np.int64)

    def first_room(self, stations: int) -> int:
        """The first unit whose work so many stations could hold, however it is shared."""
        return self._first(lambda unit: self.curves.at(unit).sum() <= stations * self._room * _DUST)

    def _first(self, holds: Callable[[int], object]) -> int:
        return 1 + bisect_left(range(1, self.units + 1), True, key=lambda unit: bool(holds(unit)))


class UniformBatch(Batch):
    """The weak form. All times shrink alike, which is the same as a cycle time that grows.

    So one problem serves every unit, its whole numbers stay whole, and a plan's bottleneck on the
    first unit is its bottleneck on all (the thesis's proposition 2).
    """

    def __init__(self, graph: Graph, curves: Curves, cycle_time: float, units: int) -> None:
        super().__init__(graph, curves, cycle_time, units)
        self._ticks = Ticks.of(curves.first)
        self._problem = Problem(graph, self._ticks.times, self._ticks.error)
        longest = [int(curves.first.argmax())]
        self._longest = Curves(
            curves.first[longest],
            curves.exponents[longest],
            curves.plateaus[longest],
            curves.experience,
        )

    def in_seconds(self, unit: int) -> tuple[Floats, float]:
        room = self._room_on(unit)
        whole = not self._ticks.error
        return self.curves.first, self._ticks.at_least(self._ticks.within(room)) if whole else room

    def in_ticks(self, unit: int) -> tuple[Problem, int]:
        return self._problem, self._ticks.within(self._room_on(unit))

    def first_fit(self, places: Ints) -> int:
        bottleneck = np.bincount(places, self.curves.first).max()
        return self._first(lambda unit: bottleneck <= self._room_on(unit))

    def _room_on(self, unit: int) -> float:
        """The cycle time, in seconds of the first unit."""
        return self._room * float(self._longest.first[0] / self._longest.at(unit)[0])
