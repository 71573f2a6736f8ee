"""One pass of a priority rule: stations are filled with the best ready tasks that fit."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.problem import Problem

_NOT_READY = 2**62
_STEPS_PER_TASK = 20


def fill_stations(problem: Problem, scores: Floats | Ints, capacity: int, budget: Budget) -> Ints:
    """Each task's station. The highest score goes first, and the task's own order breaks ties.

    No task may be longer than `capacity`. A pass over the largest line is shorter than a slice of
    the budget, so it is never cut short.
    """
    graph, count = problem.graph, len(problem.times)
    order = np.argsort(-scores, kind="stable")
    leaves = 1 << (count - 1).bit_length()
    leaf_of, places = np.empty_like(order), np.empty_like(order)
    leaf_of[order] = np.arange(leaves, leaves + count)
    shortest = np.full(2 * leaves, _NOT_READY)
    missing = np.bincount(graph.after, minlength=count)
    _fill(
        problem.times,
        graph.after_start,
        graph.after,
        capacity,
        order,
        leaf_of,
        shortest,
        missing,
        places,
    )
    budget.spend(_STEPS_PER_TASK * count + len(graph.after))
    return places


@subroutine
def _set_leaf(shortest: Ints, node: int, time: int) -> None:
    shortest[node] = time
    while node > 1:
        node >>= 1
        shortest[node] = min(shortest[2 * node], shortest[2 * node + 1])


@kernel
def _fill(
    times: Ints,
    after_start: Ints,
    after: Ints,
    capacity: int,
    order: Ints,
    leaf_of: Ints,
    shortest: Ints,
    missing: Ints,
    places: Ints,
) -> None:
    """`shortest` is a binary tree over the tasks in `order`, of the shortest ready time below."""
    leaves = len(shortest) // 2
    for task in range(len(times)):
        if missing[task] == 0:
            _set_leaf(shortest, leaf_of[task], times[task])
    station, free = 0, capacity
    for _ in range(len(times)):
        if shortest[1] > free:
            station, free = station + 1, capacity
        node = 1
        while node < leaves:
            node = 2 * node + (shortest[2 * node] > free)
        task = order[node - leaves]
        places[task] = station
        free -= times[task]
        _set_leaf(shortest, node, _NOT_READY)
        for later in after[after_start[task] : after_start[task + 1]]:
            missing[later] -= 1
            if missing[later] == 0:
                _set_leaf(shortest, leaf_of[later], times[later])
