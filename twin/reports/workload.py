"""A plan's work, station by station and second by second."""

import math
from typing import NamedTuple

from twin.balancing.arguments import checked_assignment
from twin.line.plan import Plan, PlanStation
from twin.line.tasks import TaskList


class Piece(NamedTuple):
    """One task in a station's cycle."""

    task: str
    start: float
    time: float
    returning: bool

    @property
    def end(self) -> float:
        return self.start + self.time


class StationWork(NamedTuple):
    station: PlanStation
    pieces: list[Piece]

    @property
    def load(self) -> float:
        return math.fsum(piece.time for piece in self.pieces)

    @property
    def end(self) -> float:
        """Later than the load where it waits for the facing station."""
        return max((piece.end for piece in self.pieces), default=0.0)


class Workload(NamedTuple):
    stations: list[StationWork]

    @classmethod
    def of(cls, tasks: TaskList, plan: Plan) -> "Workload":
        """At these tasks' times, whatever loads the plan states."""
        shape, lists = plan.shape, checked_assignment(tasks, plan)
        times = shape.durations(tasks, lists)
        starts = shape.starts(tasks, lists, times) if shape.layout == "two_sided" else None
        pieces: dict[str, list[Piece]] = {station: [] for station in shape.stations}
        for slot in shape.slots:
            done = pieces[slot.station]
            for task in lists[slot.key]:
                start = starts[task] if starts else done[-1].end if done else 0.0
                done.append(Piece(task, start, times[task], slot.returning))
        by_id = {station.id: station for station in plan.stations}
        return cls([StationWork(by_id[station], work) for station, work in pieces.items()])

    @property
    def cycle_time(self) -> float:
        """Infinite if a task is with a machine or worker that can't do it."""
        return max(work.end for work in self.stations)

    @property
    def loads(self) -> dict[str, float]:
        return {work.station.id: work.load for work in self.stations}

    @property
    def homes(self) -> dict[str, str]:
        return {piece.task: work.station.id for work in self.stations for piece in work.pieces}

    @property
    def efficiency(self) -> float:
        paid = self.cycle_time * len(self.stations)
        return math.fsum(self.loads.values()) / paid if paid else 1.0

    @property
    def smoothness(self) -> float:
        """The root of the summed squares of each load's distance from the highest. 0 is even."""
        loads = self.loads.values()
        highest = max(loads)
        return math.hypot(*(highest - load for load in loads))
