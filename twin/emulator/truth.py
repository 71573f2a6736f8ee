"""How long work really takes on the emulated floor."""

import math
from collections import defaultdict
from typing import Protocol

from twin.emulator.scenario import Change, Scenario
from twin.line.line import Line


class Truth(Protocol):
    """Mean times, by the unit's number counted from 1."""

    def task_time(self, task: str, unit: int) -> float: ...

    def slowdown(self, station: str, unit: int) -> float: ...


class ScenarioTruth:
    def __init__(self, line: Line, scenario: Scenario) -> None:
        scenario.check_against(line)
        self._standard = line.tasks.times
        self._task_changes: dict[str, list[Change]] = defaultdict(list)
        self._station_changes: dict[str, list[Change]] = defaultdict(list)
        for change in scenario.changes:
            changes = self._task_changes if change.task else self._station_changes
            changes[change.task or change.station or ""].append(change)
        self._exponents = {
            task: math.log2(scenario.rng("learning", task).uniform(*scenario.learning))
            for task in self._standard
        }

    def task_time(self, task: str, unit: int) -> float:
        steps = (c.factor for c in self._task_changes[task] if unit >= c.unit)
        return self._standard[task] * math.pow(unit, self._exponents[task]) * math.prod(steps)

    def slowdown(self, station: str, unit: int) -> float:
        return math.prod(c.factor for c in self._station_changes[station] if unit >= c.unit)
