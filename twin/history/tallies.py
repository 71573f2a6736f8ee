"""Adds up each station's time by period, and finds which one held the line back when."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from twin.history.sample import Sample
from twin.history.spells import Spell

WORKING, STARVED, BLOCKED, OTHER, BOTTLENECK = range(5)
_TINY = 1e-6


class Tally:
    """One station's seconds. `ends` are those of the periods, in working time."""

    def __init__(self, ends: Sequence[float]) -> None:
        self._ends = [*ends[:-1], math.inf]
        self.seconds = [[0.0] * 5 for _ in self._ends]
        self.visits = [0] * len(self._ends)
        # The sum and the count of the work times.
        self.timed = [[0.0, 0.0] for _ in self._ends]
        self.work = Sample()

    def add(self, state: int, start: float, end: float) -> None:
        period = bisect_right(self._ends, start)
        while start < end:
            until = min(end, self._ends[period])
            self.seconds[period][state] += until - start
            start, period = until, period + 1

    def take(self, spells: Iterable[Spell]) -> Iterator[tuple[float, float]]:
        """Yields the active periods: the stretches in which it was neither blocked nor starved."""
        since = until = None
        for free, released, supplied, start, finish, seconds, stay, *_ in spells:
            if start > free:
                self.add(BLOCKED, free, released)
                self.add(STARVED, released, supplied)
                self.add(OTHER, supplied, start)
            self.add(WORKING, start, finish)
            period = bisect_right(self._ends, finish)
            self.visits[period] += stay.finish is not None
            if seconds is not None:
                self.work.add(seconds)
                self.timed[period][0] += seconds
                self.timed[period][1] += 1
            if since is None or supplied > free + _TINY:
                if since is not None:
                    yield since, free
                since = supplied
            until = finish
        if since is not None and until is not None:
            yield since, until


def bottlenecks(active: Iterable[tuple[float, float, int]]) -> Iterator[tuple[float, float, int]]:
    """At each moment, the station in the longest active period.

    The periods come in the order of their starts.
    """
    running: list[tuple[float, float, int]] = []
    now = -math.inf

    def until(moment: float) -> Iterator[tuple[float, float, int]]:
        nonlocal now
        while running and now < moment:
            _, end, station = running[0]
            if end > now:
                yield now, min(end, moment), station
                now = min(end, moment)
            if end <= now:
                heapq.heappop(running)
        now = moment

    for start, end, station in active:
        yield from until(start)
        # One that ends within a longer one can never be the longest.
        if not running or end > running[0][1]:
            heapq.heappush(running, (start - end, end, station))
    yield from until(math.inf)
