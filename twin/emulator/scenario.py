"""What really happens on the emulated floor. The controller never sees any of it."""

import random
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twin.emulator.cues import Cue, Share
from twin.emulator.mishaps import (
    Absence,
    AgvFault,
    BorrowedTool,
    LateTools,
    Losses,
    MetresASecond,
    Supervision,
)
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake, quoted, suggestion
from twin.line.mix import Demands
from twin.line.values import (
    Count,
    Label,
    Name,
    Number,
    PositiveCount,
    PositiveSeconds,
    Record,
    Seconds,
    Several,
    TaskId,
)

LearningRate = Annotated[Number, Field(ge=0.5, le=1.2)]
Factor = Annotated[Number, Field(gt=0, le=100)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Detail = Literal["started", "unit", "revision", "duration", "tasks", "task_times", "product"]
StoppedState = Literal["down", "maintenance"]

# The longest `expected` that a state message may carry.
LONGEST_EXPECTED = 31 * 86400.0
FASTEST = 100_000


class Change(Record):
    """From this unit on, a task or a station takes `factor` times as long."""

    unit: PositiveCount = 1
    task: TaskId | None = None
    station: Name | None = None
    # The task changes on this product alone.
    product: Label | None = None
    factor: Factor

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.task is None) == (self.station is None):
            raise Mistake("a change needs a task or a station, and not both.")
        if self.product and not self.task:
            raise Mistake("only a task can change on one product. Name the task.", "product")
        return self


class NewMix(Record):
    """From this unit on, the line launches this mix. The planner says so if it is `announced`."""

    unit: PositiveCount = 1
    mix: Annotated[Demands, Field(min_length=1)]
    announced: bool = False


class Stop(Cue):
    """`expected` is what the station says, which need not be how long the stop `lasts`."""

    station: Name
    lasts: PositiveSeconds
    state: StoppedState = "down"
    expected: Seconds | None = None

    @model_validator(mode="after")
    def _check_expected(self) -> Self:
        if (self.expected or 0) > LONGEST_EXPECTED:
            raise Mistake("a station can't announce more than 31 days. Write less.", "expected")
        return self


class NewDemand(Cue):
    """The planner asks for `units` more, `within` a time from now."""

    units: PositiveCount
    within: PositiveSeconds


class SensorFault(Cue):
    """A sensor repeats itself, reads `by` too high on a `share` of readings, or on them all."""

    station: Name
    kind: Literal["sticks", "spikes", "jumps"]
    by: Annotated[Number, Field(ge=-1e9, le=1e9)] | None = None
    share: Share = 0.1
    lasts: PositiveSeconds | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.kind != "sticks" and self.by is None:
            raise Mistake(f"say how far the sensor {self.kind}, such as by: 20.")
        return self


class Shocks(Record):
    """Sudden failures in each `per` of running: `rate` below the level `worn_at`, then more."""

    rate: Amount = 0.0
    worn_at: Amount | None = None
    worn_rate: Amount | None = None

    @model_validator(mode="after")
    def _check_worn(self) -> Self:
        if (self.worn_at is None) != (self.worn_rate is None):
            raise Mistake("worn_at and worn_rate go together. Write both, or neither.")
        return self


class Repair(Record):
    mean: PositiveSeconds
    sd: Seconds = 0.0


class Wear(Record):
    """A gamma process that adds `mean` ± `sd` in each `per` of running.

    With shape a and rate b for that period, `mean` is a / b and `sd` is √a / b.
    """

    mean: Annotated[Number, Field(ge=1e-9, le=1e9)]
    sd: Amount
    per: PositiveSeconds = 3600.0
    stations: Several[Name] | None = None
    initial: dict[Name, Amount] = Field(default_factory=dict)
    reading_every: PositiveSeconds = 60.0
    reading_noise: Amount = 0.5
    # One factor for each health state: even bands up to preventive_at, and then up to failure_at.
    slowdowns: Annotated[Several[Factor], Field(min_length=1)] = (1.0, 1.15)
    overdue_slowdowns: Annotated[Several[Factor], Field(min_length=1)] = (1.3,)
    shocks: Shocks = Shocks()
    repair: Repair | None = None

    def affects(self, station: str) -> bool:
        return self.stations is None or station in self.stations


