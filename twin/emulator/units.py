"""A unit on the emulated line, and how far the stations have got with it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from twin.emulator.scenario import Scenario
from twin.line.line import Line
from twin.line.shape import Slot

# Work that rounding leaves over is not work.
_CRUMB = 1e-9


class Job(NamedTuple):
    """One task as it was done on a unit."""

    task: str
    slot: Slot
    began: float
    ended: float


@dataclass(eq=False)
class Unit:
    """It has a `revision` once it has entered the line."""

    number: int
    name: str
    task_luck: dict[str, float]
    station_luck: dict[str, float]
    product: str | None = None
    revision: int | None = None
    jobs: list[Job] = field(default_factory=list)
    done: set[str] = field(default_factory=set)
    practice_met: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By slot, the tasks that it was practised in until this unit came."""


def new_unit(
    line: Line, scenario: Scenario, number: int, prefix: str, product: str | None = None
) -> Unit:
    rng = scenario.rng("unit", number)

    def luck(names: Iterable[str], noise: float) -> dict[str, float]:
        if not noise:
            return dict.fromkeys(names, 1.0)
        sigma = math.sqrt(math.log1p(noise**2))
        return {name: rng.lognormvariate(-(sigma**2) / 2, sigma) for name in names}

    tasks = luck(line.tasks.times, scenario.noise)
    stations = luck((station.id for station in line.stations), scenario.station_noise)
    return Unit(number, f"{prefix}{number}", tasks, stations, product)


@dataclass(eq=False)
class Visit:
    """One unit at one slot. It has a `revision` once the station has started or passed it."""

    unit: Unit
    slot: Slot
    revision: int | None = None
    finished: bool = False
    hands_on: float = 0.0
    done: list[str] = field(default_factory=list)
    work_left: dict[str, float] = field(default_factory=dict)
    seconds_spent: dict[str, float] = field(default_factory=dict)
    began: dict[str, float] = field(default_factory=dict)

    def advance(
        self, tasks: tuple[str, ...], since: float, seconds: float, speed: float
    ) -> tuple[str, ...]:
        """Works through the tasks in order for that long, and gives those still to do."""
        if not speed:
            return tasks
        self.hands_on += seconds
        work, clock = seconds * speed, since
        for index, task in enumerate(tasks):
            needed = self.work_left[task]
            finishes = needed <= work + _CRUMB * (1 + seconds * speed)
            put_in = needed if finishes else max(work, 0.0)
            self.seconds_spent[task] = self.seconds_spent.get(task, 0.0) + put_in / speed
            self.work_left[task] -= put_in
            began = self.began.setdefault(task, clock) if finishes or put_in else clock
            if not finishes:
                return tasks[index:]
            work -= put_in
            clock = min(clock + put_in / speed, since + seconds)
            self.done.append(task)
            self.unit.done.add(task)
            self.unit.jobs.append(Job(task, self.slot, began, clock))
        return ()


@dataclass(eq=False)
class Stay:
    """One unit at one stage. Facing stations each have a visit in it."""

    unit: Unit
    arrived: float
    visits: dict[str, Visit]

    @property
    def finished(self) -> bool:
        return all(visit.finished for visit in self.visits.values())
