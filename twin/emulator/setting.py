"""What all the stations of a floor share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import simpy

from twin.emulator.audit import Needs, needs_of
from twin.emulator.orders import FixedPlan
from twin.emulator.scenario import Scenario
from twin.emulator.timing import Process
from twin.emulator.truth import Truth
from twin.emulator.units import Unit
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import Task


@dataclass(frozen=True)
class Setting:
    env: simpy.Environment
    clock: Callable[[], float]
    line: Line
    shape: Shape
    scenario: Scenario
    truth: Truth
    fixed_plan: FixedPlan | None
    on_entry: Callable[[Unit], None]
    on_rest: Callable[[], None]
    """A station has taken its hands off a unit."""
    on_fault: Callable[[str], None]
    hand_on: Callable[[int, Unit], Process[None]]
    """Takes a unit from the stage of that number, once it can move."""

    @cached_property
    def changeovers(self) -> dict[str, float]:
        return self.line.changeovers

    @cached_property
    def needs(self) -> Needs:
        return needs_of(self.line)

    @cached_property
    def written_plan(self) -> Assignment:
        return self.line.first_plan or {}

    @cached_property
    def patience(self) -> float:
        """About a cycle."""
        return math.fsum(self.line.tasks.times.values()) / len(self.line.stations)

    def work_in(self, task: str, unit: Unit, station: str) -> float:
        """The seconds that it takes this time, at normal pace on a new machine."""
        slowdown = self.truth.slowdown(station, unit.number) * unit.station_luck[station]
        usual = self.truth.task_time(task, unit.number)
        standard, here = self._tasks[task].time, self.shape.seconds(self._tasks[task], station)
        # A task that can't be done here is left for the audit to find, so that the run ends.
        if here != standard and here < math.inf:
            usual = usual * here / standard if standard else here
        return slowdown * usual * unit.task_luck[task]

    @cached_property
    def _tasks(self) -> dict[str, Task]:
        return {task.id: task for task in self.line.tasks}
