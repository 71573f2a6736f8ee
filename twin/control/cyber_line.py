"""Where each unit is and what each station is doing. Reports may come late and in any order."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

Activity: TypeAlias = Literal["working", "starved", "blocked", "down"]

# Finished units stay known for a while, so that a late report finds its unit.
_REMEMBERED = 300
_MOST_TRACKED = 5000
# A unit overtaken by this many others has been taken off the line.
_OVERTAKEN = 60


@dataclass
class Unit:
    """`serial` counts units in the order that the twin first heard of them."""

    serial: int
    name: str | None
    revision: int | None = None
    # False while the revision is only inferred from when the unit entered.
    certain: bool = False
    # The launch when the twin first heard of the unit, which can follow nothing newer.
    newest_revision: int | None = None
    # It has waited for a closed station, so being overtaken doesn't mean that it was scrapped.
    held: bool = False
    # Where tags come round again: the serial of the unit that last bore this name.
    previous_lap: int = 0
    started: dict[int, float] = field(default_factory=dict)
    completed: dict[int, float] = field(default_factory=dict)

    @property
    def sightings(self) -> list[float]:
        return [*self.started.values(), *self.completed.values()]

    @property
    def next_station(self) -> int:
        """The station that holds the unit or that it waits for."""
        return max(max(self.completed, default=-1) + 1, max(self.started, default=0))


@dataclass
class Station:
    buffer: int
    count: int = 0
    last_serial: int = 0
    down: bool = False
    state_at: float = 0.0
    # Completions that it never reported, on units since forgotten, and when the last one ended.
    owed: int = 0
    forgotten_until: float = 0.0


class Position(NamedTuple):
    activity: Activity
    buffer_level: int


@dataclass
class CyberLine:
    stations: list[Station]
    units: dict[int, Unit] = field(default_factory=dict)
    serials: dict[str, int] = field(default_factory=dict)
    newest_serial: int = 0
    finished: int = 0
    reuses_names: bool = False
    # For each unit on the line, the serial by which the end of the line should have seen it.
    expected: dict[int, int] = field(default_factory=dict)

    def start(self, station: int, name: str | None, ts: float) -> Unit | None:
        """Returns the unit, unless it is long gone."""
        unit = self._identify(station, name, ts, completing=False)
        if unit:
            self._expect(unit, ts)
            unit.started[station] = ts
        return unit

    def complete(self, station: int, name: str | None, ts: float) -> Unit | None:
        """Returns the unit, unless it is long gone or was only back for rework."""
        unit = self._identify(station, name, ts, completing=True)
        if unit and station in unit.completed:
            return None
        here = self.stations[station]
        here.count += 1
        self.finished += station == self._last
        if unit:
            self._expect(unit, ts)
            unit.completed[station] = ts
            here.last_serial = max(here.last_serial, unit.serial)
            if station == self._last:
                self.expected = {
                    serial: due
                    for serial, due in self.expected.items()
                    if serial != unit.serial and due >= here.last_serial - _OVERTAKEN
                }
            self._forget()
        return unit

    def set_state(self, station: int, down: bool, ts: float) -> bool:
        """False if a newer state is known."""
        here = self.stations[station]
        if ts < here.state_at:
            return False
        here.down, here.state_at = down, ts
        return True

    def hold_before(self, stations: Collection[int]) -> None:
        """Units that wait for these stations may have been set aside, and will come back."""
        for unit in self.on_line():
            if unit.next_station in stations:
                unit.held, self.expected[unit.serial] = True, self.newest_serial

    def on_line(self) -> Iterator[Unit]:
        """Units that have entered, and have neither finished nor been taken off."""
        return map(self.units.__getitem__, self.expected)

    def positions(self) -> list[Position]:
        """Worked out from the end of the line backwards, since blocking spreads that way."""
        waiting = Counter(
            unit.next_station
            for unit in self.on_line()
            if unit.serial > self.stations[unit.next_station].last_serial
        )
        positions = []
        blocked = False
        for index in reversed(range(len(self.stations))):
            station = self.stations[index]
            activity: Activity = "working" if waiting[index] or index == 0 else "starved"
            activity = "down" if station.down else "blocked" if blocked else activity
            queue = max(waiting[index] - (activity == "working"), 0)
            positions.append(Position(activity, min(queue, station.buffer)))
            blocked = queue > station.buffer
        return positions[::-1]

    def began(self, station: int, unit: Unit) -> float | None:
        """When work on a unit began: as reported, or else as soon as it could have.

        That is when the unit had arrived and the one before it had left. For a station that was
        neither starved nor blocked, it is the previous completion.
        """
        if station in unit.started:
            return unit.started[station]
        moments = [self._left(station, unit.serial - 1)]
        if station:
            moments.append(self._left(station - 1, unit.serial, downstream=False))
        known = [moment for moment in moments if moment is not None]
        return max(known) if len(known) == len(moments) else None

    @property
    def _last(self) -> int:
        return len(self.stations) - 1

    @property
    def _oldest_serial(self) -> int:
        return self.newest_serial - len(self.units) + 1

    def _left(self, station: int, serial: int, downstream: bool = True) -> float | None:
        """A unit leaves when it is complete, and the unit a full buffer ahead has left."""
        moments = []
        while serial >= 1:
            unit = self.units.get(serial)
            if unit is None or station not in unit.completed:
                return None
            moments.append(unit.completed[station])
            if station == self._last or not downstream:
                break
            station += 1
            serial -= self.stations[station].buffer + 1
        return max(moments, default=None)

    def _identify(self, station: int, name: str | None, ts: float, completing: bool) -> Unit | None:
        if name is not None and name in self.serials:
            return self._lap_of(station, name, ts)
        here = self.stations[station]
        if here.owed and ts <= here.forgotten_until:
            here.owed -= completing
            return None
        latest = self.units.get(here.last_serial)
        if not completing and name is None and latest and ts < latest.completed[station]:
            return latest
        following = self.units.get(max(here.last_serial + 1, self._oldest_serial))
        if following is None or (name and following.name):
            return self._enter(name)
        if name:
            following.name = name
            self.serials[name] = following.serial
        return following

    def _lap_of(self, station: int, name: str, ts: float) -> Unit:
        """A known name may be a late report, rework, or a pallet that has come round again."""
        unit = self.units[self.serials[name]]
        while (earlier := self.units.get(unit.previous_lap)) and station not in earlier.completed:
            if ts >= min(unit.sightings, default=ts):
                break
            unit = earlier
        if unit.serial == self.serials[name] and ts > unit.completed.get(station, ts):
            others_since = self.stations[station].last_serial > unit.serial
            left = ts > unit.completed.get(self._last, ts)
            if (station == 0 and (left or others_since)) or (self.reuses_names and others_since):
                self.reuses_names |= left
                return self._enter(name)
        return unit

    def _expect(self, unit: Unit, ts: float) -> None:
        """Fresh news of an unfinished unit puts it on the line, or back on it."""
        if self._last not in unit.completed and ts >= max(unit.sightings, default=ts):
            self.expected.setdefault(unit.serial, self.newest_serial)

    def _enter(self, name: str | None) -> Unit:
        self.newest_serial += 1
        unit = self.units[self.newest_serial] = Unit(self.newest_serial, name)
        if name:
            unit.previous_lap = self.serials.get(name, 0)
            self.serials[name] = unit.serial
        return unit

    def _forget(self) -> None:
        keep_from = max(
            self.stations[-1].last_serial - _REMEMBERED, self.newest_serial - _MOST_TRACKED
        )
        while (oldest := self._oldest_serial) < keep_from:
            held = self.units[oldest].held and oldest in self.expected
            if held and len(self.units) <= _MOST_TRACKED:
                return
            unit = self.units.pop(oldest)
            self.expected.pop(oldest, None)
            if unit.name and self.serials.get(unit.name) == oldest:
                del self.serials[unit.name]
            for index, station in enumerate(self.stations):
                if index not in unit.completed:
                    station.owed += 1
                    station.forgotten_until = max(unit.completed.values(), default=0.0)
