"""A line, as its file describes it."""

from typing import Literal

from pydantic import BaseModel

from twin.line.plan import Assignment
from twin.line.tasks import TaskList


class Station(BaseModel):
    id: str
    buffer: int = 3
    tasks: tuple[str, ...] | None = None


class Worker(BaseModel):
    id: str


class Demand(BaseModel):
    units: int
    within: float


class Control(BaseModel):
    mode: Literal["auto", "approve", "observe"] = "approve"
    solve_seconds: float = 1.0
    payback_units: int = 100
    ack_cycles: float = 8.0


class Line(BaseModel):
    id: str
    layout: Literal["straight", "two_sided", "u"] = "straight"
    flow: Literal["buffered", "paced"] = "buffered"
    changeover: float = 0.0
    tasks: TaskList
    stations: tuple[Station, ...]
    workers: tuple[Worker, ...] = ()
    demand: Demand | None = None
    control: Control = Control()

    @property
    def first_plan(self) -> Assignment | None:
        """The file's own plan, or None where the twin is to make one."""
        if all(station.tasks is None for station in self.stations):
            return None
        return {station.id: station.tasks or () for station in self.stations}

    @property
    def changeovers(self) -> dict[str, float]:
        """Seconds that a station loses when each task moves to it."""
        return {
            task.id: self.changeover if task.changeover is None else task.changeover
            for task in self.tasks.tasks
        }
