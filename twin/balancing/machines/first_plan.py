"""A plan at once, in plain Python, for a straight line whose stations have their machines."""

import heapq
import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.line.mistakes import listing

_TRIALS = 10


def last_chances(graph: Graph, seconds: Floats) -> list[int]:
    """The last station at which each task can be done, or -1. A plan exists if none is -1."""
    latest = [0] * len(seconds)
    able = np.isfinite(seconds)
    for task in reversed(range(len(seconds))):
        last = min((latest[later] for later in graph.successors[task]), default=able.shape[1] - 1)
        while last >= 0 and not able[task, last]:
            last -= 1
        latest[task] = last
    return latest


def why_no_plan(graph: Graph, seconds: Floats) -> str:
    if hopeless := [graph.ids[task] for task in np.flatnonzero(np.isinf(seconds).all(1))]:
        return (
            f"no station can do task {listing(hopeless)}. Give a station a machine or worker that "
            "has a time for it; `twin balance` proposes which goes where."
        )
    stuck = max(task for task, last in enumerate(last_chances(graph, seconds)) if last < 0)
    return (
        f"task {graph.ids[stuck]} can be done only at stations that come too late for the tasks "
        "that follow it. Put the machines or workers in another order, or let them do more tasks."
    )


def quick_places(graph: Graph, seconds: Floats, budget: Budget | None = None) -> Ints | None:
    """Station filling with bisection, or None if no plan exists. `seconds` is by station."""
    latest = last_chances(graph, seconds)
    if min(latest) < 0:
        return None
    usual = np.where(np.isfinite(seconds), seconds, 0).sum(1) / np.isfinite(seconds).sum(1)
    best, tasks = np.array(latest), np.arange(len(latest))
    high = shortest = float(np.bincount(best, seconds[tasks, best]).max())
    low, cycle = 0.0, float(usual.sum()) / seconds.shape[1]
    for _ in range(_TRIALS):
        places = _fill(graph, seconds, usual, latest, cycle)
        reached = float(np.bincount(places, seconds[tasks, places]).max())
        if reached < shortest:
            best, shortest = places, reached
        low, high = (cycle, min(high, reached)) if reached > cycle else (low, reached)
        cycle = (low + high) / 2
        if budget and budget.expired:
            break
    return best


def _fill(graph: Graph, seconds: Floats, usual: Floats, latest: list[int], cycle: float) -> Ints:
    """Each station takes what no later one can, and then what it is best at while that fits."""
    places = [-1] * len(latest)
    missing = [len(before) for before in graph.predecessors]
    ready = [task for task, count in enumerate(missing) if not count]
    for station, column in enumerate(seconds.T):
        times, ranks = column.tolist(), (column / np.maximum(usual, 1e-12)).tolist()
        queue = sorted((latest[task] > station, ranks[task], task) for task in ready)
        ready, free = [], cycle
        while queue:
            can_wait, _, task = heapq.heappop(queue)
            if can_wait and (times[task] > free or times[task] == math.inf):
                ready.append(task)
                continue
            places[task], free = station, free - times[task]
            for later in graph.successors[task]:
                missing[later] -= 1
                if not missing[later]:
                    heapq.heappush(queue, (latest[later] > station, ranks[later], later))
    return np.array(places, np.int64)


def nearest_able(graph: Graph, seconds: Floats, wanted: Ints) -> Ints:
    """Stations near the `wanted` ones that can do each task. Some plan must exist."""
    able, places = np.isfinite(seconds), wanted.copy()
    if able[np.arange(len(wanted)), wanted].all():
        return places
    for task, last in enumerate(last_chances(graph, seconds)):
        first = places[graph.predecessors[task]].max(initial=0)
        options = first + np.flatnonzero(able[task, first : last + 1])
        places[task] = options[np.abs(options - wanted[task]).argmin()]
    return places
