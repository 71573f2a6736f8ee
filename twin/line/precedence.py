"""Orders that keep precedence, and the cycles that rule any out."""

import heapq
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Predecessors: TypeAlias = Mapping[str, Sequence[str]]


def working_order(predecessors: Predecessors) -> tuple[str, ...]:
    """Always takes the first-written task that is ready. Tasks on or after a cycle are left out."""
    tasks = list(predecessors)
    followers: dict[str, list[int]] = {task: [] for task in tasks}
    for index, task in enumerate(tasks):
        for earlier in predecessors[task]:
            followers[earlier].append(index)
    waits_for = [len(predecessors[task]) for task in tasks]
    ready = [index for index, count in enumerate(waits_for) if count == 0]
    order = []
    while ready:
        task = tasks[heapq.heappop(ready)]
        order.append(task)
        for index in followers[task]:
            waits_for[index] -= 1
            if waits_for[index] == 0:
                heapq.heappush(ready, index)
    return tuple(order)


def find_cycle(predecessors: Predecessors) -> list[str]:
    """Tasks that each wait for the next, ending with the first again. Empty if there are none."""
    stuck = predecessors.keys() - working_order(predecessors)
    if not stuck:
        return []
    # Every stuck task waits for another, so walking back from one must come round.
    task = next(task for task in predecessors if task in stuck)
    step_of: dict[str, int] = {}
    while task not in step_of:
        step_of[task] = len(step_of)
        task = next(earlier for earlier in predecessors[task] if earlier in stuck)
    return [*list(step_of)[step_of[task] :], task]
