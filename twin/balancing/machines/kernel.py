"""Extends partial lines by one station: each machine that it may have, with each full load."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.moving import MOVES

_UNDECIDED, _DONE, _LEFT_OUT = 0, 1, 2
RIVALS = 4
"""How many of a task's fastest machines are looked at."""
PARENT, MACHINE, CHILDREN, CUT_SHORT, FINISHED = range(5)
"""The entries of `cursor`. FINISHED says that the last child has every task."""


class Tables(NamedTuple):
    """The line as it is met from one end."""

    times: Ints
    by_speed: Ints
    """For each task, the machines from the fastest to the slowest."""
    order: Ints
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    home: Ints
    """Each task's station in the plan in force, or -1 where moves don't count."""
    costs: Ints
    task_keys: Ints
    machine_keys: Ints
    emphasis: Floats
    u_shaped: bool


class Station(NamedTuple):
    place: int
    machine: int
    """The one that it must have, or -1."""
    capacity: int
    room_after: int
    most_cost: int
    most_moves: int
    steps_per_machine: int
    doubt: float
    """From 0 to 1: how likely it is that a task won't get its fastest machine."""


class Lines(NamedTuple):
    """Partial lines. `work` estimates what the stations to come have left to do."""

    done: NDArray[np.uint8]
    key: Ints
    cost: Ints
    work: Floats
    parent: Ints
    machine: Ints


class Scratch(NamedTuple):
    state: Ints
    waits_before: Ints
    waits_after: Ints
    rivals: Ints
    least: Ints
    """Each task's shortest time at a later station."""
    worth: Floats
    """Its likely time there."""
    chain: Ints
    """The longest run of work that this station must do to get to it, from either end."""
    reachable: Ints
    ready: Ints
    decided: Ints
    ready_counts: Ints


@kernel
def extend(
    tables: Tables,
    station: Station,
    parents: Lines,
    copies: NDArray[np.int16],
    given_later: Ints,
    children: Lines,
    bars: Floats,
    scratch: Scratch,
    cursor: Ints,
    steps: int,
) -> int:
    """Goes on from `cursor` until steps or room for children run out. Returns the steps taken.

    `copies` are the machines that each parent has yet to place, of which `given_later` are spoken
    for. A child must have less work left than the bar for its number of moves.
    """
    spent, has_advanced = 0, False
    while cursor[PARENT] < len(parents.key):
        parent = cursor[PARENT]
        spent += _take_up(tables, parents, copies, parent, scratch)
        while cursor[MACHINE] < len(given_later):
            machine = cursor[MACHINE]
            is_free = station.machine < 0 and copies[parent, machine] > given_later[machine]
            if is_free or machine == station.machine:
                if has_advanced and spent >= steps:
                    return spent
                has_advanced = True
                gone = machine if copies[parent, machine] == 1 else -1
                spent += _appraise(tables, station, machine, gone, scratch)
                spent += _load(tables, station, parents, children, bars, scratch, cursor)
                if cursor[FINISHED] or cursor[CHILDREN] == len(children.key):
                    return spent
            cursor[MACHINE] += 1
        cursor[PARENT] += 1
        cursor[MACHINE] = 0
    return spent


@subroutine
def _take_up(
    tables: Tables, parents: Lines, copies: NDArray[np.int16], parent: int, scratch: Scratch
) -> int:
    tasks, machines = tables.times.shape
    steps = tasks + len(tables.after) // 2
    for task in range(tasks):
        scratch.state[task] = parents.done[parent, task >> 3] >> (task & 7) & 1
        scratch.waits_before[task] = 0
        scratch.waits_after[task] = 0
    for task in range(tasks):
        if scratch.state[task] == _DONE:
            continue
        for arc in range(tables.after_start[task], tables.after_start[task + 1]):
            scratch.waits_before[tables.after[arc]] += 1
            scratch.waits_after[task] += scratch.state[tables.after[arc]] != _DONE
        found = rank = 0
        while found < RIVALS and rank < machines:
            scratch.rivals[task, found] = tables.by_speed[task, rank]
            found += copies[parent, tables.by_speed[task, rank]] > 0
            rank += 1
        if found < RIVALS:
            scratch.rivals[task, found] = -1
        steps += 2 + rank // 3
    return int(steps)


