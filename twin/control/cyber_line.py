"""Where each unit is and what each slot is doing. Reports may come late and in any order."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

Activity: TypeAlias = Literal["working", "starved", "blocked", "down"]

# Finished units stay known for a while, so that a late report finds its unit.
_REMEMBERED = 300
_MOST_TRACKED = 5000
# A unit overtaken by this many others has been taken off the line.
_OVERTAKEN = 60


@dataclass(frozen=True)
class Stint:
    """A station's time on a unit. If it is `gross`, it holds any wait for the facing station."""

    tasks: tuple[str, ...]
    seconds: float
    ended: float
    gross: bool
    # It teaches nothing until the facing station has reported too.
    deferred: bool


@dataclass
class Unit:
    """`serial` counts units in the order that the twin first heard of them."""

    serial: int
    name: str | None
    revision: int | None = None
    # False while the revision is only inferred from when the unit entered.
    certain: bool = False
    # Another revision, which a facing station followed against the rules.
    disputed: int | None = None
    # The launch when the twin first heard of the unit, which can follow nothing newer.
    newest_revision: int | None = None
    # It has waited for a closed station, so being overtaken doesn't mean that it was scrapped.
    held: bool = False
    # Where tags come round again: the serial of the unit that last bore this name.
    previous_lap: int = 0
    # The stage that holds the unit or that it waits for.
    stage: int = 0
    finished_at: float | None = None
    # All by slot. `excused` are those that have no work on it, and that won't say when it passes.
    started: dict[int, float] = field(default_factory=dict)
    completed: dict[int, float] = field(default_factory=dict)
    excused: tuple[int, ...] = ()
    # Those whose completion has a guessed time, or one from a wrong clock.
    vague: tuple[int, ...] = ()
    stints: dict[int, Stint] = field(default_factory=dict)
    # Only on a line with several, once a station has named it.
    product: str | None = None

    @property
    def sightings(self) -> list[float]:
        return [*self.started.values(), *self.completed.values()]

    def is_through(self, slot: int) -> bool:
        return slot in self.completed or slot in self.excused


@dataclass
class SlotState:
    stage: int
    buffer: int
    count: int = 0
    last_serial: int = 0
    # When its latest completion was.
    ended: float = 0.0
    # The latest revision that it has been seen to follow.
    revision: int = 1
    # Whether it has ever reported a unit that it had no work on, and whether it leaves those out.
    has_passed: bool = False
    skips: bool = False
    # When its latest few spells of work ended.
    worked_until: list[float] = field(default_factory=list)
    # Whether it had to wait for the facing station, on each of its latest few units.
    waited: list[bool] = field(default_factory=list)
    # Its latest completion came with neither a duration nor a start.
    is_bare: bool = False
    down: bool = False
    state_at: float = 0.0
    # Completions that it never reported, on units since forgotten, and when the last one ended.
    owed: int = 0
    forgotten_until: float = 0.0
    # Those of them that would have finished a unit.
    uncounted: int = 0


@dataclass(frozen=True)
class Coupling:
    """How a stage waits for its neighbours, in serials. None where it is never seen to wait."""

    # A unit comes when the stage before completes the serial that is this much higher.
    lead: int | None
    # It leaves when the serial that is this much lower has left the next stage.
    room: int | None
    # The serial from which this holds, and the room before it.
    since: int = 0
    earlier_room: int | None = None
    # Its reports name their units, so serials agree.
    named: bool = False


class Position(NamedTuple):
    activity: Activity
    buffer_level: int


