"""A beam search, station by station, for a plan that meets one cycle time.

A partial line is its tasks and the machines that it has used up. A pass that never had to drop one
has seen every plan, so its failure is a proof.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.machines import kernel
from twin.balancing.machines.kernel import Lines, Scratch, Station, Tables
from twin.balancing.machines.problem import OPEN, Allocation, Problem, Roster
from twin.balancing.straight.moving import MOVES, Moving

_ANY_COST = 2**62
_SPARE_CHILDREN = 200
_MOST_BANDS = 24
# Up to this width, a long line's machines just go in order: choosing them costs many passes.
_NARROW, _LONG_LINE = 16, 400_000
_WIDEST = 60_000
_STEPS_PER_WIDTH, _MOST_STEPS_PER_MACHINE = 400, 1_500_000
# What the Python around the kernel takes, in its steps.
_STEPS_PER_CALL, _STEPS_PER_CHILD = 8_000, 20
_DOUBTS = (0.5, 0.5, 0.4, 0.4, 0.55, 0.55)


class Outcome(NamedTuple):
    plan: Allocation | None
    impossible: bool = False


class Beam:
    def __init__(self, problem: Problem, moving: Moving | None = None) -> None:
        self._problem, self._moving = problem, moving
        self._by_speed = np.argsort(problem.times, axis=1, kind="stable")
        self._longest_cycle = problem.longest_cycle
        tasks, machines = problem.times.shape
        self._keys = np.random.default_rng(0).integers(-(2**63), 2**63, tasks + machines)
        self._scratch = Scratch._make(np.zeros((len(Scratch._fields), tasks), np.int64))._replace(
            rivals=np.zeros((tasks, kernel.RIVALS), np.int64),
            worth=np.zeros(tasks),
            chain=np.zeros((2, tasks), np.int64),
        )

    def run(
        self, capacity: int, width: int, style: int, budget: Budget, most_cost: int = _ANY_COST
    ) -> Outcome:
        """Odd styles start from the end of the line. Stations that aren't needed stay OPEN."""
        roster = self._problem.roster
        if width > _NARROW or self._problem.times.size * (roster.given == OPEN).sum() < _LONG_LINE:
            return self._pass(roster, capacity, width, style, budget, most_cost)
        in_order = replace(roster, given=roster.filled(roster.given), stock=0 * roster.stock)
        return Outcome(self._pass(in_order, capacity, width, style, budget, most_cost).plan)

    def _pass(
        self, roster: Roster, capacity: int, width: int, style: int, budget: Budget, most_cost: int
    ) -> Outcome:
        backward = style % 2 == 1 and not self._problem.u_shaped
        tables, given = self._tables(backward, style), roster.given[:: -1 if backward else 1]
        steps_per_machine = min(_STEPS_PER_WIDTH * (width + 3), _MOST_STEPS_PER_MACHINE)
        most_moves = self._most_moves(most_cost)
        width = min(max(width, min(most_moves + 1, _MOST_BANDS)), self._widest(budget))
        layers = [self._lines(1)]
        copies = roster.copies[None].astype(np.int16)
        given_later, is_whole = roster.copies - roster.stock, True
        for index, machine in enumerate(given.tolist()):
            if machine != OPEN:
                given_later[machine] -= 1
            room = min(capacity * (len(given) - 1 - index), self._longest_cycle)
            doubt = _DOUBTS[style % len(_DOUBTS)]
            station = Station(
                index, machine, capacity, room, most_cost, most_moves, steps_per_machine, doubt
            )
            children = _Children(self._lines(3 * width + _SPARE_CHILDREN), width, most_moves)
            while children.cursor[kernel.PARENT] < len(layers[-1].key):
                if budget.expired:
                    return Outcome(None)
                steps = kernel.extend(
                    *(tables, station, layers[-1], copies, given_later),
                    *(children.lines, children.bars, self._scratch, children.cursor),
                    budget.next_slice,
                )
                budget.spend(steps + _STEPS_PER_CALL)
                if children.cursor[kernel.FINISHED]:
                    return Outcome(self._traced([*layers, children.last()], roster, backward))
                if children.cursor[kernel.CHILDREN] == len(children.lines.key):
                    children.thin_out(budget)
            layers.append(children.thin_out(budget))
            is_whole &= children.is_whole
            if not len(layers[-1].key):
                break
            copies = copies[layers[-1].parent]
            copies[np.arange(len(copies)), layers[-1].machine] -= 1
        return Outcome(None, is_whole)

    def _tables(self, backward: bool, style: int) -> Tables:
        graph, moving = self._problem.graph, self._moving
        tasks = len(graph.ids)
        arcs = [(graph.before_start, graph.before), (graph.after_start, graph.after)]
        home, costs = np.full(tasks, -1), np.zeros(tasks, np.int64)
        if moving:
            home = self._problem.stations - 1 - moving.home if backward else moving.home
            costs = moving.costs
        # Later styles see the tasks a little differently, so that no two passes are the same.
        noise = 0.1 * (style >= 2)
        return Tables(
            self._problem.times,
            self._by_speed,
            np.arange(tasks)[:: -1 if backward else 1].copy(),
            *arcs[backward],
            *arcs[not backward],
            home,
            costs,
            self._keys[:tasks],
            self._keys[tasks:],
            np.random.default_rng(style).uniform(1 - noise, 1 + noise, tasks),
            self._problem.u_shaped,
        )

    def _most_moves(self, most_cost: int) -> int:
        if not self._moving:
            return 0
        affordable = int(np.searchsorted(np.sort(self._moving.costs).cumsum(), most_cost, "right"))
        return affordable if self._moving.limit is None else min(affordable, self._moving.limit)

    def _widest(self, budget: Budget) -> int:
        tasks, machines = self._problem.times.shape
        each = (tasks // 8 + 41) * (self._problem.stations + 10) + 4 * machines
        return max(min(int(budget.search_bytes / each), _WIDEST), 1)

    def _lines(self, count: int) -> Lines:
        done = np.zeros((count, (len(self._problem.times) + 7) // 8), np.uint8)
        key, cost, parent, machine = np.zeros((4, count), np.int64)
        return Lines(done, key, cost, np.zeros(count), parent, machine)

    def _traced(self, layers: list[Lines], roster: Roster, backward: bool) -> Allocation:
        tasks, last = len(self._problem.times), self._problem.stations - 1
        places, machines = np.zeros(tasks, np.int64), roster.given.copy()
        line = 0
        for index in reversed(range(len(layers) - 1)):
            lines, station = layers[index + 1], last - index if backward else index
            done = np.unpackbits(lines.done[line], count=tasks, bitorder="little")
            places[done == 1], machines[station] = station, lines.machine[line]
            line = lines.parent[line]
        return Allocation(places, machines)


class _Children:
    """The best partial lines so far, in bands by their moves, since saving those costs work."""

    def __init__(self, lines: Lines, width: int, most_moves: int) -> None:
        self.lines, self.cursor = lines, np.zeros(5, np.int64)
        self.bars: Floats = np.full(min(most_moves + 1, width, _MOST_BANDS), math.inf)
        self._width, self._most_moves = width, most_moves

    @property
    def is_whole(self) -> bool:
        return bool(np.isinf(self.bars).all() and not self.cursor[kernel.CUT_SHORT])

    def last(self) -> Lines:
        return self._picked(self.cursor[[kernel.CHILDREN]] - 1)

    def thin_out(self, budget: Budget) -> Lines:
        lines, count = self.lines, int(self.cursor[kernel.CHILDREN])
        budget.spend(_STEPS_PER_CALL + _STEPS_PER_CHILD * count)
        kept = self._distinct(count)
        kept = kept[np.argsort(lines.work[kept])]
        if len(kept) > self._width:
            bands = (lines.cost[kept] & MOVES) * len(self.bars) // (self._most_moves + 1)
            each, stays = self._width // len(self.bars), np.ones(len(kept), np.bool_)
            for band in range(len(self.bars)):
                dropped = np.flatnonzero(bands == band)[each:]
                if len(dropped):
                    # A little lower, or the dust of float sums would let the same line in again.
                    self.bars[band] = lines.work[kept[dropped[0]]] * (1 - 1e-9) - 1e-6
                    stays[dropped] = False
            kept = kept[stays]
        best = self._picked(kept)
        for column, values in zip(lines, best, strict=True):
            np.asarray(column)[: len(kept)] = values
        self.cursor[kernel.CHILDREN] = len(kept)
        return best

    def _distinct(self, count: int) -> Ints:
        """Of lines with the same tasks and machines, a dearer one stays only for fewer moves."""
        key, cost = self.lines.key[:count], self.lines.cost[:count]
        order = np.lexsort((cost, key)) if self._most_moves else np.argsort(key)
        key, moves = key[order], cost[order] & MOVES
        is_repeat = np.zeros(count, np.bool_)
        is_repeat[1:] = (key[1:] == key[:-1]) & (moves[1:] >= moves[:-1])
        return order[~is_repeat]

    def _picked(self, rows: Ints) -> Lines:
        return Lines._make(column[rows] for column in self.lines)
