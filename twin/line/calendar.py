"""Working time: the arithmetic of shifts in a time zone, across changes of the clocks."""

import math
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from twin.line.shifts import DAYS, Shift

_DAY = 86400.0
# Further ahead than this, every week is taken to be a usual one.
_DAYS_COUNTED = 400
_LATEST = 2e10

Spell = tuple[float, float]


class Calendar:
    """Instants are Unix seconds. With no shifts and no days off, all time is working time."""

    def __init__(
        self, zone: ZoneInfo, shifts: Sequence[Shift] = (), days_off: Collection[date] = ()
    ) -> None:
        self._zone, self._days_off = zone, frozenset(days_off)
        self.always_works = not shifts and not days_off
        shifts = shifts or [Shift(hours="00:00-24:00")]
        self._spells = [
            [spell for shift in shifts if day in shift.days for spell in shift.spells]
            for day in DAYS
        ]
        self._on = lru_cache(maxsize=2 * _DAYS_COUNTED)(self._spells_on)
        self._usual_share = _usual_share(self._spells)

    def works_at(self, instant: float) -> bool:
        return self.always_works or self.between(instant, instant + 1) > 0

    def between(self, start: float, end: float) -> float:
        """Seconds of working time. It is negative if `end` comes first."""
        if self.always_works:
            return end - start
        if end < start:
            return -self.between(end, start)
        counted = min(end, start + _DAYS_COUNTED * _DAY)
        seconds = math.fsum(stop - begin for begin, stop in self._working(start, counted))
        return seconds + (end - counted) * self._usual_share

    def worked(self, start: float, end: float) -> float:
        """The same between two signs of work. If both fall in one pause, that was overtime."""
        return self.between(start, end) or end - start

    def after(self, start: float, seconds: float) -> float:
        """When so much working time has passed."""
        if self.always_works or seconds <= 0:
            return start + seconds
        counted = start + _DAYS_COUNTED * _DAY
        for begin, stop in self._working(start, counted):
            if seconds <= stop - begin:
                return begin + seconds
            seconds -= stop - begin
        return counted + seconds / self._usual_share

    def resumes_at(self, instant: float) -> float:
        """The instant itself, if the line works then."""
        return instant if self.always_works else self.after(instant, 1e-3) - 1e-3

    def _working(self, start: float, end: float) -> Iterator[Spell]:
        """In order, and with no overlap."""
        if not 0 <= start < _LATEST:
            return
        # A night shift starts the day before.
        first = datetime.fromtimestamp(start, self._zone).date() - timedelta(days=1)
        for number in range(int((end - start) / _DAY) + 4):
            for begin, stop in self._on(first + timedelta(days=number)):
                begin, stop = max(begin, start), min(stop, end)
                if begin < stop:
                    yield begin, stop
                    start = stop

    def _spells_on(self, day: date) -> list[Spell]:
        """Those that begin on this day, whichever day their shift began on."""
        spells = [
            (self._instant(began, begin), self._instant(began, stop))
            for days_ago in (1, 0)
            if (began := day - timedelta(days=days_ago)) not in self._days_off
            for begin, stop in self._spells[began.weekday()]
            if begin // (24 * 60) == days_ago
        ]
        return sorted(spells)

    def _instant(self, day: date, minutes: int) -> float:
        """A time that the clocks show twice is the first. One that they skip is when they jump."""
        shown = datetime.combine(day, time(), self._zone) + timedelta(minutes=minutes)
        while shown.timestamp() > shown.replace(fold=1).timestamp():
            shown += timedelta(minutes=1)
        return shown.timestamp()


def _usual_share(spells_by_day: Sequence[Sequence[tuple[int, int]]]) -> float:
    week = len(DAYS) * 24 * 60
    worked = {
        (day * 24 * 60 + minute) % week
        for day, spells in enumerate(spells_by_day)
        for begin, stop in spells
        for minute in range(begin, stop)
    }
    return len(worked) / week


ALWAYS = Calendar(ZoneInfo("UTC"))
