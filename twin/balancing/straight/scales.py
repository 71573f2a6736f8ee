"""Learning packing scales while a search runs, for as long as they pay."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.limits import SCALES, WHOLE, Limits
from twin.balancing.straight.packing import Packing
from twin.balancing.straight.station_search import StationSearch

# With more tasks to a station, the short ones fill any gap, and packing proves nothing.
_MOST_TASKS_A_STATION = 5


class ScaleLearner:
    """First a scale for the whole line, and then ones that cut off the partial plan in hand.

    A scale holds for every partial plan, so one that cuts off this one cuts off many like it.
    """

    def __init__(self, times: Ints, limits: Limits) -> None:
        self._times, self._limits = times, limits
        self._wanted, self._filled = np.ones(len(times), np.bool_), 0
        self._packing: Packing | None = None
        self._is_first, self._pause, self._waited = True, 0, 0

    def take_turn(self, search: StationSearch, stations: int, budget: Budget) -> int:
        """Work on the next scale, and return how many stations it shows to be needed."""
        limits = self._limits
        self._waited += 1
        if len(self._times) > _MOST_TASKS_A_STATION * stations or limits.scales[0] == SCALES:
            return 0
        if self._waited <= self._pause or budget.expired:
            return 0
        if self._packing is None:
            if not self._is_first:
                self._wanted, self._filled = search.in_hand()
            self._packing = Packing(self._times, int(limits.capacities.max()) or 1, self._wanted)
        finished = self._packing.run(budget)
        weights = self._packing.weights
        if finished:
            if self._is_first or weights @ self._wanted > (stations - self._filled) * WHOLE:
                limits.weights[:, limits.scales[0]] = weights
                limits.scales[0] += 1
                self._pause = 0
            else:
                self._pause = 2 * self._pause + 1
            self._packing, self._is_first, self._waited = None, False, 0
        return -(-int(weights.sum()) // WHOLE)
