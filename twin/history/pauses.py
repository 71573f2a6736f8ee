"""Breaks, nights and weekends, which count as nobody's work or wait."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable

from twin.line.calendar import Calendar

Event = tuple[float, int, bool]
"""Its time, its station, and whether it is a finish."""

_PAUSE_CYCLES = 4
# In a break all stations stop together. After a breakdown they run dry or full one by one.
_TOGETHER_CYCLES = 1.5
_SURELY_A_PAUSE = 2 * 3600


class Pauses:
    """Turns the log's instants into working time, which stands still in a pause."""

    def __init__(
        self,
        events: Iterable[Event],
        cycle: float,
        calendar: Calendar,
        shortest: float | None,
    ) -> None:
        """`events` are in order, and none falls inside a pause."""
        self.starts: list[float] = []
        self.ends: list[float] = []
        self._lost = [0.0]
        # When each begins, in working time.
        self._stills: list[float] = []
        self.first = self.last = math.nan
        latest: dict[int, Event] = {}
        for event in events:
            at, station, _ = event
            if not latest:
                self.first = at
            elif at - self.last > min(cycle, shortest or math.inf):
                if self._is_pause(at - self.last, latest.values(), cycle, shortest):
                    self._add(at - self.last)
                elif (off := at - self.last - calendar.between(self.last, at)) > 0:
                    self._add(off)
            self.last, latest[station] = at, event

    def _is_pause(
        self, silence: float, latest: Collection[Event], cycle: float, shortest: float | None
    ) -> bool:
        if shortest is not None:
            return silence >= shortest
        if not 0 < _PAUSE_CYCLES * cycle < silence:
            return False
        ages = sorted(self.last - at for at, *_ in latest)
        stop_together = ages[len(ages) * 9 // 10] < _TOGETHER_CYCLES * cycle
        one_is_stuck = sum(not is_finish for *_, is_finish in latest) == 1
        return silence >= _SURELY_A_PAUSE or (stop_together and not one_is_stuck)

    def _add(self, seconds: float) -> None:
        self.starts.append(self.last)
        self._stills.append(self.last - self._lost[-1])
        self.ends.append(self.last + seconds)
        self._lost.append(self._lost[-1] + seconds)

    @property
    def seconds(self) -> float:
        return self._lost[-1]

    def working(self, instant: float) -> float:
        begun = bisect_left(self.starts, instant)
        if begun and instant < self.ends[begun - 1]:
            instant = self.ends[begun - 1]
        return instant - self._lost[begun]

    def instant(self, working: float) -> float:
        return working + self._lost[bisect_left(self._stills, working)]

    def spells(self) -> Iterable[tuple[float, float]]:
        return zip([self.first, *self.ends], [*self.starts, self.last], strict=True)
