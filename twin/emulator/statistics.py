"""The floor's own figures for a run: buffers, lost time, repairs and the demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import simpy

from twin.line.stations import Side

Activity: TypeAlias = Literal[
    "busy", "facing", "starved", "blocked", "stopped", "unattended", "finished"
]


class Timesheet:
    """How long a station has spent on each activity."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._seconds: dict[Activity, float] = {}
        self._activity: Activity = "busy"
        self._since = 0.0

    def switch(self, activity: Activity) -> None:
        if activity != self._activity:
            self._seconds[self._activity] = self.seconds(self._activity)
            self._activity, self._since = activity, self._env.now

    def seconds(self, activity: Activity) -> float:
        ongoing = self._env.now - self._since if activity == self._activity else 0.0
        return self._seconds.get(activity, 0.0) + ongoing


class Gauge:
    """A level, and its mean over time."""

    def __init__(self, env: simpy.Environment) -> None:
        self.level = 0
        self._env = env
        self._area = 0.0
        self._since = 0.0

    def set(self, level: int) -> None:
        now = self._env.now
        self._area += self.level * (now - self._since)
        self.level, self._since = level, now

    @property
    def mean(self) -> float:
        now = self._env.now
        return (self._area + self.level * (now - self._since)) / now if now else 0.0


class Target(NamedTuple):
    """A demand in the run's own terms: `units` finished since it began, by the time `due`."""

    units: int
    due: float


@dataclass(frozen=True)
class DemandResult:
    """`met` is None if the run ended with units still to make and time still to make them."""

    units: int
    due: float
    finished_at: float | None
    met: bool | None


def demand_result(target: Target, finish_times: Sequence[float], now: float) -> DemandResult:
    due = round(target.due, 1)
    if len(finish_times) < target.units:
        return DemandResult(target.units, due, None, False if now >= target.due else None)
    finished_at = finish_times[target.units - 1]
    return DemandResult(target.units, due, round(finished_at, 1), finished_at <= target.due)


@dataclass(frozen=True)
class StationResult:
    """The tasks are those that the last finished unit got there. `busy` is a share of the run."""

    id: str
    position: int
    side: Side | None
    tasks: tuple[str, ...]
    return_tasks: tuple[str, ...] | None
    busy: float


@dataclass(frozen=True)
class Statistics:
    """Shares are means over the run and the stations. `downtime` and `unattended` are sums.

    `facing` is the share spent waiting for the facing station. `positions` is how many worked on
    a finished unit, as a mean.
    """

    buffer_level: float
    starved: float
    blocked: float
    facing: float
    positions: float
    preventive_repairs: int
    corrective_repairs: int
    downtime: float
    unattended: float
    demand: DemandResult | None
    stations: tuple[StationResult, ...]
