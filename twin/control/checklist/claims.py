"""The work that has yet to reach each station, and whose turn it is for a tool or a worker.

Whatever is single goes to the foremost unit that needs it. That unit waits for no other, so the
line can't lock. As a rule all old units come first, and a tool moves once.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from twin.control.cyber_line import Unit
from twin.control.staffing import can_recall
from twin.control.state import LineState
from twin.line.shape import Slot

# A unit's first report may come this long after it entered.
_CYCLES_IN_DOUBT = 2


class Tier(IntEnum):
    GUESSED = 0
    COMING = 1
    # It waits for a stopped station that later units pass by.
    STRANDED = 2
    NOT_LAUNCHED = 3


class Turn(NamedTuple):
    tier: Tier
    beat: int = 0
    rank: int = 0
    # One unit may need the item at two stations, and then the first has it first.
    slot: int = 0


@dataclass(frozen=True)
class Claim:
    """A hold bars a whole revision, so a revision's units make one claim at a station."""

    revision: int
    tasks: tuple[str, ...]
    turn: Turn
    units: tuple[Unit, ...] = ()
    # False if there may be no such unit. It then keeps a tool, but doesn't call for one.
    is_sure: bool = True

    @property
    def seen_at(self) -> float:
        return max(map(last_seen, self.units), default=0.0)


def last_seen(unit: Unit) -> float:
    return max(unit.sightings, default=0.0)


def is_counted(state: LineState) -> bool:
    """Until the first report, units with tags may be on the line."""
    return not state.tagged and state.cyber.newest_serial > 0


