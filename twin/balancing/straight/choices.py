"""What the next station could take: the tasks within its reach, and the loads that they add up to.

The choices are listed depth first, each task under the last of its predecessors. Leaving one out
then skips all that is under it, and the loads that the rest can still make are known in advance.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import bits
from twin.balancing.straight.ends import Ends
from twin.line.limits import MAX_STATIONS

MOST_WORDS = 64
"""Loads are told apart in at most 64 times this many sizes."""

_DONE = 2**30

# The columns of `Choices.rows`.
TASK, TIME, SKIP, SHORTEST, NEEDS, TAKEN, _ABOVE = range(7)


class Choices(NamedTuple):
    done: Ints
    """The tasks that stations have taken, as bits."""
    missing: Ints
    """From each end, how many predecessors each task waits for. Far more once it is done."""
    rows: Ints
    """A choice's task and time, the next choice that is not under it, the shortest time from it on,
    where its predecessors start in `needs`, and whether it is in the load."""
    needs: Ints
    listed: Ints
    """The tasks among the choices, as bits."""
    position: Ints
    heads: Ints
    """The least that a load with each task would take."""
    stack: Ints
    sums: Ints
    """The times that the choices from each one on can add up to, as bits."""


def new_choices(ends: Ends) -> Choices:
    count, words = ends.followers.shape[1:]
    return Choices(
        done=np.zeros(words, np.int64),
        missing=ends.arc_start[::-1, 1:] - ends.arc_start[::-1, :-1],
        rows=np.empty((count + 1, 8), np.int64),
        needs=np.empty(ends.arcs.shape[1], np.int64),
        listed=np.empty(words, np.int64),
        position=np.empty(count, np.int64),
        heads=np.empty(count, np.int64),
        stack=np.empty((count + 1, 2), np.int64),
        # Its cells are lent out, one for each station.
        sums=np.empty((max(count, MAX_STATIONS // MOST_WORDS) + 1, MOST_WORDS), np.int64),
    )


@subroutine
def toggle(ends: Ends, choices: Choices, task: int) -> int:
    """Mark a task as done, or as not done after all. Returns the change in the tasks left."""
    change = 1 if bits.has(choices.done, task) else -1
    bits.flip(choices.done, task)
    for end in range(2):
        choices.missing[end, task] -= change * _DONE
        for arc in range(ends.arc_start[end, task], ends.arc_start[end, task + 1]):
            choices.missing[end, ends.arcs[end, arc]] += change
    return change


@subroutine
def list_choices(ends: Ends, choices: Choices, end: int, capacity: int, urgent: Ints) -> int:
    """List the tasks that a station at this end could take, and count them.

    `urgent` holds all tasks, in the order in which ready ones are to be tried.
    """
    rows, stack, heads, missing = choices.rows, choices.stack, choices.heads, choices.missing[end]
    times, starts, arcs = ends.times, ends.arc_start[end], ends.arcs[end]
    back_starts, back_arcs = ends.arc_start[1 - end], ends.arcs[1 - end]
    for word in range(len(choices.listed)):
        choices.listed[word] = 0
    waiting = 0
    for index in range(len(urgent) - 1, -1, -1):
        stack[np.uint64(waiting), 0] = urgent[np.uint64(index)]
        waiting += missing[np.uint64(urgent[np.uint64(index)])] == 0
    for index in range(waiting):
        stack[index, 1] = -1

    count = needs = 0
    while waiting:
        waiting -= 1
        task, above = stack[waiting, 0], stack[waiting, 1]
        # No predecessor follows another, so a load holds them all, and all that any one needs.
        head, most_before, first_need = times[task], 0, needs
        for arc in range(back_starts[task], back_starts[task + 1] if above >= 0 else 0):
            earlier = back_arcs[arc]
            if bits.has(choices.listed, earlier):
                head += times[earlier]
                most_before = max(most_before, heads[earlier] - times[earlier])
                choices.needs[needs] = choices.position[earlier]
                needs += 1
        if head + most_before > capacity:
            needs = first_need
            continue
        heads[task], choices.position[task] = head + most_before, count
        bits.flip(choices.listed, task)
        rows[count, TASK], rows[count, TIME], rows[count, NEEDS] = task, times[task], first_need
        rows[count, SKIP], rows[count, TAKEN], rows[count, _ABOVE] = count + 1, 0, above
        first = waiting
        for arc in range(starts[task], starts[task + 1]):
            later = arcs[arc]
            missing[later] -= 1
            if missing[later] == 0:
                # The longest of the tasks just freed is tried first.
                slot = waiting
                while slot > first and stack[slot - 1, 0] > later:
                    stack[slot, 0] = stack[slot - 1, 0]
                    slot -= 1
                stack[slot, 0], stack[waiting, 1] = later, count
                waiting += 1
        count += 1

    rows[count, SHORTEST], rows[count, NEEDS] = capacity + 1, needs
    for at in range(count - 1, -1, -1):
        task, above = rows[at, TASK], rows[at, _ABOVE]
        rows[at, SHORTEST] = min(rows[at + 1, SHORTEST], rows[at, TIME])
        if above >= 0:
            rows[above, SKIP] = max(rows[above, SKIP], rows[at, SKIP])
        for arc in range(starts[task], starts[task + 1]):
            missing[arcs[arc]] += 1
    return count


@subroutine
def add_up(choices: Choices, count: int, capacity: int, coarseness: int, due: Ints, at: int) -> int:
    """Fill in `sums`, in units of 2**coarseness. Returns the steps taken.

    A task with `due >= at` can't be left out. A time between two units counts as both, so no
    load that can be made is ever missed.
    """
    rows, sums, words = choices.rows, choices.sums, (capacity >> coarseness >> 6) + 1
    for word in range(words):
        sums[count, word] = word == 0
    for choice in range(count - 1, -1, -1):
        row, without = sums[choice], sums[rows[choice, SKIP]]
        optional = -1 if due[rows[choice, TASK]] < at else 0
        for word in range(np.uint64(words)):
            row[word] = without[word] & optional
        time = rows[choice, TIME]
        for units in range(time >> coarseness, ((time - 1) >> coarseness) + 2):
            bits.add_raised(row, sums[choice + 1], words, units)
    return count * (2 + words // 8)


@subroutine
def can_fill(choices: Choices, choice: int, least: int, most: int, coarseness: int) -> bool:
    """Whether the choices from this one on may add up to a time from `least` to `most`."""
    first, last = max(least, 0) >> coarseness, most >> coarseness
    return most >= 0 and bits.any_between(choices.sums[choice], first, last)


@subroutine
def is_ready(choices: Choices, choice: int) -> bool:
    """Whether the load holds all of this choice's predecessors."""
    rows = choices.rows
    for need in range(rows[choice, NEEDS], rows[choice + 1, NEEDS]):
        if not rows[choices.needs[need], TAKEN]:
            return False
    return True


@subroutine
def idle_allowed(ends: Ends, choices: Choices, end: int, task: int, idle: int, decided: int) -> int:
    """The most that a load with this task may leave idle, up to `idle`, by Jackson's rule.

    With more, a rival that was left out, among the first `decided` choices, could replace the task.
    Any plan from this load stays a plan when the two change places, so that load does as well.
    """
    rivals, longest = ends.rivals[end, task], ends.times[task] + idle
    for word in range(len(rivals)):
        present = rivals[word] & choices.listed[word]
        while present:
            rival = 64 * word + bits.lowest(present)
            if ends.times[rival] > longest:
                return idle
            choice = choices.position[rival]
            if choice < decided and not choices.rows[choice, TAKEN] and is_ready(choices, choice):
                return int(ends.times[rival] - ends.times[task] - 1)
            present &= present - 1
    return idle
