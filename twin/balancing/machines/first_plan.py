"""A plan at once, in plain Python, for a straight line whose stations have their machines."""

import heapq
import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints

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