@subroutine
def _appraise(tables: Tables, station: Station, machine: int, gone: int, scratch: Scratch) -> int:
    """What each task would take later, once `gone` is used up, and how far off it is here."""
    tasks, too_long = len(tables.order), station.capacity + 1
    for turn in range(tasks):
        task = tables.order[turn]
        if scratch.state[task] == _DONE:
            scratch.chain[0, task] = 0
            scratch.chain[1, task] = 0
            continue
        least, last, worth, share, counted = too_long, 0, 0.0, 1.0, 0
        for rank in range(RIVALS):
            rival = scratch.rivals[task, rank]
            if rival < 0 or counted == RIVALS - 1:
                break
            if rival != gone:
                time = min(tables.times[task, rival], too_long)
                least = min(least, time)
                worth += share * (time - last)
                last, share, counted = time, share * station.doubt, counted + 1
        scratch.least[task] = least if least < too_long else station.room_after + 1
        scratch.worth[task] = worth * tables.emphasis[task]
        longest = 0
        for arc in range(tables.before_start[task], tables.before_start[task + 1]):
            longest = max(longest, scratch.chain[0, tables.before[arc]])
        scratch.chain[0, task] = min(longest + tables.times[task, machine], too_long)
        scratch.chain[1, task] = too_long
    for turn in range(tasks if tables.u_shaped else 0):
        task = tables.order[tasks - 1 - turn]
        if scratch.state[task] != _DONE:
            longest = 0
            for arc in range(tables.after_start[task], tables.after_start[task + 1]):
                longest = max(longest, scratch.chain[1, tables.after[arc]])
            scratch.chain[1, task] = min(longest + tables.times[task, machine], too_long)
    return 2 * tasks + len(tables.after) // 4


@subroutine
def _rate(tables: Tables, machine: int, capacity: int, scratch: Scratch, reachable: int) -> float:
    """About the worth of a tick here: the tasks that give more than this just fill the station."""
    rate, stride = 0.5, 4.0
    for _ in range(5):
        filled = 0
        for at in range(reachable):
            task = scratch.reachable[at]
            time = tables.times[task, machine]
            filled += time * (scratch.worth[task] > rate * time)
        rate = rate * stride if filled > capacity else rate / stride
        stride = stride**0.5
    return rate


@subroutine
def _is_ready(tables: Tables, scratch: Scratch, task: int) -> bool:
    return bool(
        scratch.waits_before[task] == 0 or (tables.u_shaped and scratch.waits_after[task] == 0)
    )


@subroutine
def _mark(tables: Tables, scratch: Scratch, task: int, change: int, ready: int) -> int:
    """Counts a task as done (-1) or as not done (1). Returns how many tasks are then ready."""
    for arc in range(tables.after_start[task], tables.after_start[task + 1]):
        other = tables.after[arc]
        was_ready = _is_ready(tables, scratch, other)
        scratch.waits_before[other] += change
        if not was_ready and scratch.waits_before[other] == 0 and scratch.state[other] != _DONE:
            scratch.ready[ready] = other
            ready += 1
    if tables.u_shaped:
        for arc in range(tables.before_start[task], tables.before_start[task + 1]):
            other = tables.before[arc]
            was_ready = _is_ready(tables, scratch, other)
            scratch.waits_after[other] += change
            if not was_ready and scratch.waits_after[other] == 0 and scratch.state[other] != _DONE:
                scratch.ready[ready] = other
                ready += 1
    return ready


