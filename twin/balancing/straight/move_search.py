"""Does any plan fit these capacities within so many moves? Branch and bound on station loads.

A move is charged at the first station where it shows: when a station leaves out a task of its own,
or pulls one in from further down. A task that was left out is *adrift*, and lands for nothing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import frontier as tree
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.problem import Course, Outcome

_BATCH = 3000
_OVERTIME = 30
_SET_UP_STEPS = 20_000
_CHILD_STEPS = 30

# These order the nodes and never prune one. They are in moves, tuned on disturbed benchmark lines.
_PUT_ASIDE_PENALTY = 0.5
_ALL_IDLE_TIME = 20.0
_CROSSING = 0.3
_CROSSING_PER_MEAN_TASK = 0.6


class _Work(NamedTuple):
    capacities: Ints
    room_after: Ints
    """The capacity of all stations beyond each."""
    idle: int
    """What the whole line can leave idle."""
    mean_time: float
    latest: Ints
    home: Ints
    longest: Ints
    """The longest task that is at home at each station."""
    kept: Ints
    """The work at home at each station that no earlier one has pulled."""
    missing: Ints
    """How many predecessors each task still waits for."""
    choices: Ints
    load: Ints
    undo: Ints
    places: Ints


class MoveSearch:
    """A search that can be run again and again, with a limit that never rises."""

    def __init__(self, course: Course, capacities: Ints, home: Ints, budget: Budget) -> None:
        count, stations = len(home), len(capacities)
        capacities, home = course.facing(capacities), course.turned(home, stations)
        longest = np.ones(stations, np.int64)
        np.maximum.at(longest, home, course.times)
        self._course = course
        self._frontier = tree.new_frontier(count, stations, budget.steps_left)
        self._work = _Work(
            capacities=capacities,
            room_after=capacities.sum() - capacities.cumsum(),
            idle=int(capacities.sum() - course.times.sum()),
            mean_time=max(float(course.times.mean()), 1.0),
            latest=course.latest(capacities),
            home=home,
            longest=longest,
            kept=np.empty(stations, np.int64),
            missing=np.empty(count, np.int64),
            choices=np.empty(count, np.int64),
            load=np.empty(count, np.int64),
            undo=np.empty((count, 3), np.int64),
            places=np.empty(count, np.int64),
        )
        budget.spend(_SET_UP_STEPS)

    def run(self, limit: int, budget: Budget) -> Outcome:
        """Look for a plan of at most `limit` moves. After one is found, ask for fewer."""
        course, work = self._course, self._work
        while not budget.expired:
            status, steps = _search(course, work, self._frontier, limit, budget.next_slice)
            budget.spend(steps)
            if status == tree.FOUND:
                return Outcome(course.turned(work.places, len(work.capacities)))
            if status == tree.EXHAUSTED:
                return Outcome(refuted=True)
        return Outcome()


@subroutine
def _moves_to_come(work: _Work, first: int, idle_left: int, adrift: int) -> int:
    """A lower bound on the moves that stations from `first` on will be charged."""
    leaving = arriving = small_gaps = widest_small_gap = 0
    for station in range(first, len(work.capacities)):
        gap = work.capacities[station] - work.kept[station]
        if gap < 0:
            # An overloaded station must shed tasks, at best its longest.
            leaving += 1 if -gap <= work.longest[station] else -(gap // work.longest[station])
        elif gap > idle_left:
            # A station that gains no task leaves its gap idle, and the line can't afford this one.
            arriving += 1
        else:
            small_gaps += gap
            widest_small_gap = max(widest_small_gap, gap)
    if small_gaps > idle_left:
        # Nor can it afford all the small gaps together.
        arriving -= (idle_left - small_gaps) // widest_small_gap
    # One move can be both a leaving and an arrival, and tasks adrift are paid for.
    return max(leaving, arriving - adrift)


@subroutine
def _trouble_ahead(work: _Work, first: int, idle_left: int) -> float:
    """A guess at the moves that the bound misses: work that must cross from station to station."""
    trouble = -_ALL_IDLE_TIME * idle_left / (max(work.idle, 0) + 1)
    surplus = 0
    for station in range(len(work.kept)):
        surplus += work.kept[station]
        if station < first:
            continue
        surplus -= work.capacities[station]
        left_idle = min(max(-surplus, 0), idle_left)
        idle_left -= left_idle
        surplus += left_idle
        if surplus != 0:
            trouble += _CROSSING + _CROSSING_PER_MEAN_TASK * abs(surplus) / work.mean_time
    return trouble


@subroutine
def _extend(course: Course, work: _Work, frontier: Frontier, node: int, limit: int) -> int:
    """Queue one batch of the loads that cost exactly the node's allowance, and count the steps.

    When those run out, the allowance rises by one move. Each choice is first taken and then left
    out, so the order of loads is fixed and the last one marks where to go on.
    """
    times, after_start, after = course.times, course.after_start, course.after
    missing, choices, load, undo = work.missing, work.choices, work.load, work.undo
    home, kept = work.home, work.kept
    station, moves = frontier.nodes[node, tree.STATION], frontier.nodes[node, tree.MOVES]
    allowance, priority = frontier.nodes[node, tree.ALLOWANCE], frontier.priority[node]
    capacity = work.capacities[station]

    # The choices are the tasks at home or adrift, then those from further down as they get ready.
    count = tasks_left = work_left = to_replay = 0
    for task in range(len(times)):
        missing[task] = 0
    for other in range(len(kept)):
        kept[other] = 0
    for task in course.order:
        if tree.holds(frontier.done, node, task):
            continue
        tasks_left += 1
        work_left += times[task]
        kept[home[task]] += times[task]
        to_replay += tree.holds(frontier.cursor, node, task)
        for arc in range(after_start[task], after_start[task + 1]):
            missing[after[arc]] += 1
        if home[task] <= station:
            choices[count] = task
            count += 1
    local = count
    for task in course.order:
        if home[task] > station and missing[task] == 0:
            choices[count] = task
            count += not tree.holds(frontier.done, node, task)
    idle_left = capacity + work.room_after[station] - work_left
    most = min(tasks_left, limit - moves)

    steps = 2 * len(times) + tasks_left
    batch_end = steps + _BATCH
    free = capacity
    position = size = spent = 0
    leave_out = False
    barren = to_replay == 0
    while True:
        steps += 1
        if position < local or (position < count and spent < allowance):
            task = choices[position]
            wanted = not leave_out and (to_replay == 0 or tree.holds(frontier.cursor, node, task))
            leave_out = False
            if wanted and times[task] <= free and missing[task] == 0:
                undo[size, 0], undo[size, 1], undo[size, 2] = position, count, spent
                load[size] = task
                size += 1
                position += 1
                free -= times[task]
                kept[home[task]] -= times[task]
                spent += home[task] > station
                steps += 2
                for arc in range(after_start[task], after_start[task + 1]):
                    missing[after[arc]] -= 1
                    if missing[after[arc]] == 0 and home[after[arc]] > station:
                        choices[count] = after[arc]
                        count += 1
                if to_replay == 0:
                    continue
                to_replay -= 1
                batch_end = steps + _BATCH
                if to_replay > 0:
                    continue
            else:
                position += 1
                spent += home[task] == station
                # A task can't wait past its latest station.
                if spent <= allowance and work.latest[task] > station:
                    continue
        elif spent == allowance and free <= idle_left:
            steps += size + len(kept) - station
            adrift = local
            for index in range(size):
                adrift -= home[load[index]] <= station
            least = moves + spent + _moves_to_come(work, station + 1, idle_left - free, adrift)
            if least <= limit:
                steps += _CHILD_STEPS
                child = tree.add_child(frontier, node, load, size, moves + spent)
                if child != tree.NONE:
                    steps += len(kept)
                    trouble = _trouble_ahead(work, station + 1, idle_left - free)
                    tree.enqueue(frontier, child, least + adrift + trouble)
                    barren = False
                    if tree.is_full(frontier):
                        batch_end = 0

        # The stations further down wait for a first child, so a node without one gets longer.
        overdue = steps > batch_end + (_OVERTIME * len(times) if barren else 0)
        if size == 0:
            allowance += 1
            priority += 1
            if allowance > most:
                return steps
            if barren and not overdue:
                position = spent = 0
                continue
        if size == 0 or overdue:
            break
        size -= 1
        task = load[size]
        position, count, spent = undo[size, 0], undo[size, 1], undo[size, 2]
        free += times[task]
        kept[home[task]] += times[task]
        for arc in range(after_start[task], after_start[task + 1]):
            missing[after[arc]] += 1
        leave_out = True

    tree.set_cursor(frontier, node, load, size)
    frontier.nodes[node, tree.ALLOWANCE] = allowance
    tree.enqueue(frontier, node, priority + (_PUT_ASIDE_PENALTY if size > 0 else 0))
    return steps


@kernel
def _search(
    course: Course, work: _Work, frontier: Frontier, limit: int, allowed: int
) -> tuple[int, int]:
    steps = 0
    while steps < allowed:
        node = tree.next_node(frontier)
        if node == tree.NONE:
            return tree.EXHAUSTED, steps
        steps += _CHILD_STEPS
        if frontier.nodes[node, tree.MOVES] + frontier.nodes[node, tree.ALLOWANCE] > limit:
            continue
        # The idle-time bound has left the last station no more than it can hold.
        if frontier.nodes[node, tree.STATION] == len(work.capacities) - 1:
            tree.trace(frontier, node, work.places)
            return tree.FOUND, steps
        steps += _extend(course, work, frontier, node, limit)
    return tree.PAUSED, steps
