"""A good plan at once, in plain Python, for a service whose kernels are still compiling."""

from collections.abc import Sequence

import numpy as np

from twin.balancing.graph import Graph, Ints
from twin.balancing.straight.bounds import least_cycle
from twin.balancing.straight.problem import Course, Problem
from twin.balancing.straight.spreading import use_every_station
from twin.balancing.ticks import Ticks
from twin.line.plan import Assignment
from twin.line.tasks import TaskList

_TRIALS = 12
_STEPS_PER_PASS = 40_000


def quick_plan(tasks: TaskList, station_ids: Sequence[str]) -> Assignment:
    """Hoffmann's station filling, from both ends, with the cycle time found by bisection."""
    graph = Graph.of(tasks)
    problem = Problem(graph, Ticks.of(np.array([tasks.times[t] for t in graph.ids], float)).times)
    stations = min(len(station_ids), len(graph.ids))
    best = np.zeros(len(graph.ids), np.int64)
    low = least_cycle(problem.times, np.ones(stations, np.int64))
    # Filling never fails here: each station that it closes holds more than its share.
    high = low + int(problem.times.max())
    for trial in range(_TRIALS):
        cycle = (low + high) // 2 if trial else high
        for course in (problem.forward, problem.backward):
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


def _fill_line(course: Course, stations: int, cycle: int) -> Ints | None:
    times, starts, arcs = course.times.tolist(), course.after_start.tolist(), course.after.tolist()
    after = [arcs[starts[task] : starts[task + 1]] for task in range(len(times))]
    missing = np.bincount(course.after, minlength=len(times)).tolist()
    left = course.order.tolist()
    places = np.full(len(times), -1, np.int64)
    for station in range(stations):
        ready = [task for task in left if missing[task] == 0]
        load = _fullest_load(times, after, missing.copy(), ready, cycle, stations)
        places[list(load)] = station
        for task in load:
            for later in after[task]:
                missing[later] -= 1
        left = [task for task in left if task not in load]
    return None if left else course.turned(places, stations)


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
