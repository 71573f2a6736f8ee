"""Stopped stations, and how long they are likely to stay so. Lengths are in working time."""

from dataclasses import dataclass, field
from statistics import median_high
from typing import Literal, TypeAlias

from twin.line.calendar import ALWAYS, Calendar

Kind: TypeAlias = Literal["down", "maintenance", "unmanned"]

_REMEMBERED = 200
# A stop of unknown length counts one like this among those that the line has seen. It shrinks to
# a half once there are this many of them.
_PRESUMED_CYCLES, _STOPS_TO_HALVE = 50, 3
# A station that has worked on this many units since it stopped forgot to say `running`.
_UNITS_TO_DISBELIEVE = 3


@dataclass
class Stop:
    kind: Kind
    since: float
    # The length that was last announced, and when.
    expected: float | None = None
    announced_at: float = 0.0
    first_expected: float | None = None
    units_worked: int = 0
    maintained: bool = False
    # Whether its PAD has acknowledged anything since.
    answered: bool = False

    @property
    def disproved(self) -> bool:
        return self.units_worked >= _UNITS_TO_DISBELIEVE


@dataclass(frozen=True)
class PastStop:
    station: str
    kind: Kind
    since: float
    seconds: float
    worked_around: bool
    first_expected: float | None


@dataclass
class Stops:
    # As the stations reported them, and those whose workers are absent. A station may be both.
    present: dict[str, Stop] = field(default_factory=dict)
    unmanned: dict[str, Stop] = field(default_factory=dict)
    past: list[PastStop] = field(default_factory=list)
    # `past` has every stop since then.
    watched_since: float | None = None

    @property
    def halted(self) -> dict[str, Stop]:
        return self.unmanned | self.present

    def begin(
        self,
        station: str,
        kind: Kind,
        ts: float,
        expected: float | None,
        usual: float | None,
        calendar: Calendar = ALWAYS,
    ) -> None:
        """Or updates one. `usual` is the length of maintenance, by the line file."""
        known = self.present.get(station)
        if kind == "maintenance" and expected is None and not (known and known.kind == kind):
            expected = usual
        stop = self.present.setdefault(station, Stop(kind, ts))
        stop.kind, stop.units_worked = kind, 0
        stop.maintained |= kind == "maintenance"
        if expected is not None:
            stop.expected, stop.announced_at = expected, ts
            stop.first_expected = stop.first_expected or calendar.between(stop.since, ts) + expected

    def end(
        self, station: str, ts: float, worked_around: bool, calendar: Calendar = ALWAYS
    ) -> Stop | None:
        if stop := self.present.pop(station, None):
            self._remember(station, stop, calendar.between(stop.since, ts), worked_around)
        return stop

    def man(self, station: str, ts: float, worked_around: bool, calendar: Calendar) -> None:
        stop = self.unmanned.pop(station)
        self._remember(station, stop, calendar.between(stop.since, ts), worked_around)

    def remaining(
        self, station: str, now: float, cycle_time: float, calendar: Calendar = ALWAYS
    ) -> float:
        """A station with no stop is taken to lose its worker now."""
        stops = [its[station] for its in (self.present, self.unmanned) if station in its]
        stops = stops or [Stop("unmanned", now)]
        return max(self._left(stop, now, cycle_time, calendar) for stop in stops)

    def _remember(self, station: str, stop: Stop, seconds: float, worked_around: bool) -> None:
        seconds = max(seconds, 0.0)
        self.past.append(
            PastStop(station, stop.kind, stop.since, seconds, worked_around, stop.first_expected)
        )
        if len(self.past) > _REMEMBERED:
            self.watched_since = self.past.pop(0).since

    def _left(self, stop: Stop, now: float, cycle_time: float, calendar: Calendar) -> float:
        """As announced. If nothing was, or it is a cycle overdue, as earlier stops suggest."""
        elapsed = max(calendar.between(stop.since, now), 0)
        alike = [past for past in self.past if past.kind == stop.kind]
        if stop.expected is not None and stop.first_expected is not None:
            left = stop.expected - max(calendar.between(stop.announced_at, now), 0)
            if left > -cycle_time and elapsed > stop.first_expected + cycle_time:
                # Its end has been put off before.
                return max(left, elapsed / 2)
            if left > -cycle_time:
                # Where stops end sooner than they said, so may this one.
                shares = [p.seconds / p.first_expected for p in alike if p.first_expected]
                return _median_left(
                    max(left, 0.0), [(elapsed + left) * min(s, 1) for s in shares], elapsed
                )
        presumed = _PRESUMED_CYCLES * cycle_time / (1 + len(alike) / _STOPS_TO_HALVE)
        return _median_left(max(presumed, elapsed), [past.seconds for past in alike], elapsed)


def _median_left(presumed: float, lengths: list[float], elapsed: float) -> float:
    return median_high([presumed, *(length - elapsed for length in lengths if length > elapsed)])
