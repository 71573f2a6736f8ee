"""A reliability front and a reliable plan, as callers get them."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True)


class UncertainStation(_Value):
    """`load` is the mean. Its tasks are in working order."""

    id: str
    position: int
    tasks: tuple[str, ...]
    load: float
    deviation: float


class ReliablePlan(_Value):
    """A plan that meets `cycle_time` with the belief `reliability`. `Plan.from_json` reads it.

    No plan does better than `bound` in what was `sought`, and `optimal` says that this one is
    proven to reach it. A plan that was given is compared with no other, and has no bound.
    """

    cycle_time: float
    reliability: float
    sought: Literal["cycle_time", "reliability", "stations"]
    bound: float | None
    optimal: bool
    seconds: float
    stations: tuple[UncertainStation, ...]
    station_reliabilities: tuple[float, ...]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)


class FrontPlan(_Value):
    stations: tuple[UncertainStation, ...]


class Point(_Value):
    """At this reliability, no cycle is shorter than `lower_bound`. `plan` indexes the plans."""

    reliability: float
    cycle_time: float
    lower_bound: float
    plan: int


class Segment(_Value):
    """Between two breakpoints, one station with this `load` and `deviation` is the bottleneck."""

    lowest: float
    highest: float
    load: float
    deviation: float
    plan: int
    optimal: bool


class Front(_Value):
    """`segments` are the whole front, and `points` lie on it at even steps of cycle time."""

    method: str
    optimal: bool
    seconds: float
    turning_point: Point | None
    points: tuple[Point, ...]
    segments: tuple[Segment, ...]
    plans: tuple[FrontPlan, ...]

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)
