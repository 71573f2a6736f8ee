"""Where a line's work is done, in the order in which a unit meets it. One type for every layout."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple, Protocol, Self

from twin.line.precedence import working_order
from twin.line.stations import Layout, Side
from twin.line.tasks import Task, TaskList

Lists = Mapping[str, tuple[str, ...]]

_RETURN = "/return"


class Placed(Protocol):
    """A station of a line file or of a plan."""

    @property
    def id(self) -> str: ...
    @property
    def position(self) -> int | None: ...
    @property
    def side(self) -> Side | None: ...
    @property
    def tasks(self) -> tuple[str, ...] | None: ...
    @property
    def return_tasks(self) -> tuple[str, ...] | None: ...
    @property
    def machine(self) -> str | None: ...


class Slot(NamedTuple):
    """One stop of a unit at a station. A station of a U-line has two, one on each leg."""

    key: str
    """Its name in an assignment: the station's id, with `/return` for the way back."""
    station: str
    position: int
    stage: int
    """Counted from 0 along the flow. Facing stations share a stage."""
    side: Side | None = None
    returning: bool = False
    machine: str | None = None
    """The machine or worker whose times count here."""


@dataclass(frozen=True)
class Shape:
    layout: Layout
    slots: tuple[Slot, ...]
    """In flow order, and left before right."""

    @classmethod
    def of(cls, layout: Layout, stations: Iterable[Placed]) -> Self:
        stations = tuple(stations)
        placed = [(one.position or at, one.id, one.side) for at, one in enumerate(stations, 1)]
        if layout != "two_sided":
            placed = [(position, name, None) for position, name, _ in placed]
        shape = cls._of(layout, sorted(placed, key=lambda entry: (entry[0], entry[2] or "")))
        return shape.with_machines({one.id: one.machine for one in stations})

    @classmethod
    def _of(cls, layout: Layout, placed: list[tuple[int, str, Side | None]]) -> Self:
        slots: list[Slot] = []
        for position, name, side in placed:
            faces = layout == "two_sided" and bool(slots) and slots[-1].position == position
            slots.append(
                Slot(name, name, position, slots[-1].stage + (not faces) if slots else 0, side)
            )
        if layout == "u":
            slots += [
                slot._replace(key=slot.key + _RETURN, stage=len(slots) + at, returning=True)
                for at, slot in enumerate(reversed(slots))
            ]
        return cls(layout, tuple(slots))

    @classmethod
    def numbered(cls, layout: Layout, positions: int) -> Self:
        """S1, S2 and so on. A two-sided line gets two stations a position."""
        sides: tuple[Side | None, ...] = ("L", "R") if layout == "two_sided" else (None,)
        places = enumerate(product(range(1, positions + 1), sides), start=1)
        return cls._of(layout, [(at, f"S{number}", side) for number, (at, side) in places])

    @cached_property
    def slot(self) -> dict[str, Slot]:
        return {slot.key: slot for slot in self.slots}

    @cached_property
    def stations(self) -> tuple[str, ...]:
        return tuple(slot.station for slot in self.slots if not slot.returning)

    @property
    def positions(self) -> int:
        return len({slot.position for slot in self.slots})

    @property
    def machines(self) -> dict[str, str | None]:
        return {station: self.slot[station].machine for station in self.stations}

    def with_machines(self, machines: Mapping[str, str | None]) -> Self:
        """The stations left out keep theirs."""
        slots = (one._replace(machine=machines.get(one.station, one.machine)) for one in self.slots)
        return type(self)(self.layout, tuple(slots))

    def seconds(self, task: Task, station: str) -> float:
        """The task's standard time at this station, or infinity if it can't be done there."""
        slot = self.slot[station]
        is_in_reach = task.side in ("E", slot.side or task.side)
        return task.seconds_on(slot.machine) if is_in_reach else math.inf

    def durations(self, tasks: TaskList, plan: Lists) -> dict[str, float]:
        """Each task's standard time where the plan puts it."""
        station = {task: self.slot[key].station for key, work in plan.items() for task in work}
        return {task.id: self.seconds(task, station[task.id]) for task in tasks}

    def starts(self, tasks: TaskList, plan: Lists, times: Mapping[str, float]) -> dict[str, float]:
        """When each task of a sound plan can start, from the unit's arrival at its stage."""
        stage = {task: self.slot[key].stage for key, work in plan.items() for task in work}
        waits_for = {
            task: [earlier for earlier in before if stage[earlier] == stage[task]]
            for task, before in tasks.predecessors.items()
        }
        for work in plan.values():
            for earlier, task in pairwise(work):
                if earlier not in waits_for[task]:
                    waits_for[task].append(earlier)
        starts: dict[str, float] = {}
        for task in working_order(waits_for):
            starts[task] = max((starts[one] + times[one] for one in waits_for[task]), default=0.0)
        return starts

    def finishes(self, tasks: TaskList, plan: Lists) -> dict[str, float]:
        """How long each station needs for a unit, with any wait. The highest is the cycle time."""
        times = self.durations(tasks, plan)
        starts = self.starts(tasks, plan, times)
        finishes = dict.fromkeys(self.stations, 0.0)
        for key, work in plan.items():
            if work:
                finishes[self.slot[key].station] += starts[work[-1]] + times[work[-1]]
        return finishes


def lists_of(shape: Shape, stations: Iterable[Placed]) -> dict[str, tuple[str, ...]]:
    """The stations' own task lists, by slot."""
    by_id = {station.id: station for station in stations}
    return {
        slot.key: (
            by_id[slot.station].return_tasks if slot.returning else by_id[slot.station].tasks
        )
        or ()
        for slot in shape.slots
    }
