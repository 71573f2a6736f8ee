"""How long work really takes on the emulated floor."""

import math
from typing import Protocol

from twin.emulator.scenario import Scenario
from twin.line.line import Line


class Truth(Protocol):
    """Mean times, by the unit's number counted from 1."""

    def task_time(self, task: str, unit: int) -> float: ...

    def slowdown(self, station: str, unit: int) -> float: ...


class ScenarioTruth:
    def __init__(self, line: Line, scenario: Scenario) -> None:
        scenario.check_against(line)
        self._standard = line.tasks.times
        self._changes = scenario.changes
        self._exponents = {
            task: math.log2(scenario.rng("learning", task).uniform(*scenario.learning))
            for task in self._standard
        }

    def task_time(self, task: str, unit: int) -> float:
        steps = (c.factor for c in self._changes if c.task == task and unit >= c.unit)
        return self._standard[task] * math.pow(unit, self._exponents[task]) * math.prod(steps)

    def slowdown(self, station: str, unit: int) -> float:
        return math.prod(c.factor for c in self._changes if c.station == station and unit >= c.unit)
