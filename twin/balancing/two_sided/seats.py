"""The way between a shape's stations and task ids, and the solvers' seats and indices."""

import numpy as np

from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.ticks import FINE, Ticks
from twin.balancing.two_sided.problem import NEVER, VACANT, Problem, Seating
from twin.line.plan import Assignment
from twin.line.shape import Shape, Slot
from twin.line.tasks import TaskList


class Seats:
    def __init__(self, tasks: TaskList, shape: Shape) -> None:
        self.graph, self.shape = Graph.of(tasks), shape
        self._index = {task: number for number, task in enumerate(self.graph.ids)}
        self.of_stations = np.array([_seat(slot) for slot in shape.slots], np.int64)
        in_order = sorted(tasks, key=lambda task: self._index[task.id])
        self.standard_times = np.array([task.time for task in in_order], np.float64)
        self.kinds = np.full(2 * shape.positions, VACANT, np.int64)
        rows, known = [[np.inf] * len(tasks)], dict[Slot, int]()
        for slot in shape.slots:
            # Stations that differ only in name and place take the same times.
            kind = slot._replace(key="", station="", position=0, stage=0)
            if kind not in known:
                known[kind] = len(rows)
                rows.append([shape.seconds(task, slot.station) for task in in_order])
            self.kinds[_seat(slot)] = known[kind]
        self.seconds: Floats = np.array(rows, np.float64)
        """By kind of seat and task."""

    def problem(self) -> tuple[Problem, Ticks]:
        return problem_of(self.graph, self.seconds, self.kinds)

    def seating(self, plan: Assignment) -> Seating:
        """The plan's own order, except where that breaks precedence or would wait for ever."""
        seats = self.of_stations[self.graph.places(plan)]
        lists = [[self._index[task] for task in work] for work in plan.values()]
        return in_working_order(self.graph, seats, [task for work in lists for task in work])

    def assignment(self, seating: Seating) -> Assignment:
        lists: list[list[str]] = [[] for _ in self.kinds]
        for task, seat in zip(seating.order, seating.seats[seating.order], strict=True):
            lists[seat].append(self.graph.ids[task])
        return {slot.key: tuple(lists[_seat(slot)]) for slot in self.shape.slots}


def _seat(slot: Slot) -> int:
    return 2 * slot.stage + (slot.side == "R")


def problem_of(graph: Graph, seconds: Floats, kinds: Ints) -> tuple[Problem, Ticks]:
    possible = np.isfinite(seconds)
    ticks = Ticks.of(seconds[possible], FINE)
    times = np.full(seconds.shape, NEVER, np.int64)
    times[possible] = ticks.times
    return Problem(graph, times, kinds), ticks


def in_working_order(graph: Graph, seats: Ints, wished: list[int]) -> Seating:
    """Each seat takes its tasks in the order of `wished`, as far as that can be done."""
    # Back to front, so that the next task is the cheapest to take off.
    lists: list[list[int]] = [[] for _ in range((int(seats.max()) | 1) + 1)]
    for task in reversed(wished):
        lists[seats[task]].append(task)
    missing = [len(before) for before in graph.predecessors]
    order = []
    for facing in zip(lists[::2], lists[1::2], strict=True):
        while any(facing):
            work, depth = next(
                (work, depth)
                for depth in range(1, len(seats) + 1)
                for work in facing
                if depth <= len(work) and not missing[work[-depth]]
            )
            order.append(work.pop(-depth))
            for later in graph.successors[order[-1]]:
                missing[later] -= 1
    return Seating(seats, np.array(order, np.int64))
