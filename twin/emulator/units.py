"""A unit on the emulated line, and how far one station has got with it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from twin.emulator.scenario import Scenario
from twin.line.line import Line

# Work that rounding leaves over is not work.
_CRUMB = 1e-9


@dataclass(eq=False)
class Unit:
    """It has a `revision` once it has entered the line."""

    number: int
    name: str
    task_luck: dict[str, float]
    station_luck: dict[str, float]
    revision: int | None = None
    done: list[str] = field(default_factory=list)


def new_unit(line: Line, scenario: Scenario, number: int, prefix: str) -> Unit:
    rng = scenario.rng("unit", number)

    def luck(names: Iterable[str], noise: float) -> dict[str, float]:
        if not noise:
            return dict.fromkeys(names, 1.0)
        sigma = math.sqrt(math.log1p(noise**2))
        return {name: rng.lognormvariate(-(sigma**2) / 2, sigma) for name in names}

    tasks = luck(line.tasks.times, scenario.noise)
    stations = luck((station.id for station in line.stations), scenario.station_noise)
    return Unit(number, f"{prefix}{number}", tasks, stations)


@dataclass(eq=False)
class Visit:
    """One unit at one station. It has a `revision` once the station has started or passed it."""

    unit: Unit
    arrived: float
    revision: int | None = None
    hands_on: float = 0.0
    done: list[str] = field(default_factory=list)
    work_left: dict[str, float] = field(default_factory=dict)
    seconds_spent: dict[str, float] = field(default_factory=dict)

    def advance(self, tasks: tuple[str, ...], seconds: float, speed: float) -> tuple[str, ...]:
        """Works through the tasks in order for that long, and gives those still to do."""
        if not speed:
            return tasks
        self.hands_on += seconds
        work = seconds * speed
        for index, task in enumerate(tasks):
            needed = self.work_left[task]
            finishes = needed <= work + _CRUMB * (1 + seconds * speed)
            put_in = needed if finishes else max(work, 0.0)
            self.seconds_spent[task] = self.seconds_spent.get(task, 0.0) + put_in / speed
            self.work_left[task] -= put_in
            if not finishes:
                return tasks[index:]
            work -= put_in
            self.done.append(task)
            self.unit.done.append(task)
        return ()
