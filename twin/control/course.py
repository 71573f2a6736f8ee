"""The way that a unit takes through the line, and what a plan asks of each station on it.

Slots are numbered in flow order. The first ones are the stations', so those numbers agree.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge_agents.messages import Leg
from twin.balancing.planners import Planner, planner_for
from twin.control.learning.belief import Belief, Floats
from twin.line.line import Line
from twin.line.plan import Assignment, Move, moves_between
from twin.line.shape import Slot
from twin.line.tasks import Task, TaskList


class Change(NamedTuple):
    """The tasks that get a new station. Swaps only cross to the facing one."""

    moves: tuple[Move, ...]
    swaps: tuple[Move, ...]


def station_of(key: str) -> str:
    """No station's id has a slash."""
    return key.partition("/")[0]


def leg_of(slot: Slot) -> Leg:
    return "return" if slot.returning else None


class Course:
    """`stand_ins` names whose times count at the stations where the line file's no longer do."""

    def __init__(self, line: Line, stand_ins: Mapping[str, str | None] | None = None) -> None:
        self._line, self.stand_ins = line, dict(stand_ins or {})
        self.shape = line.shape.with_machines(self.stand_ins)
        self.slots, self.stations = self.shape.slots, self.shape.stations
        self.paced = line.flow == "paced"
        self.number = {slot.key: number for number, slot in enumerate(self.slots)}
        self.stages: list[list[Slot]] = [[] for _ in range(self.slots[-1].stage + 1)]
        self.legs: dict[str, list[Slot]] = {station: [] for station in self.stations}
        for slot in self.slots:
            self.stages[slot.stage].append(slot)
            self.legs[slot.station].append(slot)
        self.starters = [slot.station for slot in self.stages[0]]
        self.has_facing = len(self.stages) < len(self.slots)
        # A unit meets each station once and alone, and it takes all of them the same time.
        self.plain = len(self.stages) == len(self.stations) == len(self.slots) and self.alike
        places = {station.id: 0 if self.paced else station.buffer for station in line.stations}
        self.buffers = [min(places[slot.station] for slot in stage) for stage in self.stages]
        self._tasks = {task.id: task for task in line.tasks}
        # A stand-in may be unable to do a task of the plan in force, which still needs its loads.
        opened, demands = map(_open_to_all, line.tasks), line.tasks.demands
        self._timed = TaskList(opened, demands=demands) if stand_ins else line.tasks
        self._timed_task = {task.id: task for task in self._timed}

    @cached_property
    def planner(self) -> Planner:
        return planner_for(self._timed, self.shape)

    @property
    def alike(self) -> bool:
        """Whether every station can do every task, in its standard time."""
        return not self._line.tasks.machines and not any(slot.side for slot in self.slots)

    def slot_at(self, station: str, leg: Leg) -> Slot:
        """A station with no way back has only the one, whatever a message says."""
        return self.legs[station][-1 if leg else 0]

    def facing(self, slot: Slot) -> Slot | None:
        return next((other for other in self.stages[slot.stage] if other != slot), None)

    def other_leg(self, slot: Slot) -> Slot | None:
        return next((other for other in self.legs[slot.station] if other != slot), None)

    def slots_of(self, stations: Collection[str]) -> list[Slot]:
        return [slot for slot in self.slots if slot.station in stations] if stations else []

    def work_at(self, station: str, plan: Assignment) -> tuple[str, ...]:
        return tuple(task for slot in self.legs[station] for task in plan[slot.key])

    def buffers_around(self, station: str) -> list[int]:
        """The places in front of it and behind it. The supply of the first is not a buffer."""
        stage = self.legs[station][0].stage
        return self.buffers[max(stage, 1) : stage + 2]

    def factor(self, task: str, station: str) -> float:
        """What the station's machine or worker does to a task's time. It may be infinite."""
        described = self._timed_task[task]
        seconds = self.shape.seconds(described, station)
        return seconds / described.time if described.time else 1.0 + seconds

    def can_do(self, task: str, station: str) -> bool:
        return self.shape.seconds(self._tasks[task], station) < math.inf

    def seconds(self, tasks: Iterable[str], station: str, times: Mapping[str, float]) -> float:
        return sum(times[task] * self.factor(task, station) for task in tasks)

    def loads(self, plan: Assignment, belief: Belief) -> Floats:
        return self.planner.loads(plan, belief.times, belief.slowdowns)

    def loads_at(
        self, plan: Assignment, times: Mapping[str, float], slowdowns: Iterable[float]
    ) -> list[float]:
        if sum(map(len, plan.values())) < len(self._tasks):
            # During an edit of the line file. Waits across a position are left out.
            work = (
                (self.work_at(s, plan), by) for s, by in zip(self.stations, slowdowns, strict=True)
            )
            return [by * sum(times[task] for task in tasks) for tasks, by in work]
        ordered = np.array([[times[task] for task in self._line.tasks.order]], np.float64)
        found: list[float] = self.planner.loads(plan, ordered, np.array([[*slowdowns]]))[0].tolist()
        return found

    def change(self, old: Assignment, new: Assignment) -> Change:
        """A task that only changes leg stays with its station."""
        moves: list[Move] = []
        swaps: list[Move] = []
        for move in moves_between(old, new):
            source, target = self.shape.slot[move.source], self.shape.slot[move.target]
            if source.station != target.station:
                named = Move(task=move.task, source=source.station, target=target.station)
                (swaps if source.stage == target.stage else moves).append(named)
        return Change(tuple(moves), tuple(swaps))


def _open_to_all(task: Task) -> Task:
    times = {name: task.time if time == math.inf else time for name, time in task.times.items()}
    return task.model_copy(update={"times": times})
