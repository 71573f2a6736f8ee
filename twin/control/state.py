"""All that the controller knows, as plain data: a snapshot is this, written as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from twin.control.changeover import Changeover, Revision
from twin.control.checklist.entries import Checklist
from twin.control.clock import Clock
from twin.control.course import Course
from twin.control.cyber_line import CyberLine, SlotState, Unit
from twin.control.decisions import Decision
from twin.control.demand import Goal, Output
from twin.control.detours import Detours
from twin.control.events import Candidate, Estimate, Estimates, Notice, Opened, Scheduled, Standby
from twin.control.inventory import Inventory
from twin.control.learning.belief import Memory
from twin.control.learning.readings import Readings
from twin.control.lives import Lives
from twin.control.mixture import Mixture
from twin.control.paces import Paces
from twin.control.stops import Stops
from twin.control.transport.jobs import Transport
from twin.control.trial import Trial
from twin.control.wear.machine import Machine
from twin.control.whereabouts import Whereabouts
from twin.line.line import Line
from twin.line.plan import Assignment

SHAPE = "8"
"""Change this with any field below. A snapshot of another shape gives way to a replay.

That replay may begin with a stored state of any earlier shape, so a new field needs a default.
"""


@dataclass
class Refusal:
    """A rejected proposal, which is not to come straight back."""

    gain: float
    until_units: int
    stopped: tuple[str, ...]
    # It turned down a mere gain, and so bars no remedy for a skill that is lost later.
    is_about_gain: bool = False


@dataclass
class Unheard:
    """A stop of the first station may have caught a unit that it has yet to report."""

    oldest_revision: int
    # The newest unit when the station was last seen stopped.
    serial: int


@dataclass
class Edit:
    """An edited line file that is being taken up. Meanwhile, a plan may lack some of the tasks."""

    line: Line
    plan: Assignment
    # The revisions that don't fit it.
    outdated: list[int] = field(default_factory=list)

    def leaving(self, bridge: Line) -> set[str]:
        return {it.id for it in bridge.stations} - {it.id for it in self.line.stations}


@dataclass
class LineState:
    line: Line
    cyber: CyberLine
    changeover: Changeover
    # Of the plan in force, by station: standard times at first, then estimates.
    loads: tuple[Estimate, ...]
    machines: dict[str, Machine]
    lives: dict[str, Lives]
    paces: dict[str, Paces]
    clock: Clock = field(default_factory=Clock)
    events: int = 0
    tagged: bool = False

    goal: Goal | None = None
    # The time of the newest demand from MQTT, which an older one never overrides.
    demanded_at: float = 0.0
    output: Output = field(default_factory=Output)
    scheduled: Scheduled | None = None

    # As the floor reported them, and then the stations that the twin plans without.
    stops: Stops = field(default_factory=Stops)
    stopped: tuple[str, ...] = ()
    # Stations that the plan in force leaves idle because they had stopped, and the plan before.
    avoided: tuple[str, ...] = ()
    usual_plan: Assignment | None = None
    detours: Detours = field(default_factory=Detours)
    # When each station last acknowledged.
    answered_at: dict[str, float] = field(default_factory=dict)
    notices: dict[str, Notice] = field(default_factory=dict)
    standby: dict[str, Standby] = field(default_factory=dict)

    readings: Readings = field(default_factory=Readings)
    memory: Memory = field(default_factory=Memory)
    estimates: Estimates | None = None
    mixture: Mixture = field(default_factory=Mixture)

    # A cycle has passed when a slot completes a second unit.
    completed_this_cycle: list[int] = field(default_factory=list)
    solve_due: bool = False
    solving: bool = False
    solved_serial: int = 0
    solved_at: float = 0.0
    # The newest unit when the plan in force was launched.
    launch_serial: int | None = None
    # The same for the last change that was neither around a stop nor back from one.
    rebalanced_serial: int | None = None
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
    unheard: Unheard | None = None

    whereabouts: Whereabouts = field(default_factory=Whereabouts)
    # The station to which a supervisor has pinned each task.
    pins: dict[str, str] = field(default_factory=dict)
    # What stood in the way of any plan at the latest search.
    conflict: tuple[str, ...] = ()
    checklist: Checklist = field(default_factory=Checklist)
    # The latest record of each change on the checklist.
    records: dict[int, Decision] = field(default_factory=dict)
    transport: Transport = field(default_factory=Transport)
    edit: Edit | None = None
    # Stations that an edit took away. One that still stands on the floor lets every unit pass.
    departed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._inventory: tuple[int, Inventory] | None = None
        self._course: tuple[int, Course] | None = None
        self._paced: tuple[object, int, float] | None = None

    @classmethod
    def at_first(cls, opened: Opened) -> "LineState":
        line, plan = opened.line, opened.first_plan
        course = Course(line)
        stations, stages = course.stations, [slot.stage for slot in course.slots]
        loads = course.loads_at(plan, line.tasks.times, [1.0] * len(stations))
        return cls(
            line=line,
            cyber=CyberLine([SlotState(stage, course.buffers[stage]) for stage in stages]),
            changeover=Changeover(opened.epoch, {1: Revision(plan, "launched", launched_at=0.0)}),
            loads=tuple(Estimate(load, 0.0) for load in loads),
            machines={station: Machine() for station in stations},
            lives={station: Lives() for station in stations},
            paces={station: Paces() for station in stations},
            goal=goal_of(line),
            whereabouts=Whereabouts.at_first(plan),
        )

    @property
    def course(self) -> Course:
        """With the times of those who work at each station now."""
        kept, changes = self._course, self.whereabouts.changes
        if kept is None or kept[0] != changes:
            stand_ins = self.inventory.stand_ins
            is_same = kept is not None and kept[1].stand_ins == stand_ins
            course = kept[1] if kept and is_same else Course(self.line, stand_ins)
            kept = self._course = changes, course
        return kept[1]

    @property
    def inventory(self) -> Inventory:
        kept, changes = self._inventory, self.whereabouts.changes
        if kept is None or kept[0] != changes or kept[1].line is not self.line:
            kept = self._inventory = changes, Inventory.of(self.line, self.whereabouts)
        return kept[1]

    def reopen(self, line: Line) -> None:
        """With the settings of a new run."""
        self.line, self._course = line, None
        for slot in self.cyber.slots:
            slot.buffer = self.course.buffers[slot.stage]

    def has_work(self, station: str) -> bool:
        """In the plan in force."""
        return bool(self.course.work_at(station, self.changeover.plan))

    def lists_of(self, unit: Unit, following: int | None = None) -> Assignment:
        """What is left of its own, and else those of the revision that it most likely follows."""
        revision = self.changeover.revisions.get(following or unit.revision or 0)
        detour = self.detours.units.get(unit.name or "")
        plan = revision.plan if revision else self.changeover.plan
        if detour is None:
            return plan
        own = detour.lists.items()
        return plan | {key: tuple(t for t in tasks if t not in detour.done) for key, tasks in own}

    @property
    def completions(self) -> int:
        """At all slots together."""
        return sum(slot.count for slot in self.cyber.slots)

    @property
    def sending(self) -> bool:
        return self.line.control.mode != "observe"

    @property
    def station_ids(self) -> tuple[str, ...]:
        return self.course.stations

    @property
    def closed(self) -> tuple[str, ...]:
        """Stopped stations that the plan in force works around."""
        return tuple(station for station in self.avoided if station in self.stopped)

    @property
    def returned(self) -> tuple[str, ...]:
        return tuple(station for station in self.avoided if station not in self.stopped)

    @property
    def upset(self) -> bool:
        """Whether the plan in force was made for other stations than those that run now."""
        if self.returned or any(map(self.has_work, self.stopped)):
            return True
        return bool(self.inventory.unskilled_in(self.changeover.plan))

    def start_waiting(self) -> None:
        self.wake_at = self.line.calendar.after(self.clock.now, self.ack_seconds)

    @property
    def ack_seconds(self) -> float:
        return self.line.control.ack_cycles * self.paced_cycle_time

    def stop_seconds(self, station: str) -> float:
        return self.stops.remaining(station, self.clock.now, self.cycle_time, self.line.calendar)

    @property
    def mean_times(self) -> Mapping[str, float]:
        if self.estimates is None:
            return self.line.tasks.times
        return dict(zip(self.line.tasks.order, (t.mean for t in self.estimates.times), strict=True))

    @property
    def mean_slowdowns(self) -> list[float]:
        if self.estimates is None:
            return [1.0] * len(self.loads)
        return [slowdown.mean for slowdown in self.estimates.slowdowns]

    def cycle_time_of(self, plan: Assignment) -> float:
        return max(self.course.loads_at(plan, self.mean_times, self.mean_slowdowns))

    @property
    def belief_cycle_time(self) -> float:
        """Of the plan in force, at `control.belief`."""
        margins = self.line.margins
        times = {task: time + margins[task] for task, time in self.mean_times.items()}
        return max(self.course.loads_at(self.changeover.plan, times, self.mean_slowdowns))

    @property
    def stage_times(self) -> list[float]:
        """How long a unit stays at each stage. A station with two legs takes them in turn."""
        course, plan = self.course, self.changeover.plan
        if course.paced:
            return [self.cycle_time] * len(course.stages)
        return [
            max(
                self.loads[course.number[slot.station]].mean * bool(plan[slot.key])
                for slot in stage
            )
            for stage in course.stages
        ]

    @property
    def paced_cycle_time(self) -> float:
        # Every event asks, and a new pace always comes with a new `seq`.
        kept, seq = self._paced, self.changeover.seq
        if kept is None or kept[0] is not self.loads or kept[1] != seq:
            stations = zip(self.loads, self.paces.values(), strict=True)
            kept = self._paced = self.loads, seq, max(it.mean / pace.rate for it, pace in stations)
        return kept[2]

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
        return self.station_ids[[load.mean for load in self.loads].index(self.cycle_time)]


def goal_of(line: Line) -> Goal | None:
    return Goal(line.demand.units, line.demand.within) if line.demand else None
