"""A good plan at once, in plain Python, for a service whose kernels are still compiling."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Graph, Ints
from twin.balancing.straight.bounds import least_cycle
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.spreading import use_every_station
from twin.balancing.ticks import Ticks
from twin.line.plan import Assignment
from twin.line.tasks import TaskList

_TRIALS = 12
_STEPS_PER_PASS = 40_000


class _Course(NamedTuple):
    """The tasks as met from one end of the line. From the far end, every arc is turned round."""

    times: list[int]
    after: list[list[int]]
    order: list[int]
    """The tasks by falling work that must follow them, which keeps precedence."""
    backward: bool


def quick_plan(tasks: TaskList, station_ids: Sequence[str]) -> Assignment:
    """Hoffmann's station filling, from both ends, with the cycle time found by bisection."""
    graph = Graph.of(tasks)
    problem = Problem(graph, Ticks.of(np.array([tasks.times[t] for t in graph.ids], float)).times)
    stations = min(len(station_ids), len(graph.ids))
    best = np.zeros(len(graph.ids), np.int64)
    low = least_cycle(problem.times, np.ones(stations, np.int64))
    # Filling never fails here: each station that it closes holds more than its share.
    high = low + int(problem.times.max())
    courses = [_course(problem, backward) for backward in (False, True)]
    for trial in range(_TRIALS):
        cycle = (low + high) // 2 if trial else high
        for course in courses:
            places = _fill_line(course, stations, cycle)
            if places is not None:
                best, high = places, int(problem.loads(places, stations).max())
                break
        else:
            low = cycle + 1
        if low >= high:
            break
    places = use_every_station(problem.times, best, len(station_ids))
    return graph.assignment(places, dict.fromkeys(station_ids, ()))


def _course(problem: Problem, backward: bool) -> _Course:
    graph, index = problem.graph, np.arange(len(problem.times))
    leads_to = graph.leads_to.T if backward else graph.leads_to
    tails = problem.times + np.einsum("ij,j->i", leads_to, problem.times)
    order = np.lexsort((-index if backward else index, -tails))
    after = graph.predecessors if backward else graph.successors
    return _Course(problem.times.tolist(), after, order.tolist(), backward)


def _fill_line(course: _Course, stations: int, cycle: int) -> Ints | None:
    times, after, left, backward = course
    missing = [0] * len(times)
    for later in chain.from_iterable(after):
        missing[later] += 1
    places = np.full(len(times), -1, np.int64)
    for station in range(stations):
        ready = [task for task in left if missing[task] == 0]
        load = _fullest_load(times, after, missing.copy(), ready, cycle, stations)
        places[list(load)] = station
        for task in load:
            for later in after[task]:
                missing[later] -= 1
        left = [task for task in left if task not in load]
    if left:
        return None
    return stations - 1 - places if backward else places


def _fullest_load(
    times: list[int],
    after: list[list[int]],
    missing: list[int],
    ready: list[int],
    cycle: int,
    stations: int,
) -> set[int]:
    """The fullest load met in one station's share of the steps. The first is always finished."""
    best: set[int] = set()
    taken: list[tuple[int, int]] = []
    free, least_free, position, steps = cycle, cycle + 1, 0, 0
    while True:
        while position < len(ready):
            task = ready[position]
            if times[task] <= free:
                taken.append((position, len(ready)))
                free -= times[task]
                for later in after[task]:
                    missing[later] -= 1
                    if missing[later] == 0:
                        ready.append(later)
            position += 1
            steps += 1
        if free < least_free:
            best, least_free = {ready[at] for at, _ in taken}, free
        if not taken or least_free == 0 or steps * stations > _STEPS_PER_PASS:
            return best
        position, count = taken.pop()
        del ready[count:]
        free += times[ready[position]]
        for later in after[ready[position]]:
            missing[later] += 1
        position += 1
        steps += 4
