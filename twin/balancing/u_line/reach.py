"""What the next station of a U could take: tasks from the front of what is left, and from its back.

The list is that of `straight.choices`, with both ends mixed. A task within reach from both ends is
listed twice, as *twins*. Only the first twin that is ready may be taken, so no load is met twice.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight import bits
from twin.balancing.straight.choices import (
    MOST_WORDS,
    NEEDS,
    SHORTEST,
    SKIP,
    TAKEN,
    TASK,
    TIME,
    Choices,
    is_ready,
    new_choices,
)
from twin.balancing.straight.ends import BACK, FRONT, Ends

# The further columns of `Choices.rows`. TWIN is -1 for a task that is listed once.
END, TWIN, _ABOVE, _COLUMNS = range(TAKEN + 1, TAKEN + 5)


def new_reach(ends: Ends) -> Choices:
    """Here `listed`, `position` and `heads` have a first index for the end."""
    count, words = ends.followers.shape[1:]
    return new_choices(ends)._replace(
        rows=np.empty((2 * count + 1, _COLUMNS), np.int64),
        needs=np.empty(ends.arcs.size, np.int64),
        listed=np.empty((2, words), np.int64),
        position=np.empty((2, count), np.int64),
        heads=np.empty((2, count), np.int64),
        stack=np.empty((2 * count + 1, 2), np.int64),
        sums=np.empty((2 * count + 1, MOST_WORDS), np.int64),
    )


def in_order(urgency: Ints | Floats) -> Ints:
    """From a row for each end, every `2 * task + end` by rising urgency."""
    return np.argsort(urgency.T.ravel(), kind="stable")


@subroutine
def list_reach(ends: Ends, choices: Choices, capacity: int, order: Ints) -> int:
    """List the choices of the next station, and count them. The last of `order` is tried first."""
    rows, stack, heads, missing = choices.rows, choices.stack, choices.heads, choices.missing
    times, starts, arcs, listed = ends.times, ends.arc_start, ends.arcs, choices.listed
    for word in range(listed.shape[1]):
        listed[FRONT, word] = listed[BACK, word] = 0
    waiting = 0
    for index in range(len(order)):
        task, end = np.uint64(order[index] >> 1), np.uint64(order[index] & 1)
        if missing[end, task] == 0 and (end == FRONT or missing[FRONT, task] != 0):
            stack[waiting, 0], stack[waiting, 1] = order[index], -1
            waiting += 1
    # A task that is ready at one end needs no twin, so it is kept from getting free at the other.
    for index in range(waiting):
        missing[1 - (stack[index, 0] & 1), stack[index, 0] >> 1] += 1

    count = needs = 0
    while waiting:
        waiting -= 1
        entry, above = stack[waiting, 0], stack[waiting, 1]
        task, end = entry >> 1, entry & 1
        # No predecessor follows another, so a load holds them all, and all that any one needs.
        head, most_before, first_need = times[task], 0, needs
        for arc in range(starts[1 - end, task], starts[1 - end, task + 1] if above >= 0 else 0):
            earlier = arcs[1 - end, arc]
            if bits.has(listed[end], earlier):
                head += times[earlier]
                most_before = max(most_before, heads[end, earlier] - times[earlier])
                choices.needs[needs] = choices.position[end, earlier]
                needs += 1
        if head + most_before > capacity:
            # The last loop won't see this task, so its other end is put right here.
            missing[1 - end, task] -= above < 0
            needs = first_need
            continue
        heads[end, task], choices.position[end, task] = head + most_before, count
        bits.flip(listed[end], task)
        rows[count, TASK], rows[count, TIME], rows[count, NEEDS] = task, times[task], first_need
        rows[count, SKIP], rows[count, TAKEN], rows[count, _ABOVE] = count + 1, 0, above
        rows[count, END], rows[count, TWIN] = end, -1
        if bits.has(listed[1 - end], task):
            rows[count, TWIN] = choices.position[1 - end, task]
            rows[rows[count, TWIN], TWIN] = count
        first = waiting
        for arc in range(starts[end, task], starts[end, task + 1]):
            later = arcs[end, arc]
            missing[end, later] -= 1
            if missing[end, later] == 0:
                # The longest of the tasks just freed is tried first.
                slot = waiting
                while slot > first and stack[slot - 1, 0] > 2 * later + end:
                    stack[slot, 0] = stack[slot - 1, 0]
                    slot -= 1
                stack[slot, 0], stack[waiting, 1] = 2 * later + end, count
                waiting += 1
        count += 1

    rows[count, SHORTEST], rows[count, NEEDS] = capacity + 1, needs
    for at in range(count - 1, -1, -1):
        task, end, above = rows[at, TASK], rows[at, END], rows[at, _ABOVE]
        rows[at, SHORTEST] = min(rows[at + 1, SHORTEST], rows[at, TIME])
        if above >= 0:
            rows[above, SKIP] = max(rows[above, SKIP], rows[at, SKIP])
        else:
            missing[1 - end, task] -= 1
        for arc in range(starts[end, task], starts[end, task + 1]):
            missing[end, arcs[end, arc]] += 1
    return count


@subroutine
def is_open(choices: Choices, choice: int) -> bool:
    """Whether this choice is ready, and its task had no earlier chance."""
    twin = choices.rows[choice, TWIN]
    return is_ready(choices, choice) and not (0 <= twin < choice and is_ready(choices, twin))


@subroutine
def idle_allowed(ends: Ends, choices: Choices, choice: int, idle: int, decided: int) -> int:
    """The most that a load with this choice may leave idle, up to `idle`, by Jackson's rule.

    With more, a rival at its end, left out among the first `decided` choices, could replace it.
    Only a higher number counts, or equal tasks could rule each other out from opposite ends.
    """
    task, end = choices.rows[choice, TASK], choices.rows[choice, END]
    longest = ends.times[task] + idle
    for word in range(task >> 6, choices.listed.shape[1]):
        present = ends.rivals[end, task, word] & choices.listed[end, word]
        while present:
            rival = 64 * word + bits.lowest(present)
            if ends.times[rival] > longest:
                return idle
            other = choices.position[end, rival]
            left_out = rival > task and other < decided and not choices.rows[other, TAKEN]
            if left_out and is_open(choices, other):
                return int(ends.times[rival] - ends.times[task] - 1)
            present &= present - 1
    return idle
