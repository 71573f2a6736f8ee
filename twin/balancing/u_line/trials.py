"""What annealing tries on a U-line: a task goes to another slot, and perhaps another comes back.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import TypeAlias

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Graph, Ints

Arcs: TypeAlias = tuple[Ints, Ints, Ints, Ints]


def arcs_of(graph: Graph) -> Arcs:
    return graph.before_start, graph.before, graph.after_start, graph.after


@subroutine
def place_of(slot: int, stations: int) -> int:
    return min(slot, 2 * stations - 1 - slot)


@subroutine
def _window(arcs: Arcs, slots: Ints, task: int, stations: int) -> tuple[int, int]:
    before_start, before, after_start, after = arcs
    low, high = 0, 2 * stations - 1
    for arc in range(before_start[task], before_start[task + 1]):
        low = max(low, slots[before[arc]])
    for arc in range(after_start[task], after_start[task + 1]):
        high = min(high, slots[after[arc]])
    return low, high


@subroutine
def target_for(arcs: Arcs, slots: Ints, task: int, stations: int, die: float) -> int:
    """Another slot that precedence allows, or the task's own if there is none."""
    low, high = _window(arcs, slots, task, stations)
    target = low + int(die * (high - low))
    return target + int(low < high and target >= slots[task])


@subroutine
def partner_for(
    arcs: Arcs, slots: Ints, task: int, source: int, stations: int, die: float
) -> tuple[int, int]:
    """A task, on either leg where `task` has gone, that may go to `source`, and its slot there.

    One trial in three looks for none. The task is then -1.
    """
    tasks, slot, opposite = len(slots), slots[task], 2 * stations - 1 - slots[task]
    offset = int(die * tasks * 1.5)
    for scanned in range(tasks if offset < tasks else 0):
        other = offset + scanned - tasks * (offset + scanned >= tasks)
        if (slots[other] == slot or slots[other] == opposite) and other != task:
            low, high = _window(arcs, slots, other, stations)
            if low <= source <= high:
                return other, source
            if low <= 2 * stations - 1 - source <= high:
                return other, 2 * stations - 1 - source
    return -1, 0
