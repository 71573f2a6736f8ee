"""Li's PR_BDP: priority rules fill a position in several ways, and the fullest few go on."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.two_sided.problem import Line, Problem, Seating
from twin.balancing.two_sided.rules import PR_BDP_RULES, Rule, priorities

_WINDOW = 5
_STEPS_PER_CALL = STEPS_PER_SECOND // 25_000
_UNSEATED = -1


class _States(NamedTuple):
    """Partial plans, one a row."""

    seats: Ints
    orders: Ints
    left: Ints
    """The three sums of `Problem.work` over the tasks to come, and then their count."""

    @classmethod
    def root(cls, problem: Problem) -> "_States":
        seats = np.full((1, len(problem)), _UNSEATED, np.int64)
        return cls(seats, np.zeros_like(seats), np.append(problem.work.sum(1), len(problem))[None])

    def rows(self, rows: Ints) -> "_States":
        return _States(self.seats[rows], self.orders[rows], self.left[rows])

    def best_whole(self) -> Seating | None:
        whole = np.flatnonzero(self.left[:, 3] == 0)
        plans = (Seating(self.seats[row], self.orders[row]) for row in whole)
        return min(plans, key=lambda plan: (plan.positions, plan.stations), default=None)


def single_passes(
    problem: Problem, cycle: int, budget: Budget, rules: tuple[Rule, ...]
) -> Seating | None:
    """The fewest positions that any one of the rules needs, if the line has as many."""
    root, everywhere = _States.root(problem), range(problem.positions)
    bound = _completed(problem, cycle, root, 0, budget)
    scores = priorities(problem, cycle, bound.positions if bound else problem.positions, rules)
    return _filled(problem, cycle, root, scores, everywhere, budget).best_whole()


def pr_bdp(
    problem: Problem,
    cycle: int,
    budget: Budget,
    rules: tuple[Rule, ...] = PR_BDP_RULES,
    window: int = _WINDOW,
) -> Seating | None:
    """The fewest positions found, if the line has as many."""
    states, room = _States.root(problem), problem.stations_from.T * cycle
    best = _completed(problem, cycle, states, 0, budget)
    scores = priorities(problem, cycle, best.positions if best else problem.positions, rules)
    for position in range(problem.positions):
        end = best.positions - 1 if best else problem.positions
        hopeful = (states.left[:, :3] <= room[position] - room[end]).all(1) & (position < end)
        states = _fullest(states, np.flatnonzero(hopeful), window)
        if budget.expired or not len(states.left):
            break
        # A plan that fits a given line needs no upper bound to beat.
        if best and position:
            ended = _completed(problem, cycle, states, position, budget)
            best = ended if ended and ended.positions < best.positions else best
        states = _filled(problem, cycle, states, scores, range(position, position + 1), budget)
        if whole := states.best_whole():
            return whole
    return best


def _fullest(states: _States, rows: Ints, window: int) -> _States:
    """Of states with the same tasks, one is enough."""
    distinct: dict[bytes, int] = {}
    for row in rows[states.left[rows, 2].argsort(kind="stable")]:
        distinct.setdefault((states.seats[row] == _UNSEATED).tobytes(), row)
        if len(distinct) == window:
            break
    return states.rows(np.array(list(distinct.values()), np.int64))


def _completed(
    problem: Problem, cycle: int, states: _States, position: int, budget: Budget
) -> Seating | None:
    as_written, rest = np.zeros((1, len(problem))), range(position, problem.positions)
    return _filled(problem, cycle, states, as_written, rest, budget).best_whole()


def _filled(
    problem: Problem, cycle: int, states: _States, scores: Floats, positions: range, budget: Budget
) -> _States:
    """Every state carried through these positions by every rule, as far as the budget goes."""
    children = states.rows(np.arange(len(states.left)).repeat(len(scores)))
    scratch, row = np.zeros((4, len(problem)), np.int64), 0
    question = problem.line, problem.work, cycle, scores, positions.start, positions.stop
    while row < len(children.left) and not budget.expired:
        row, steps = _fill(*question, children, scratch, row, budget.next_slice)
        budget.spend(steps + _STEPS_PER_CALL)
    return children


@subroutine
def _choose(
    line: Line, cycle: int, scores: Floats, available: Ints, ready: Ints, seat: int, free: int
) -> int:
    """Of the available tasks that fit, the one with the least delay, then by rule."""
    chosen, chosen_task, chosen_start = -1, 0, cycle + 1
    for at in range(len(available)):
        task = available[at]
        start = max(free, ready[task])
        if start > chosen_start or start + line.times[line.kinds[seat], task] > cycle:
            continue
        lead = scores[task] - scores[chosen_task]
        if start < chosen_start or lead > 0 or (lead == 0 and task < chosen_task):
            chosen, chosen_task, chosen_start = at, task, start
    return chosen


@kernel
def _fill(
    line: Line,
    work: Ints,
    cycle: int,
    scores: Floats,
    first: int,
    end: int,
    states: _States,
    scratch: Ints,
    row: int,
    steps: int,
) -> tuple[int, int]:
    """Fills states from `row` on. Returns the next row, and the steps taken."""
    missing, ready, available, ends = scratch[0], scratch[1], scratch[2], scratch[3]
    tasks, taken = len(missing), 0
    while row < len(states.left) and taken < steps:
        seats, left, count = states.seats[row], states.left[row], 0
        for task in range(tasks):
            missing[task] = ready[task] = 0
            if seats[task] == _UNSEATED:
                for arc in range(line.before_start[task], line.before_start[task + 1]):
                    missing[task] += seats[line.before[arc]] == _UNSEATED
                if not missing[task]:
                    available[count], count = task, count + 1
        taken += tasks + len(line.before) // 4
        rule, position, free_left, free_right = scores[row % len(scores)], first, 0, 0
        while count and position < end:
            # The side with less work so far chooses first.
            at = seat = free = -1
            for attempt in range(2):
                if at < 0:
                    seat = 2 * position + ((free_right < free_left) ^ attempt)
                    free = free_right if seat & 1 else free_left
                    at = _choose(line, cycle, rule, available[:count], ready, seat, free)
                    taken += 4 + count // 2
            if at < 0:
                position, free_left, free_right = position + 1, 0, 0
                for other in range(count):
                    ready[available[other]] = 0
                continue
            task, count = available[at], count - 1
            available[at], seats[task] = available[count], seat
            states.orders[row, tasks - left[3]] = task
            for kind in range(3):
                left[kind] -= work[kind, task]
            left[3] -= 1
            free = ends[task] = max(free, ready[task]) + line.times[line.kinds[seat], task]
            free_left, free_right = (free_left, free) if seat & 1 else (free, free_right)
            for arc in range(line.after_start[task], line.after_start[task + 1]):
                later = line.after[arc]
                missing[later] -= 1
                if not missing[later]:
                    available[count], count = later, count + 1
                    for back in range(line.before_start[later], line.before_start[later + 1]):
                        if seats[line.before[back]] >> 1 == position:
                            ready[later] = max(ready[later], ends[line.before[back]])
        row += 1
    return row, taken
