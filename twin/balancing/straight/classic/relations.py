"""What must precede and follow each task, directly or not."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel
from twin.balancing.graph import Ints
from twin.balancing.straight.classic import bits
from twin.balancing.straight.problem import Problem


class Relations(NamedTuple):
    times: Ints
    after_start: Ints
    after: Ints
    followers: Ints
    """A row of bits for each task."""
    follower_count: Ints
    work_until: Ints
    """Each task's time, with that of all that must precede it."""
    work_from: Ints
    """Each task's time, with that of all that must follow it."""


def relations_of(problem: Problem, budget: Budget) -> Relations | None:
    """None if the budget ends first: the work grows with the square of the task count."""
    times, graph, left = problem.times, problem.graph, len(problem.times)
    relations = Relations(
        times=times,
        after_start=graph.after_start,
        after=graph.after,
        followers=np.zeros((left, bits.words_for(left)), np.int64),
        follower_count=np.zeros(left, np.int64),
        work_until=times.copy(),
        work_from=times.copy(),
    )
    while left and not budget.expired:
        left, steps = _gather_followers(relations, left, budget.next_slice)
        budget.spend(steps)
    return None if left else relations


@kernel
def _gather_followers(relations: Relations, left: int, allowed: int) -> tuple[int, int]:
    """Go on from the end of the line, with so many tasks left. Returns those left, and steps."""
    followers, times = relations.followers, relations.times
    steps = 0
    while left > 0 and steps < allowed:
        left -= 1
        task = left
        row = followers[task]
        for arc in range(relations.after_start[task], relations.after_start[task + 1]):
            later = relations.after[arc]
            row[later >> 6] |= 1 << (later & 63)
            for word in range(later >> 6, len(row)):
                row[word] |= followers[later, word]
            steps += 1 + len(row) // 8
        follower = bits.next_member(row, task)
        while follower != bits.NONE:
            relations.follower_count[task] += 1
            relations.work_from[task] += times[follower]
            relations.work_until[follower] += times[task]
            follower = bits.next_member(row, follower + 1)
        steps += 1 + len(row) // 8 + relations.follower_count[task] // 2
    return left, steps