class Claims:
    """As of one moment."""

    def __init__(self, state: LineState) -> None:
        self._state, self._course = state, state.course
        self._claims: dict[str, list[Claim]] = {}

    def at(self, station: str) -> list[Claim]:
        """In turn."""
        if station not in self._claims:
            claims = [*self._of_units(station), *self._of_units_to_come(station)]
            self._claims[station] = sorted(claims, key=lambda claim: claim.turn)
        return self._claims[station]

    @cached_property
    def revisions(self) -> set[int]:
        """Those that a sure claim may be for. Asking is quicker than listing the claims."""
        state, changeover, guess = self._state, self._state.changeover, self._state.checklist.guess
        found = {unit.revision or 1 for unit in state.cyber.on_line()}
        found.update(guess.revisions if guess else ())
        found.update(n for detour in state.detours.units.values() for n in detour.revisions)
        oldest = changeover.launch
        if not state.tagged:
            oldest = min(oldest, changeover.infer(state.clock.now, state.cyber.newest_serial + 1))
        return found.union(range(oldest, changeover.newest + 1))

    def any_work_at(self, station: str, revision: int) -> tuple[str, ...]:
        """What a unit that the twin has lost sight of may have to get there, by any list."""
        state, legs = self._state, self._course.legs[station]
        tasks = self._course.work_at(station, state.changeover.revisions[revision].plan)
        for name, detour in state.detours.units.items():
            unit = state.cyber.units.get(state.cyber.serials.get(name, 0))
            if unit and revision in detour.revisions:
                ahead = (s for s in legs if not unit.is_through(self._course.number[s.key]))
                own = (
                    t for s in ahead if s.stage >= unit.stage for t in detour.lists.get(s.key, ())
                )
                tasks = tuple(dict.fromkeys((*tasks, *own)))
        return tasks

    def work_written_off(self, station: str, revision: int) -> Iterator[tuple[str, ...]]:
        """Of units that claim nothing, yet may stand at the station until another gets past."""
        state = self._state
        for unit in state.cyber.on_line() if state.checklist.written_off else ():
            is_there = self._is_written_off(unit) and not self._is_overtaken(unit)
            if is_there and revision in self._possible_revisions(unit):
                for slot in self._course.legs[station]:
                    is_done = unit.is_through(self._course.number[slot.key])
                    if slot.stage == unit.stage and not is_done:
                        yield state.lists_of(unit, revision)[slot.key]

    def is_given_up(self, unit: Unit, slot: Slot) -> bool:
        """Whether it was most likely scrapped before it got there."""
        state = self._state
        if self._is_written_off(unit):
            return True
        latest = state.cyber.units.get(state.cyber.slots[self._course.number[slot.key]].last_serial)
        is_passed = latest is not None and min(latest.sightings) > min(unit.sightings)
        return is_passed and self._is_overtaken(unit)

    def _is_written_off(self, unit: Unit) -> bool:
        return self._state.checklist.written_off.get(unit.serial) == last_seen(unit)

    @cached_property
    def _closed(self) -> tuple[str, ...]:
        """Not a station that only waits for a worker whom it can have back: its units call them."""
        state = self._state
        return tuple(station for station in state.closed if not can_recall(state, station))

    @cached_property
    def _ranks(self) -> dict[int, int]:
        """By serial, each unit's place from the end of the line."""
        units = sorted(self._state.cyber.on_line(), key=lambda u: (-u.stage, self._arrived(u)))
        ranks, rank = {}, 0
        for unit in units:
            ranks[unit.serial] = rank
            rank += not self._is_overtaken(unit)
        return ranks

    def _arrived(self, unit: Unit, stage: int | None = None) -> float:
        ends = self._ends_before(unit, unit.stage if stage is None else stage)
        return max(ends) if ends else min(unit.sightings, default=0.0)

    def _ends_before(self, unit: Unit, stage: int) -> list[float]:
        slots = self._course.slots
        return [ts for number, ts in unit.completed.items() if slots[number].stage < stage]

    def _is_overtaken(self, unit: Unit) -> bool:
        """Where it waits, one that came later has been finished."""
        cyber = self._state.cyber
        for number in () if unit.held else cyber.stages[unit.stage]:
            latest = cyber.units.get(cyber.slots[number].last_serial)
            is_waiting = not (unit.is_through(number) or number in unit.started)
            if latest and is_waiting and self._arrived(latest, unit.stage) > self._arrived(unit):
                # With its earlier reports still to come, the other only seems to be the later.
                is_known = bool(self._ends_before(latest, unit.stage))
                if is_known or not self._ends_before(unit, unit.stage):
                    return True
        return False

    def _turn(self, rank: int, slot: Slot, is_stranded: bool) -> Turn:
        """A paced line moves as one, so there it is the beat at which the unit gets to the slot."""
        is_stranded |= slot.station in self._closed
        tier = Tier.STRANDED if is_stranded else Tier.COMING
        beat = rank + slot.stage * self._course.paced
        return Turn(tier, beat, rank, self._course.number[slot.key])

    def _possible_revisions(self, unit: Unit) -> tuple[int, ...]:
        """Where no station has said, one that entered about a launch may follow the one before."""
        state, checklist, likely = self._state, self._state.checklist, unit.revision or 1
        if detour := state.detours.units.get(unit.name or ""):
            return detour.revisions
        if unit.certain or not state.tagged:
            return (likely,)
        entered = min(unit.sightings, default=0.0) - _CYCLES_IN_DOUBT * state.paced_cycle_time
        possible = []
        for number, revision in reversed(state.changeover.revisions.items()):
            if number <= likely and revision.stage == "launched":
                possible.append(number)
                is_latest = number == state.changeover.launch
                heard_at = checklist.heard_at if is_latest else revision.launched_at
                if heard_at is not None and heard_at <= entered:
                    break
        return tuple(possible) or (likely,)

    def _of_units(self, station: str) -> Iterator[Claim]:
        state, number = self._state, self._course.number
        closed = self._course.slots_of(self._closed)
        found: dict[int, list[tuple[Turn, Unit, list[str]]]] = defaultdict(list)
        likely = set()
        for unit in state.cyber.on_line():
            ahead = [
                slot
                for slot in self._course.legs[station]
                if slot.stage >= unit.stage and not unit.is_through(number[slot.key])
            ]
            if not ahead or self.is_given_up(unit, ahead[0]):
                continue
            possible = self._possible_revisions(unit)
            for revision in possible:
                lists = state.lists_of(unit, revision)
                is_stranded = any(
                    unit.stage <= slot.stage <= ahead[0].stage
                    and lists[slot.key]
                    and not unit.is_through(number[slot.key])
                    for slot in closed
                )
                turn = self._turn(self._ranks[unit.serial], ahead[0], is_stranded)
                tasks = [task for slot in ahead for task in lists[slot.key]]
                found[revision].append((turn, unit, tasks))
                if unit.revision == revision or unit.revision not in possible:
                    likely.add(revision)
        for revision, group in found.items():
            turns, units, work = zip(*group, strict=True)
            every_task = tuple(sorted({task for tasks in work for task in tasks}))
            yield Claim(revision, every_task, min(turns), units, is_sure=revision in likely)

    def _of_units_to_come(self, station: str) -> Iterator[Claim]:
        state, changeover = self._state, self._state.changeover
        way_in, behind = self._course.legs[station][0], max(self._ranks.values(), default=-1) + 1
        next_count, guess = state.cyber.newest_serial + 1, state.checklist.guess
        for number, revision in changeover.revisions.items():
            tasks = self._course.work_at(station, revision.plan)
            if revision.stage == "offered":
                yield Claim(number, tasks, Turn(Tier.NOT_LAUNCHED))
            if revision.stage != "launched":
                continue
            if guess and guess.station == station and number in guess.revisions:
                yield Claim(number, self.any_work_at(station, number), Turn(Tier.GUESSED))
            if is_counted(state) and changeover.revisions[changeover.launch].first_count:
                if number >= changeover.infer(state.clock.now, next_count):
                    later = max((revision.first_count or 0) - next_count, 0)
                    yield Claim(number, tasks, self._turn(behind + later, way_in, False))
            elif number == changeover.launch:
                later = state.checklist.settled < number
                yield Claim(number, tasks, self._turn(behind + later, way_in, False))
            elif number >= state.checklist.settled:
                yield Claim(number, tasks, self._turn(behind, way_in, False), is_sure=False)