@subroutine
def _load(
    tables: Tables,
    station: Station,
    parents: Lines,
    children: Lines,
    bars: Floats,
    scratch: Scratch,
    cursor: Ints,
) -> int:
    """Depth-first over taking or leaving out the most rewarding ready task.

    A load is full when nothing more fits, except tasks whose home is further down the line.
    """
    parent, machine = cursor[PARENT], cursor[MACHINE]
    times, state, least, worth = tables.times, scratch.state, scratch.least, scratch.worth
    free, here = station.capacity, station.place
    # What is left if the load is closed now, and what is sure however it is completed.
    tasks_left = ticks_left = sure_ticks = ready = reachable = 0
    cost = sure_cost = parents.cost[parent]
    work = 0.0
    for task in range(len(state)):
        if state[task] == _DONE:
            continue
        tasks_left, ticks_left, work = tasks_left + 1, ticks_left + least[task], work + worth[task]
        cost += tables.costs[task] * (tables.home[task] == here)
        if min(scratch.chain[0, task], scratch.chain[1, task]) > free:
            sure_ticks += least[task]
            continue
        sure_ticks += min(least[task], times[task, machine])
        scratch.reachable[reachable] = task
        reachable += 1
        if _is_ready(tables, scratch, task):
            scratch.ready[ready] = task
            ready += 1
    rate = _rate(tables, machine, free, scratch, reachable)
    sure_work = work - rate * free
    for at in range(reachable):
        task = scratch.reachable[at]
        sure_work -= max(worth[task] - rate * times[task, machine], 0.0)
    highest_bar = 0.0
    for bar in bars:
        highest_bar = max(highest_bar, bar)

    steps, depth, is_new, is_over = len(state) // 2 + 2 * reachable, 0, True, False
    last_step = steps + station.steps_per_machine
    while True:
        steps += 4 + ready // 3
        best = -1
        if (
            not is_over
            and sure_ticks <= station.room_after + station.capacity
            and sure_work < highest_bar
            and _is_affordable(station, sure_cost)
        ):
            is_full, best_reward = True, -1.0
            for at in range(ready):
                task = scratch.ready[at]
                if state[task] == _DONE or times[task, machine] > free:
                    continue
                is_due = tables.home[task] <= here
                is_full &= not is_due
                if state[task] == _UNDECIDED:
                    reward = worth[task] / (worth[task] + times[task, machine] + 1e-9)
                    reward += (
                        is_due + (tables.home[task] == here) + (least[task] > station.room_after)
                    )
                    if reward > best_reward:
                        best, best_reward = task, reward
            if is_new and is_full and ticks_left <= station.room_after:
                band = (cost & MOVES) * len(bars) // (station.most_moves + 1)
                if _is_affordable(station, cost) and (work < bars[band] or not tasks_left):
                    _record(tables, parents, children, scratch, cursor, depth, cost, work)
                    steps += 30
                    cursor[FINISHED] = tasks_left == 0
                    is_over = tasks_left == 0 or cursor[CHILDREN] == len(children.key)
            if best >= 0 and not is_new and steps > last_step:
                cursor[CUT_SHORT] = 1
                is_over = True

        # One decision is made or taken back. `sign` is 1 to make it.
        is_new = best >= 0 and not is_over
        if is_new:
            scratch.decided[depth], scratch.ready_counts[depth] = best, ready
            task, sign, depth = best, 1, depth + 1
        else:
            while depth and state[scratch.decided[depth - 1]] == _LEFT_OUT:
                depth -= 1
                task = scratch.decided[depth]
                state[task] = _UNDECIDED
                sure_ticks -= max(least[task] - times[task, machine], 0)
                sure_work -= max(worth[task] - rate * times[task, machine], 0.0)
                sure_cost -= tables.costs[task] * (tables.home[task] == here)
            if not depth:
                return steps
            task, sign = scratch.decided[depth - 1], -1
        time = times[task, machine]
        state[task] = _DONE if is_new else _LEFT_OUT
        ready = _mark(tables, scratch, task, -sign, ready)
        free -= sign * time
        tasks_left -= sign
        ticks_left -= sign * least[task]
        work -= sign * worth[task]
        sure_ticks += sign * max(time - least[task], 0)
        sure_work += sign * max(rate * time - worth[task], 0.0)
        pulled = tables.costs[task] * (tables.home[task] > here)
        kept = tables.costs[task] * (tables.home[task] == here)
        cost += sign * (pulled - kept)
        sure_cost += sign * pulled
        if not is_new:
            ready = scratch.ready_counts[depth - 1]
            sure_ticks += max(least[task] - time, 0)
            sure_work += max(worth[task] - rate * time, 0.0)
            sure_cost += kept


@subroutine
def _is_affordable(station: Station, cost: int) -> bool:
    return cost <= station.most_cost and cost & MOVES <= station.most_moves


@subroutine
def _record(
    tables: Tables,
    parents: Lines,
    children: Lines,
    scratch: Scratch,
    cursor: Ints,
    depth: int,
    cost: int,
    work: float,
) -> None:
    parent, child = cursor[PARENT], cursor[CHILDREN]
    key = parents.key[parent] + tables.machine_keys[cursor[MACHINE]]
    for byte in range(parents.done.shape[1]):
        children.done[child, byte] = parents.done[parent, byte]
    for at in range(depth):
        task = scratch.decided[at]
        if scratch.state[task] == _DONE:
            children.done[child, task >> 3] |= 1 << (task & 7)
            key += tables.task_keys[task]
    children.key[child], children.cost[child], children.work[child] = key, cost, work
    children.parent[child], children.machine[child] = parent, cursor[MACHINE]
    cursor[CHILDREN] += 1
