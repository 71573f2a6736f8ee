"""What one station did between its visits: blocked, starved, or idle for some other reason."""

import math
from bisect import bisect_right, insort
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from twin.history.sample import Sample

_MOST_WAITING = 10_000
_TINY = 1e-6
_FEWEST_RELEASES = 3
# Units that are set aside lift the count above the buffer's size, but not for long.
_MOST_ABOVE_FULL = 0.25


class Stay(NamedTuple):
    """A visit in working time. `taken` is infinite for a unit that waits when the log ends."""

    start: float | None
    finish: float | None
    ready: float | None
    taken: float | None
    spans_a_pause: bool
    previous: int | None


class Spell(NamedTuple):
    """From one finish to the next: blocked, starved, otherwise idle, and at work, in this order."""

    free: float
    released: float
    supplied: float
    start: float
    finish: float
    seconds: float | None
    """The time that the work took, if the log shows it."""
    stay: Stay
    waiting: int
    """How many of the station's units waited to be taken when it became free."""
    first_taken: float


class Station:
    def __init__(self, stays: Callable[[], Iterator[Stay]], gives_starts: bool) -> None:
        self._stays, self.gives_starts = stays, gives_starts
        self._usual = self._travel = 0.0
        self.full_at: int | None = None
        """The count of its units, waiting to be taken, at which it can't go on."""
        if gives_starts:
            self._survey()
            self.full_at = self._level_of_waits()
        else:
            self.full_at = self._level_that_steadies()

    def spells(self) -> Iterator[Spell]:
        return self._spells(self.full_at)

    def _spells(self, full_at: int | None) -> Iterator[Spell]:
        waiting: list[float] = []
        free = None
        for stay in self._stays():
            start, finish, ready, taken = stay[:4]
            is_known = free is not None or start is not None
            if free is None:
                free = next(at for at in (start, finish) if at is not None)
            released = waiting[-full_at] if full_at and len(waiting) >= full_at else free
            supplied = math.inf if ready is None else ready + self._travel
            is_timed = is_known and finish is not None and not stay.spans_a_pause
            if start is None:
                assert finish is not None
                start = max(free, released, free if ready is None else supplied)
                # A unit can't have been done in no time, so the station was not held up so long.
                is_timed = is_timed and not self.gives_starts and start < finish
                start = start if start < finish else max(free, finish - self._usual)
            if finish is None:
                finish = min(start + self._usual, math.inf if taken is None else taken)
            seconds = finish - start if is_timed else None
            start, finish = max(start, free), max(finish, free)
            released = min(max(released, free), start)
            supplied = min(max(supplied, released), start)
            first = waiting[0] if waiting else math.inf
            yield Spell(free, released, supplied, start, finish, seconds, stay, len(waiting), first)
            free = finish
            if taken is not None and len(waiting) < _MOST_WAITING:
                insort(waiting, taken)
            del waiting[: bisect_right(waiting, finish + _TINY)]

    def _survey(self) -> None:
        """A unit that the station waits for still has its way to travel."""
        work, travel = Sample(), Sample()
        for spell in self._spells(None):
            start, _, ready, *_ = spell.stay
            if spell.seconds is not None:
                work.add(spell.seconds)
            if start is not None and ready is not None and spell.free < ready <= start:
                travel.add(start - ready)
        self._usual, self._travel = work.quantile(0.5), travel.quantile(0.1)

    def _level_of_waits(self) -> int | None:
        """The level at which, with a unit to work on, it waits longest for one to be taken."""
        levels: Counter[int] = Counter()
        releases: Counter[int] = Counter()
        waited: dict[int, float] = {}
        for spell in self._spells(None):
            levels[spell.waiting] += 1
            could_start = spell.free if spell.stay.ready is None else spell.supplied
            if could_start + _TINY < spell.first_taken <= spell.start + _TINY:
                releases[spell.waiting] += 1
                wait = spell.first_taken - could_start
                waited[spell.waiting] = waited.get(spell.waiting, 0.0) + wait
        above, likely = 0, []
        for level in sorted(levels, reverse=True):
            is_full = above <= _MOST_ABOVE_FULL * levels[level]
            if is_full and releases[level] >= _FEWEST_RELEASES:
                likely.append(level)
            above += levels[level]
        return max(likely, key=waited.__getitem__, default=None)

    def _level_that_steadies(self) -> int | None:
        """With no starts, blocking passes for work. It was real if times are steadier without."""
        levels = Counter(spell.waiting for spell in self._spells(None))
        top = max((n for n, count in levels.items() if count >= _FEWEST_RELEASES), default=0)
        if not top:
            return None
        return min((None, top), key=self._spread_with)

    def _spread_with(self, full_at: int | None) -> float:
        work = Sample()
        for spell in self._spells(full_at):
            if spell.seconds is not None:
                work.add(spell.seconds)
            elif not spell.stay.spans_a_pause:
                work.add(0.0 if work.count else spell.finish - spell.start)
        return work.sd
