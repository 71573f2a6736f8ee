"""The partial plan of a depth-first search: a stack of assigned tasks, station after station."""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.classic import bits
from twin.balancing.straight.classic.relations import Relations
from twin.balancing.straight.classic.station_bounds import ASSIGNED

# Giving up on a dominance test is always safe, and keeps a vast load from holding up the clock.
_MOST_DOMINANCE_STEPS = 100_000


class Branch(NamedTuple):
    order: Ints
    """The tasks in the order in which a load takes them, which keeps precedence."""
    rank: Ints
    missing: Ints
    """How many predecessors each task still waits for, or ASSIGNED."""
    ready: Ints
    """The ranks of the tasks that wait for none, as bits."""
    stack: Ints
    shortest_passed: Ints
    """Beside each task on the stack, the shortest that its station had left out by then."""


def empty_branch(relations: Relations) -> Branch:
    count = len(relations.times)
    order = np.argsort(-relations.work_from, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(count)
    missing = np.bincount(relations.after, minlength=count)
    ready = np.zeros(64 * bits.words_for(count), np.bool_)
    ready[rank] = missing == 0
    words = np.packbits(ready, bitorder="little").view(np.int64)
    return Branch(order, rank, missing, words, np.empty_like(order), np.empty_like(order))


def assign_all(branch: Branch, places: Ints) -> None:
    """Make the branch a whole plan."""
    branch.stack[:] = np.lexsort((branch.rank, places))
    branch.missing[:] = ASSIGNED
    branch.ready[:] = 0


@subroutine
def assign(relations: Relations, branch: Branch, task: int) -> int:
    """Take a ready task, and count the steps."""
    branch.missing[task] = ASSIGNED
    bits.flip(branch.ready, branch.rank[task])
    first, end = relations.after_start[task], relations.after_start[task + 1]
    for arc in range(first, end):
        later = relations.after[arc]
        branch.missing[later] -= 1
        if branch.missing[later] == 0:
            bits.flip(branch.ready, branch.rank[later])
    return int(1 + end - first)


@subroutine
def unassign(relations: Relations, branch: Branch, task: int) -> None:
    """Put back the task that was taken last."""
    branch.missing[task] = 0
    bits.flip(branch.ready, branch.rank[task])
    for arc in range(relations.after_start[task], relations.after_start[task + 1]):
        later = relations.after[arc]
        if branch.missing[later] == 0:
            bits.flip(branch.ready, branch.rank[later])
        branch.missing[later] += 1


@subroutine
def is_dominated(relations: Relations, branch: Branch, load: Ints, free: int) -> tuple[bool, int]:
    """Jackson's rule: a ready task could replace one that is no longer and has no other followers.

    Any plan from this load stays a plan when the two change places. Also returns the steps taken.
    """
    steps = 0
    rank = bits.next_member(branch.ready, 0)
    while rank != bits.NONE and steps < _MOST_DOMINANCE_STEPS:
        rival = branch.order[rank]
        for task in load:
            extra = relations.times[rival] - relations.times[task]
            # Between equal times the rank decides, or each would rule the other out.
            if extra < 0 or extra > free or (extra == 0 and rank > branch.rank[task]):
                continue
            arc, end = relations.after_start[task], relations.after_start[task + 1]
            while arc < end and bits.holds(relations.followers, rival, relations.after[arc]):
                arc += 1
                steps += 1
            if arc == end:
                return True, steps
        steps += 1 + len(load) // 4
        rank = bits.next_member(branch.ready, rank + 1)
    return False, steps
