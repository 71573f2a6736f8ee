"""Hu, Wu and Zhang's position-oriented beam search.

Within a position, each partial plan grows a beam of its own, task by task, on the side that is free
first. Of all the full positions that come of it, those that move the fewest tasks go on.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.two_sided.problem import VACANT, Homes, Line, Problem, Seating

# The paper's widths within a position and between positions, for its small and large problems.
_NARROW, _WIDE = (40, 24), (110, 70)
_MOST_TASKS_IF_NARROW = 24
# A node's facts. _FREE is two columns and _LEFT three, as in `Problem.work`.
_FREE, _LEFT, _DONE, _PRIORITY, _PRICE, _MOVES, _KEY = 0, 2, 5, 6, 7, 8, 9
# A rank's columns. The lowest _FIRST wins, and then the lowest _SECOND.
_FIRST, _SECOND, _MARK, _PARENT, _TASK, _SIDE = range(6)


class _Nodes(NamedTuple):
    facts: Ints
    missing: Ints
    """How many predecessors a task still lacks. Once it is placed, -1 less its seat."""
    ready: Ints
    """When a task could start in this position. Once it is placed, its turn."""
    ranks: Ints
    size: Ints
    """How many rows are in use, and once all are, which is the worst."""

    @classmethod
    def empty(cls, width: int, tasks: int) -> "_Nodes":
        shapes = (width, _KEY + 1), (width, tasks), (width, tasks), (width, _SIDE + 1), 2
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))


class _Question(NamedTuple):
    cycle: int
    position: int
    work: Ints
    room_after: Ints
    priorities: Ints
    keys: Ints


def beam_search(
    problem: Problem, cycle: int, budget: Budget, homes: Homes | None = None
) -> Seating | None:
    """Without homes, the positions with the least idle time go on."""
    tasks, homes = len(problem), homes or Homes.nowhere(len(problem))
    within, between = _NARROW if tasks <= _MOST_TASKS_IF_NARROW else _WIDE
    level, below = _Nodes.empty(within, tasks), _Nodes.empty(within, tasks)
    kept, full = _Nodes.empty(between, tasks), _Nodes.empty(between, tasks)
    kept.size[0], kept.missing[0] = 1, np.diff(problem.graph.before_start)
    kept.facts[0, _LEFT:_DONE] = problem.work.sum(1)
    keys, best = np.random.default_rng(0).integers(0, 2**62, tasks), None
    for position in range(problem.positions):
        # The paper's priority: how many tasks must leave this position if the task does.
        at_home = (homes.seats >> 1 == position) & (homes.move_prices > 0)
        priorities = problem.graph.leads_to[:, at_home].sum(1) + at_home
        room = problem.stations_from[:, position + 1] * cycle
        asked = _Question(cycle, position, problem.work, room, priorities, keys)
        for node in range(kept.size[0]):
            level.size[0], level.facts[0], level.missing[0] = (
                1,
                kept.facts[node],
                kept.missing[node],
            )
            level.facts[0, [_FREE, _FREE + 1, _PRIORITY]] = 0
            level.ready[0] = kept.ready[node] * (kept.missing[node] < 0)
            while level.size[0]:
                if budget.expired:
                    return best and best[1]
                budget.spend(_grow(problem.line, homes, asked, level, below, full))
                level, below = below, level
        for node in np.flatnonzero(full.facts[: full.size[0], _DONE] == tasks).tolist():
            plan = Seating(-1 - full.missing[node], full.ready[node].argsort())
            allowed = len(homes.moved(plan)) <= homes.most_moves
            if allowed and (best is None or homes.price(plan) < best[0]):
                best = homes.price(plan), plan
        if not full.size[0] or (best and not best[0]):
            break
        kept, full = full, kept
        full.size[0] = 0
    return best and best[1]


@subroutine
def _rank(ranks: Ints, row: int) -> tuple[int, int]:
    return ranks[row, _FIRST], ranks[row, _SECOND]


@subroutine
def _admit(nodes: _Nodes, first: int, second: int, mark: int) -> int:
    """The row for a node of this rank, or -1 if it has a twin or is no better than the worst."""
    ranks, count, row = nodes.ranks, nodes.size[0], nodes.size[1]
    if count == len(ranks) and (first, second) >= _rank(ranks, row):
        return -1
    if count < len(ranks):
        row = count
    for other in range(count):
        if ranks[other, _MARK] == mark:
            if (first, second) >= _rank(ranks, other):
                return -1
            row = other
            break
    ranks[row, _FIRST], ranks[row, _SECOND], ranks[row, _MARK] = first, second, mark
    nodes.size[0], worst = max(count, row + 1), 0
    for other in range(len(ranks) * (nodes.size[0] == len(ranks))):
        if _rank(ranks, other) > _rank(ranks, worst):
            worst = other
    nodes.size[1] = worst
    return int(row)


@subroutine
def _copy(source: _Nodes, node: int, target: _Nodes, row: int) -> None:
    for column in range(_KEY + 1):
        target.facts[row, column] = source.facts[node, column]
    for task in range(source.missing.shape[1]):
        target.missing[row, task] = source.missing[node, task]
        target.ready[row, task] = source.ready[node, task]


@subroutine
def _close(homes: Homes, asked: _Question, level: _Nodes, node: int, full: _Nodes) -> None:
    """Offers a full position, if the work that is left fits the rest of the line."""
    facts, fits = level.facts[node], True
    for kind in range(3):
        fits &= facts[_LEFT + kind] <= asked.room_after[kind]
    price, moves = facts[_PRICE], facts[_MOVES]
    for task in range(len(homes.seats) * fits):
        position = (-1 - level.missing[node, task]) >> 1
        if homes.seats[task] >> 1 == asked.position and position != asked.position:
            price, moves = price + homes.move_prices[task], moves + 1
    if fits and moves <= homes.most_moves:
        row = _admit(full, price, facts[_LEFT + 2], facts[_KEY])
        if row >= 0:
            _copy(level, node, full, row)
            full.facts[row, _PRICE], full.facts[row, _MOVES] = price, moves


@kernel
def _grow(
    line: Line, homes: Homes, asked: _Question, level: _Nodes, below: _Nodes, full: _Nodes
) -> int:
    """Adds one task to each node of a level, and keeps the best. Returns the steps taken."""
    tasks, left_seat, cycle, taken = len(homes.seats), 2 * asked.position, asked.cycle, 1000
    stations = int(line.kinds[left_seat] != VACANT) + int(line.kinds[left_seat + 1] != VACANT)
    below.size[0] = 0
    for node in range(level.size[0]):
        facts, grew = level.facts[node], False
        for attempt in range(2):
            side = int(facts[_FREE + 1] < facts[_FREE]) ^ attempt
            for task in range(0 if grew else tasks):
                if level.missing[node, task]:
                    continue
                start = max(facts[_FREE + side], level.ready[node, task])
                end = start + line.times[line.kinds[left_seat + side], task]
                if end > cycle:
                    continue
                grew, other = True, facts[_FREE + 1 - side]
                # Work to come plus time used: only waiting raises it.
                spent = facts[_LEFT + 2] - asked.work[2, task] + end + other
                if spent > stations * cycle + asked.room_after[2]:
                    continue
                mark = (facts[_KEY] ^ asked.keys[task]) + (other if side else end)
                row = _admit(below, -facts[_PRIORITY] - asked.priorities[task], spent, mark)
                taken += 1 + 30 * (row >= 0)
                if row >= 0:
                    ranks = below.ranks[row]
                    ranks[_PARENT], ranks[_TASK], ranks[_SIDE] = node, task, side
        if not grew:
            _close(homes, asked, level, node, full)
        taken += tasks // 2
    for row in range(below.size[0]):
        task, side, facts = below.ranks[row, _TASK], below.ranks[row, _SIDE], below.facts[row]
        _copy(level, below.ranks[row, _PARENT], below, row)
        start = max(facts[_FREE + side], below.ready[row, task])
        end = facts[_FREE + side] = start + line.times[line.kinds[left_seat + side], task]
        below.missing[row, task], below.ready[row, task] = -1 - left_seat - side, facts[_DONE]
        for arc in range(line.after_start[task], line.after_start[task + 1]):
            later = line.after[arc]
            below.missing[row, later] -= 1
            below.ready[row, later] = max(below.ready[row, later], end)
        for kind in range(3):
            facts[_LEFT + kind] -= asked.work[kind, task]
        facts[_DONE] += 1
        facts[_PRIORITY] += asked.priorities[task]
        facts[_KEY] ^= asked.keys[task]
    return taken
