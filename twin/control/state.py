"""All that the controller knows, as plain data: a snapshot is this, written as JSON."""

import math
from dataclasses import dataclass, field

from twin.control.changeover import Changeover, Revision
from twin.control.clock import Clock
from twin.control.cyber_line import CyberLine, Station
from twin.control.decisions import Decision
from twin.control.events import Candidate, Estimate, Estimates, Opened
from twin.control.learning.belief import Memory
from twin.control.learning.readings import Readings
from twin.control.trial import Trial
from twin.line.line import Line

SHAPE = "1"
"""Change this with any field below. A snapshot of another shape gives way to a full replay."""


@dataclass
class Refusal:
    """A rejected proposal, which is not to come straight back."""

    gain: float
    until_units: int


@dataclass
class DemandStart:
    at: float
    units: int


@dataclass
class LineState:
    line: Line
    cyber: CyberLine
    changeover: Changeover
    # Of the plan in force: standard times at first, then estimates.
    loads: tuple[Estimate, ...]
    clock: Clock = field(default_factory=Clock)
    events: int = 0
    tagged: bool = False
    demand_start: DemandStart | None = None

    readings: Readings = field(default_factory=Readings)
    memory: Memory = field(default_factory=Memory)
    estimates: Estimates | None = None

    # A cycle has passed when a station completes a second unit.
    completed_this_cycle: list[int] = field(default_factory=list)
    solve_due: bool = False
    solving: bool = False
    solved_serial: int = 0
    # The newest unit when the plan in force was launched.
    launch_serial: int | None = None
    runner_up: Candidate | None = None

    latest: Decision | None = None
    # The decision that is advised, proposed or offered now. Its plan is `runner_up`.
    pending: Decision | None = None
    refusal: Refusal | None = None
    wake_at: float | None = None
    trials: dict[int, Trial] = field(default_factory=dict)
    solver_fault: str | None = None

    # The latest revisions to have entered, and to have left, the line.
    entered_revision: int = 1
    left_revision: int = 1

    @classmethod
    def at_first(cls, opened: Opened) -> "LineState":
        line, plan = opened.line, opened.first_plan
        return cls(
            line=line,
            cyber=CyberLine([Station(station.buffer) for station in line.stations]),
            changeover=Changeover(opened.epoch, {1: Revision(plan, "launched", launched_at=0.0)}),
            loads=tuple(
                Estimate(sum(line.tasks.times[task] for task in tasks), 0.0)
                for tasks in plan.values()
            ),
        )

    @property
    def cycle_time(self) -> float:
        return max(load.mean for load in self.loads)

    @property
    def units_since_launch(self) -> float:
        """Infinite under the first plan."""
        launched = self.launch_serial
        return math.inf if launched is None else self.cyber.newest_serial - launched

    @property
    def bottleneck(self) -> str:
        return self.line.stations[[load.mean for load in self.loads].index(self.cycle_time)].id