@dataclass
class CyberLine:
    slots: list[SlotState]
    units: dict[int, Unit] = field(default_factory=dict)
    serials: dict[str, int] = field(default_factory=dict)
    newest_serial: int = 0
    finished: int = 0
    # The newest unit to have finished.
    finished_serial: int = 0
    reuses_names: bool = False
    # For each unit on the line, the serial by which the end of the line should have seen it.
    expected: dict[int, int] = field(default_factory=dict)
    # By stage, where they have been learned from bare completions.
    couplings: dict[int, Coupling] = field(default_factory=dict)
    until_recoupling: int = 0

    @cached_property
    def stages(self) -> list[list[int]]:
        stages: list[list[int]] = [[] for _ in range(self.slots[-1].stage + 1)]
        for number, slot in enumerate(self.slots):
            stages[slot.stage].append(number)
        return stages

    def coupling(self, stage: int) -> Coupling:
        if stage in self.couplings:
            return self.couplings[stage]
        following = self.stages[stage + 1 : stage + 2]
        return Coupling(0, self.slots[following[0][0]].buffer + 1 if following else None)

    def is_entry(self, slot: int) -> bool:
        """Whether it may be the first to report a unit."""
        stage = self.slots[slot].stage
        return all(other.skips for other in self.slots[: self.stages[stage][0]])

    def start(self, slot: int, name: str | None, ts: float) -> Unit | None:
        """Returns the unit, unless it is long gone."""
        unit = self._identify(slot, name, ts, completing=False)
        if unit:
            self._expect(unit, ts)
            unit.started[slot] = ts
            unit.stage = max(unit.stage, self.slots[slot].stage)
        return unit

    def complete(self, slot: int, name: str | None, ts: float) -> Unit | None:
        """Returns the unit, unless it is long gone or was only back for rework."""
        unit = self._identify(slot, name, ts, completing=True)
        if unit and slot in unit.completed:
            return None
        here = self.slots[slot]
        here.count += 1
        if unit:
            self._expect(unit, ts)
            # Its lists may have changed since those slots were excused.
            unit.completed[slot], unit.excused = ts, ()
            here.ended = ts
            here.last_serial = max(here.last_serial, unit.serial)
            self._move_on(unit)
            self._forget()
        elif here.uncounted:
            here.uncounted -= 1
            self.finished += 1
        return unit

    def excuse(self, unit: Unit, slots: Collection[int]) -> None:
        unit.excused = tuple(slots)
        self._move_on(unit)

    def set_state(self, slot: int, down: bool, ts: float) -> bool:
        """False if a newer state is known."""
        here = self.slots[slot]
        if ts < here.state_at:
            return False
        here.down, here.state_at = down, ts
        return True

    def hold_before(self, stages: Collection[int]) -> None:
        """Units that wait for these stages may have been set aside, and will come back."""
        for unit in self.on_line():
            if unit.stage in stages:
                unit.held, self.expected[unit.serial] = True, self.newest_serial

    def on_line(self) -> Iterator[Unit]:
        """Units that have entered, and have neither finished nor been taken off."""
        return map(self.units.__getitem__, self.expected)

    def positions(self) -> list[Position]:
        """By slot. Worked out from the end of the line backwards, since blocking spreads so."""
        waiting = Counter(
            slot
            for unit in self.on_line()
            for slot in self.stages[unit.stage]
            if unit.serial > self.slots[slot].last_serial
        )
        positions = []
        blocked = False
        for index, stage in reversed(list(enumerate(self.stages))):
            units = max(waiting[slot] for slot in stage)
            running = any(not self.slots[slot].down for slot in stage)
            queue = max(units - (running and not blocked), 0)
            for slot in reversed(stage):
                here = self.slots[slot]
                activity: Activity = "working" if units or index == 0 else "starved"
                # It is done with the unit, which the facing station still holds.
                held = blocked or (waiting[slot] < units and not here.skips)
                activity = "down" if here.down else "blocked" if held else activity
                positions.append(Position(activity, min(queue, here.buffer)))
            blocked = queue > self.slots[stage[0]].buffer
        return positions[::-1]

    @property
    def _oldest_serial(self) -> int:
        return self.newest_serial - len(self.units) + 1

    def _move_on(self, unit: Unit) -> None:
        if unit.finished_at is not None:
            return
        stage = self.slots[max((*unit.started, *unit.completed), default=0)].stage
        while stage < len(self.stages) and all(map(unit.is_through, self.stages[stage])):
            stage += 1
        unit.stage = min(stage, len(self.stages) - 1)
        if stage < len(self.stages) or not unit.completed:
            return
        end = self.stages[self.slots[max(unit.completed)].stage]
        unit.finished_at = max(unit.completed.get(slot, 0.0) for slot in end)
        self.finished += 1
        self.finished_serial = max(self.finished_serial, unit.serial)
        self.expected = {
            serial: due
            for serial, due in self.expected.items()
            if serial != unit.serial and due >= self.finished_serial - _OVERTAKEN
        }

    def _identify(self, slot: int, name: str | None, ts: float, completing: bool) -> Unit | None:
        if name is not None and name in self.serials:
            return self._lap_of(slot, name, ts)
        here = self.slots[slot]
        if here.owed and ts <= here.forgotten_until:
            here.owed -= completing
            return None
        latest = self.units.get(here.last_serial)
        if not completing and name is None and latest and ts < latest.completed[slot]:
            return latest
        following = self.units.get(max(here.last_serial + 1, self._oldest_serial))
        if following is None or (name and following.name):
            return self._enter(name)
        if name:
            following.name = name
            self.serials[name] = following.serial
        return following

    def _lap_of(self, slot: int, name: str, ts: float) -> Unit:
        """A known name may be a late report, rework, or a pallet that has come round again."""
        unit = self.units[self.serials[name]]
        while (earlier := self.units.get(unit.previous_lap)) and slot not in earlier.completed:
            if ts >= min(unit.sightings, default=ts):
                break
            unit = earlier
        if unit.serial == self.serials[name] and ts > unit.completed.get(slot, ts):
            others_since = self.slots[slot].last_serial > unit.serial
            left = unit.finished_at is not None and ts > unit.finished_at
            entering = self.is_entry(slot) and (left or others_since)
            if entering or (self.reuses_names and others_since):
                self.reuses_names |= left
                return self._enter(name)
        return unit

    def _expect(self, unit: Unit, ts: float) -> None:
        """Fresh news of an unfinished unit puts it on the line, or back on it."""
        if unit.finished_at is None and ts >= max(unit.sightings, default=ts):
            self.expected.setdefault(unit.serial, self.newest_serial)

    def _enter(self, name: str | None) -> Unit:
        self.newest_serial += 1
        unit = self.units[self.newest_serial] = Unit(self.newest_serial, name)
        if name:
            unit.previous_lap = self.serials.get(name, 0)
            self.serials[name] = unit.serial
        return unit

    def _forget(self) -> None:
        keep_from = max(self.finished_serial - _REMEMBERED, self.newest_serial - _MOST_TRACKED)
        while (oldest := self._oldest_serial) < keep_from:
            held = self.units[oldest].held and oldest in self.expected
            if held and len(self.units) <= _MOST_TRACKED:
                return
            unit = self.units.pop(oldest)
            self.expected.pop(oldest, None)
            if unit.name and self.serials.get(unit.name) == oldest:
                del self.serials[unit.name]
            silent = [
                slot for number, slot in enumerate(self.slots) if number not in unit.completed
            ]
            for slot in silent:
                slot.owed += 1
                slot.forgotten_until = max(unit.completed.values(), default=0.0)
            if unit.finished_at is None:
                silent[-1].uncounted += 1