class Scenario(Record):
    units: PositiveCount = 400
    until: PositiveSeconds | None = None
    seed: Count = 1
    # On the line's own clocks, unless it has an offset.
    starts: datetime | None = None
    # Times real time, where the floor is played live.
    speed: Annotated[Number, Field(gt=0, le=FASTEST)] | None = None
    # One task's deviation from unit to unit, as a share of its time.
    noise: Share = 0.08
    # The same for all of a station's work on a unit together.
    station_noise: Share = 0.0
    # Each task draws its rate from this range. At 0.9, each doubling of units saves 10%.
    learning: tuple[LearningRate, LearningRate] = (1.0, 1.0)
    changes: Several[Change] = ()
    stops: Several[Stop] = ()
    set_aside: Count = 0
    silent_when_stopped: bool = False
    # A station that waits for the facing one keeps to the list that it began the unit with.
    reads_once: bool = False
    wear: Wear | None = None
    sensor_faults: Several[SensorFault] = ()
    demands: Several[NewDemand] = ()
    reports: Several[Detail] = ("started", "unit", "revision", "duration", "tasks", "product")
    mixes: Several[NewMix] = ()
    # Products are launched evenly spread or by chance, `batch` units at a time.
    sequence: Literal["level", "random"] = "level"
    batch: PositiveCount = 1
    absences: Several[Absence] = ()
    borrowed_tools: Several[BorrowedTool] = ()
    late_tools: Several[LateTools] = ()
    agv_faults: Several[AgvFault] = ()
    losses: Losses = Losses()
    supervisor: Supervision | None = None
    walking_speed: MetresASecond = 1.2
    agv_speed: MetresASecond = 1.0

    @property
    def cues(self) -> tuple[Cue, ...]:
        on_machines = (*self.stops, *self.sensor_faults, *self.demands)
        return (*on_machines, *self.absences, *self.borrowed_tools, *self.agv_faults)

    @property
    def tagged(self) -> bool:
        return "unit" in self.reports

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.starts and not 2000 <= self.starts.year < 2200:
            raise Mistake("write a date from 2000 to 2199, such as 2027-03-26 06:00.", "starts")
        return self

    @model_validator(mode="after")
    def _check_needs(self) -> Self:
        if self.set_aside and not self.tagged:
            raise Mistake("only tagged units can be set aside. Add unit to reports.", "set_aside")
        for index, fault in enumerate(self.sensor_faults):
            if not (self.wear and self.wear.affects(fault.station)):
                message = f"{quoted(fault.station)} has no wear, and so no sensor. Give it wear."
                raise Mistake(message, "sensor_faults", index)
        return self

    def check_against(self, line: Line) -> None:
        stations = [station.id for station in line.stations]

        def check(names: Iterable[str | None], kind: str, known: Sequence[str], use: str) -> None:
            for name in names:
                if name is not None and name not in known:
                    advice = suggestion(name, known, "Use an id from the line file.")
                    raise InputError(f"line {line.id} has no {kind} {quoted(name)} {use}. {advice}")

        check((change.task for change in self.changes), "task", line.tasks.order, "to change")
        check((change.station for change in self.changes), "station", stations, "to change")
        named = [name for change in self.mixes for name in change.mix]
        check(named, "product", line.tasks.products, "to launch")
        check((one.product for one in self.changes), "product", line.tasks.products, "to change")
        check((stop.station for stop in self.stops), "station", stations, "to stop")
        check((each.station for each in self.sensor_faults), "station", stations, "with a sensor")
        workers, tools = [one.id for one in line.workers], [one.id for one in line.tools]
        check((each.worker for each in self.absences), "worker", workers, "to be absent")
        check((each.replaced_by for each in self.absences), "worker", workers, "to stand in")
        check((each.tool for each in self.borrowed_tools), "tool", tools, "to borrow")
        check((each.tool for each in self.late_tools), "tool", tools, "to be late")
        agvs = [name for a in line.agvs for name in (a.serial, f"{a.manufacturer}/{a.serial}")]
        check((each.agv for each in self.agv_faults), "AGV", agvs, "to fail")
        if self.wear:
            check([*(self.wear.stations or ()), *self.wear.initial], "station", stations, "to wear")
            if line.maintenance is None:
                raise InputError(
                    f"wear needs limits, and line {line.id} has none. Add to its file, say, "
                    "maintenance: {preventive_at: 16, failure_at: 30, duration: 180}."
                )

    def rng(self, *purpose: object) -> random.Random:
        """Draws that depend only on the seed and the purpose, so two runs meet the same luck."""
        return random.Random(repr((self.seed, *purpose)))
