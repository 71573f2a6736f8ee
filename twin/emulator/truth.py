"""How long work really takes on the emulated floor."""

import math
from collections import defaultdict
from typing import Protocol

from twin.emulator.launches import Launches
from twin.emulator.scenario import Change, Scenario
from twin.line.line import Line


class Truth(Protocol):
    """Mean times, by the unit's number counted from 1."""

    def task_time(self, task: str, unit: int) -> float: ...

    def slowdown(self, station: str, unit: int) -> float: ...


class ScenarioTruth:
    def __init__(self, line: Line, scenario: Scenario) -> None:
        scenario.check_against(line)
        self._launches = Launches(line, scenario)
        self._standard: dict[str | None, dict[str, float]] = {None: line.tasks.times}
        self._standard |= line.tasks.times_by_product.items()
        self._task_changes: dict[str, list[Change]] = defaultdict(list)
        self._station_changes: dict[str, list[Change]] = defaultdict(list)
        for change in scenario.changes:
            changes = self._task_changes if change.task else self._station_changes
            changes[change.task or change.station or ""].append(change)
        self._exponents = {
            task: math.log2(scenario.rng("learning", task).uniform(*scenario.learning))
            for task in line.tasks.times
        }

    def task_time(self, task: str, unit: int) -> float:
        product, changes = self._launches.product(unit), self._task_changes[task]
        steps = (c.factor for c in changes if unit >= c.unit and c.product in (None, product))
        return (
            self._standard[product][task] * math.pow(unit, self._exponents[task]) * math.prod(steps)
        )

    def slowdown(self, station: str, unit: int) -> float:
        return math.prod(c.factor for c in self._station_changes[station] if unit >= c.unit)
