"""Does any plan fit these capacities? Branch and bound on whole station loads."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import frontier as tree
from twin.balancing.straight.bounds import sixths
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.problem import Course, Outcome

BATCH = 1500
"""Steps after which a node is put aside, so that the other stations get their turn."""

_SET_UP_STEPS = 20_000
_CHILD_STEPS = 30
_PUT_ASIDE_PENALTY = 0.01
_TASK_PENALTY = 0.002


class _Work(NamedTuple):
    capacities: Ints
    room_after: Ints
    """The capacity of all stations beyond each."""
    latest: Ints
    sixths: Ints
    missing: Ints
    """How many predecessors each task still waits for; -1 while it is in the load."""
    ready: Ints
    load: Ints
    undo: Ints
    places: Ints


class StationSearch:
    def __init__(self, course: Course, capacities: Ints, budget: Budget) -> None:
        count = len(course.times)
        capacities = course.facing(capacities)
        self._course = course
        self._frontier = tree.new_frontier(count, len(capacities), budget.steps_left)
        self._work = _Work(
            capacities=capacities,
            room_after=capacities.sum() - capacities.cumsum(),
            latest=course.latest(capacities),
            sixths=sixths(course.times, int(capacities.max())),
            missing=np.empty(count, np.int64),
            ready=np.empty(count, np.int64),
            load=np.empty(count, np.int64),
            undo=np.empty((count, 3), np.int64),
            places=np.empty(count, np.int64),
        )
        budget.spend(_SET_UP_STEPS)

    def run(self, budget: Budget) -> Outcome:
        while not budget.expired:
            status, steps = _search(self._course, self._work, self._frontier, budget.next_slice)
            budget.spend(steps)
            if status == tree.FOUND:
                return Outcome(self._course.turned(self._work.places, len(self._work.capacities)))
            if status == tree.EXHAUSTED:
                return Outcome(refuted=True)
        return Outcome()


@subroutine
def _is_dominated(course: Course, work: _Work, size: int, count: int, free: int) -> bool:
    """Jackson's rule: a waiting task could replace one that is no longer and frees no more.

    Any plan from this load stays a plan when the two change places, so that load does as well.
    """
    for position in range(count):
        rival = work.ready[position]
        if work.missing[rival] != 0:
            continue
        for index in range(size):
            task = work.load[index]
            extra = course.times[rival] - course.times[task]
            # Between equal times the index decides, or each would rule the other out.
            if extra < 0 or extra > free or (extra == 0 and rival > task):
                continue
            covers = True
            for arc in range(course.after_start[task], course.after_start[task + 1]):
                covers = covers and course.leads_to[rival, course.after[arc]]
            if covers:
                return True
    return False


@subroutine
def _extend(course: Course, work: _Work, frontier: Frontier, node: int) -> tuple[bool, int]:
    """Queue one batch of the loads that this node's station could take.

    Returns whether one of them finishes the plan, and the steps taken. Each ready task is first
    taken and then left out, so the order of loads is fixed and the last one marks where to go on.
    """
    times, after_start, after = course.times, course.after_start, course.after
    missing, ready, load, undo = work.missing, work.ready, work.load, work.undo
    station = frontier.nodes[node, tree.STATION]
    capacity = work.capacities[station]
    sixths_after = 6 * (len(work.capacities) - 1 - station)

    count = tasks_left = work_left = halves_left = thirds_left = to_replay = 0
    for task in range(len(times)):
        missing[task] = 0
    for task in course.order:
        if tree.holds(frontier.done, node, task):
            continue
        tasks_left += 1
        work_left += times[task]
        halves_left += work.sixths[0, task]
        thirds_left += work.sixths[1, task]
        to_replay += tree.holds(frontier.cursor, node, task)
        for arc in range(after_start[task], after_start[task + 1]):
            missing[after[arc]] += 1
        if missing[task] == 0:
            ready[count] = task
            count += 1
    # What the line can still leave idle, all told: the thesis's TOIL.
    idle_left = capacity + work.room_after[station] - work_left

    steps = len(times) + tasks_left
    batch_end = steps + BATCH
    free, shortest_left_out = capacity, capacity + 1
    position = size = 0
    leave_out = False
    barren = to_replay == 0
    while True:
        steps += 1
        if position < count:
            task = ready[position]
            wanted = not leave_out and (to_replay == 0 or tree.holds(frontier.cursor, node, task))
            leave_out = False
            if wanted and times[task] <= free:
                undo[size, 0], undo[size, 1], undo[size, 2] = position, count, shortest_left_out
                load[size] = task
                size += 1
                position += 1
                free -= times[task]
                missing[task] = -1
                steps += 2
                for arc in range(after_start[task], after_start[task + 1]):
                    missing[after[arc]] -= 1
                    if missing[after[arc]] == 0:
                        ready[count] = after[arc]
                        count += 1
                if to_replay == 0:
                    continue
                to_replay -= 1
                batch_end = steps + BATCH
                if to_replay > 0:
                    continue
            else:
                position += 1
                shortest_left_out = min(shortest_left_out, times[task])
                # A task can't wait past its latest station, and one of no length need never wait.
                if work.latest[task] > station and times[task] > 0:
                    continue
        elif size == tasks_left:
            tree.trace(frontier, node, work.places)
            return True, steps
        # A load with room for another ready task is no better than the load that includes it.
        elif free <= idle_left and free < shortest_left_out and sixths_after > 0:
            steps += size + size * (count - size) // 4
            halves, thirds = halves_left, thirds_left
            for index in range(size):
                halves -= work.sixths[0, load[index]]
                thirds -= work.sixths[1, load[index]]
            # The long tasks that remain must pack into the later stations.
            packs = max(halves, thirds) <= sixths_after
            # A first child is spared, since the load that dominates it may be a long way off.
            if packs and (barren or not _is_dominated(course, work, size, count, free)):
                barren = False
                steps += _CHILD_STEPS
                child = tree.add_child(frontier, node, load, size, frontier.nodes[node, tree.MOVES])
                if child != tree.NONE:
                    # Best is most idle time in hand, then most tasks left: short ones fill gaps.
                    promise = (idle_left - free) / (capacity + 1)
                    tree.enqueue(frontier, child, -promise - _TASK_PENALTY * (tasks_left - size))
                    if tree.is_full(frontier):
                        batch_end = 0

        if size == 0:
            return False, steps
        if steps > batch_end:
            tree.set_cursor(frontier, node, load, size)
            tree.enqueue(frontier, node, frontier.priority[node] + _PUT_ASIDE_PENALTY)
            return False, steps
        size -= 1
        task = load[size]
        position, count, shortest_left_out = undo[size, 0], undo[size, 1], undo[size, 2]
        free += times[task]
        missing[task] = 0
        for arc in range(after_start[task], after_start[task + 1]):
            missing[after[arc]] += 1
        leave_out = True


@kernel
def _search(course: Course, work: _Work, frontier: Frontier, allowed: int) -> tuple[int, int]:
    steps = 0
    while steps < allowed:
        node = tree.next_node(frontier)
        if node == tree.NONE:
            return tree.EXHAUSTED, steps
        found, taken = _extend(course, work, frontier, node)
        steps += taken
        if found:
            return tree.FOUND, steps
    return tree.PAUSED, steps
