"""A line, as its file describes it."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationInfo, field_validator, model_validator

from twin.line.calendar import Calendar
from twin.line.first_plan import check_abilities, check_first_plan, check_restrictions
from twin.line.fuzzy_settings import FuzzySettings
from twin.line.gateways import MOST_GATEWAYS, Gateway, check_gateways
from twin.line.means import Means, needs
from twin.line.mistakes import Mistake, quoted
from twin.line.mix import Demands
from twin.line.placing import restrictions_on, site_of, stations_of
from twin.line.plan import Assignment
from twin.line.resources import (
    Agv,
    Part,
    Tool,
    Worker,
    check_resources,
    check_supplies,
    station_machines,
)
from twin.line.restrictions import Restriction
from twin.line.shape import Shape, lists_of
from twin.line.shares import CautiousBelief, deviations_at
from twin.line.shifts import DayOff, Shift, TimeZone
from twin.line.stations import Layout, Station, check_stations, numbered_stations
from twin.line.tasks import TaskList
from twin.line.values import (
    Label,
    Name,
    Number,
    PositiveCount,
    PositiveSeconds,
    Record,
    Seconds,
    Several,
    unless_empty,
)
from twin.line.vehicles import FleetSettings

__all__ = ["Agv", "Control", "Demand", "Line", "Maintenance", "Station", "Tool", "Worker"]

Mode: TypeAlias = Literal["auto", "approve", "observe"]

_MOST_SHIFTS = 50
_calendar = lru_cache(maxsize=256)(Calendar)


class Maintenance(Record):
    preventive_at: Number
    failure_at: Number
    duration: Seconds

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if not 0 < self.preventive_at < self.failure_at:
            raise Mistake(
                f"{self.preventive_at:g} is out of range. Write a wear level above 0 and below "
                f"failure_at ({self.failure_at:g}).",
                "preventive_at",
            )
        return self


class Demand(Record):
    units: PositiveCount
    within: PositiveSeconds


class PaceLimits(Record):
    """Shares of the normal pace."""

    min: Annotated[Number, Field(gt=0)] = 0.5
    max: Annotated[Number, Field(gt=0, le=2)] = 1.0

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            raise Mistake(
                f"min ({self.min:g}) is above max ({self.max:g}). Lower min or raise max; "
                "1 is the normal pace."
            )
        return self


class Control(Record):
    mode: Mode = "approve"
    solve_seconds: PositiveSeconds = 1.0
    payback_units: PositiveCount = 100
    ack_cycles: Annotated[Number, Field(ge=5)] = 8.0
    # People can lift a unit off the line, so that later ones may pass it.
    set_aside: bool = True
    # Unit ids come round again, as pallet tags do.
    reused_ids: bool = False
    # Plan for the cycle time that is believed this strongly, given the tasks' deviations.
    belief: CautiousBelief | None = None
    # A two-sided line with a demand may leave its last positions empty.
    free_positions: bool = Field(default=True, exclude_if=lambda is_free: is_free)
    # A station that waits for the facing one reads its PAD again meanwhile.
    rereads: bool = Field(default=False, exclude_if=lambda rereads: not rereads)
    # A worker who has left for this long counts as absent. By default it follows the cycle time.
    absent_after: PositiveSeconds | None = unless_empty(None)
    # How long it takes to hand a tool or a bin of parts over, beside the way.
    handover: Seconds = unless_empty(20.0)
    # A step of a change that has been due for this long raises an alarm.
    stalled_after: PositiveSeconds | None = unless_empty(None)
    # Plan for the mix that really enters the line, once it differs from the announced one.
    follow_mix: bool = unless_empty(True)
    pace: PaceLimits = PaceLimits()
    fuzzy: FuzzySettings = FuzzySettings()


class Line(Record):
    id: Name
    layout: Layout = "straight"
    flow: Literal["buffered", "paced"] = "buffered"
    changeover: Seconds = 0.0
    tasks: TaskList
    # The demand for each product, as given. `tasks.mix` has the shares.
    mix: Demands = unless_empty({})
    stations: Several[Station]
    workers: Several[Worker] = ()
    tools: Several[Tool] = ()
    parts: Several[Part] = unless_empty(())
    # The skills that can be taught at the line, and how long each takes.
    training: dict[Label, Seconds] = unless_empty({})
    agvs: Several[Agv] = ()
    fleet: FleetSettings = unless_empty(FleetSettings())
    maintenance: Maintenance | None = None
    demand: Demand | None = None
    time_zone: TimeZone | None = unless_empty(None)
    shifts: Annotated[Several[Shift], Field(max_length=_MOST_SHIFTS)] = unless_empty(())
    days_off: Several[DayOff] = unless_empty(())
    gateways: Annotated[Several[Gateway], Field(max_length=MOST_GATEWAYS)] = unless_empty(())
    control: Control = Control()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or "UTC")

    @property
    def calendar(self) -> Calendar:
        return _calendar(self.zone, self.shifts, self.days_off)

    @property
    def shape(self) -> Shape:
        machines = station_machines(self.stations, self.workers, self.tasks.machines)
        return Shape.of(self.layout, self.stations).with_machines(machines)

    @property
    def first_plan(self) -> Assignment | None:
        """The file's own plan, or None where the twin is to make one."""
        if not _have_plan(self.stations):
            return None
        return lists_of(self.shape, self.stations)

    @property
    def first_loads(self) -> dict[str, float] | None:
        """Each station's seconds of work on a unit under the file's own plan, on both legs."""
        if (plan := self.first_plan) is None:
            return None
        times = self.shape.durations(self.tasks, plan)
        return {
            station.id: math.fsum(
                times[task] for task in (station.tasks or ()) + station.return_tasks
            )
            for station in self.stations
        }

    @property
    def changeovers(self) -> dict[str, float]:
        """Seconds that a station loses when each task moves to it."""
        return {
            task.id: self.changeover if task.changeover is None else task.changeover
            for task in self.tasks
        }

    @property
    def margins(self) -> dict[str, float]:
        """Seconds that planning at `control.belief` adds to each task."""
        reach = deviations_at(self.control.belief or 0.5)
        return {task.id: reach * (task.deviation or 0.0) for task in self.tasks}

    @property
    def means(self) -> Means:
        """Who and what is where, as the file has it."""
        trusted = stations_of(self.shape, self.first_plan or {})
        return Means(self.workers or None, self.tools, frozenset(self.training), trusted=trusted)

    @property
    def restrictions(self) -> tuple[Restriction, ...]:
        """All that the file implies. Pinned tasks stay where its own plan has them."""
        return restrictions_on(self.costed_tasks, self.shape)

    @property
    def costed_tasks(self) -> TaskList:
        """The tasks, with what the line asks of them.

        If some have a changeover of their own, the others get the line's.
        """
        tasks, costs, shape = self.tasks, self.changeovers, self.shape
        if self.changeover and any(task.changeover is not None for task in tasks):
            costed = (task.model_copy(update={"changeover": costs[task.id]}) for task in tasks)
            tasks = TaskList(costed, tasks.unread, demands=tasks.demands)
        site = site_of(shape, self.first_plan, needs(tasks, shape.stations, self.means))
        return TaskList(tasks, tasks.unread, site, tasks.demands)

    def in_mode(self, mode: Mode) -> Self:
        return self.model_copy(update={"control": self.control.model_copy(update={"mode": mode})})

    def with_mix(self, mix: Mapping[str, float] | str) -> Self:
        tasks = self.tasks.with_mix(mix)
        return self.model_copy(update={"tasks": tasks, "mix": dict(tasks.demands)})

    @model_validator(mode="after")
    def _apply_mix(self) -> Self:
        """Its own mix goes before that of its task list, and is kept when it is written out."""
        if self.mix or self.tasks.demands:
            try:
                mixed = self.with_mix(self.mix or self.tasks.demands)
            except Mistake as mistake:
                raise Mistake(str(mistake), "mix", *mistake.at) from None
            vars(self).update(vars(mixed))
        return self

    @field_validator("stations", mode="before")
    @classmethod
    def _expand_count(cls, written: Any, fields: ValidationInfo) -> Any:
        if not isinstance(written, str | int | float):
            return written
        if not re.fullmatch(r"-?\d{1,18}", str(written)):
            raise Mistake(
                f"{quoted(written)} is not a count of stations. Write a whole number, or a list "
                "such as [{id: S1}, {id: S2}]."
            )
        return numbered_stations(int(written), fields.data.get("layout", "straight"))

    @field_validator("stations")
    @classmethod
    def _check_stations(
        cls, stations: tuple[Station, ...], fields: ValidationInfo
    ) -> tuple[Station, ...]:
        # A field is absent here when it has its own mistake, which is reported anyway.
        if "layout" in fields.data:
            check_stations(stations, fields.data["layout"])
            if "tasks" in fields.data and _have_plan(stations):
                check_first_plan(fields.data["tasks"], stations)
        return stations

    @model_validator(mode="after")
    def _check_resources(self) -> Self:
        stations = {station.id: station for station in self.stations}
        check_resources(self.workers, self.tools, self.agvs, stations)
        check_gateways(self.gateways, stations, self.layout)
        check_supplies(tuple(self.tasks), self.workers, self.tools, self.parts, self.training)
        return self

    @model_validator(mode="after")
    def _check_restrictions(self) -> Self:
        if self.tasks.is_restricted:
            check_restrictions(self.tasks, self.stations, self.shape)
        return self

    @model_validator(mode="after")
    def _check_machines(self) -> Self:
        if self.tasks.machines:
            check_abilities(self.tasks, self.stations, self.shape.machines)
        return self

    @model_validator(mode="after")
    def _check_time_zone(self) -> Self:
        if (self.shifts or self.days_off) and self.time_zone is None:
            message = "say whose clocks these follow: add a line such as time_zone: Europe/Berlin."
            raise Mistake(message, "shifts" if self.shifts else "days_off")
        return self

    @model_validator(mode="after")
    def _check_deviations(self) -> Self:
        if self.control.belief is not None and not any(task.deviation for task in self.tasks):
            lack = (
                "no task has a deviation, so a belief level changes nothing. Give the uncertain "
                "tasks a `deviation`, or remove `belief`."
            )
            raise Mistake(self.tasks.unread.get("deviation", lack), "control", "belief")
        return self


def _have_plan(stations: tuple[Station, ...]) -> bool:
    return any(station.tasks is not None or station.return_tasks for station in stations)
