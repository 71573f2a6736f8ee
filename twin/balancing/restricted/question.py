"""A restricted line in ticks, with the plan in force if there is one, and what a plan comes to."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Flags, Floats, Graph, Ints, unpacked
from twin.balancing.hedging.repair import Repair
from twin.balancing.hedging.ties import APART, Ties, keeps, ties_of
from twin.balancing.machines.problem import CANNOT, OPEN, Roster
from twin.balancing.ticks import Ticks
from twin.balancing.two_sided.seats import in_working_order
from twin.line.plan import Assignment
from twin.line.restrictions import Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList

# A price is changeover ticks, then moves, then swaps, and a float must hold their sum exactly.
_MOST_CHANGEOVER_TICKS = 2**30


class Draft(NamedTuple):
    slots: Ints
    order: Ints
    """All tasks, in an order that keeps precedence. Facing stations work in this order."""
    kinds: Ints
    """Each station's column of the times."""


class Brief(NamedTuple):
    """What is asked, in the caller's terms."""

    tasks: TaskList
    shape: Shape
    restrictions: Sequence[Restriction]
    old: Assignment | None = None
    max_moves: int | None = None
    may_allocate: bool = False
    """Stations that name no machine get one of the spare ones."""
    idle: Collection[str] = ()


class Question:
    def __init__(self, brief: Brief) -> None:
        self.brief, tasks, shape = brief, brief.tasks, brief.shape
        self.graph, self.facing = Graph.of(tasks), shape.layout == "two_sided"
        is_open = brief.may_allocate and tasks.machines and None in shape.machines.values()
        self.roster = Roster.of(tasks, shape) if is_open and not self.facing else None
        self.seconds, self.given = (
            (self.roster.seconds(tasks), self.roster.given) if self.roster else _kinds(tasks, shape)
        )
        """`seconds` is by task and kind of station. `given` is each station's kind, or OPEN."""
        able = np.isfinite(self.seconds)
        self.ticks = Ticks.of(self.seconds[able])
        self.times = np.full(able.shape, CANNOT)
        self.times[able] = self.ticks.times
        ties = self._ties_with(self.given)
        self.repair = Repair(self.graph, ties)
        self.ties = ties._replace(allowed=self.repair.allowed)
        self.place = ties.stage if self.facing else ties.station
        """By slot. A task moves when this changes."""
        self.home = self.draft(brief.old) if brief.old else None
        self.move_price = len(tasks) + 1 if self.facing else 1
        """The least that a move costs. A swap with the facing station costs 1."""

    @cached_property
    def prices(self) -> Ints:
        seconds = {task.id: task.changeover or 0 for task in self.brief.tasks}
        changeovers = np.array([seconds[task] for task in self.graph.ids], np.float64)
        if changeovers.min() == changeovers.max():
            return np.full(len(seconds), self.move_price)
        ticks = np.maximum(Ticks.of(changeovers, _MOST_CHANGEOVER_TICKS).times, changeovers > 0)
        return np.asarray((ticks * (len(seconds) + 1) + 1) * self.move_price)

    @cached_property
    def least_times(self) -> Ints:
        return np.asarray(self.times.min(1))

    @cached_property
    def least_cycle(self) -> int:
        """By the longest task, the groups, and each run of stations that work is confined to."""
        ties, times, count = self.ties, self.least_times, len(self.given)
        bound = int(times.max())
        for group, members in enumerate(unpacked(ties.members_start, ties.members)):
            if ties.most[group] != APART and not ties.exempt[group].any():
                bound = max(bound, -(-int(times[members].sum()) // int(ties.most[group])))
        allowed = ties.allowed[:, :count] | ties.allowed[:, ties.other_leg[:count]]
        first, last = allowed.argmax(1), count - 1 - allowed[:, ::-1].argmax(1)
        work = np.zeros((count, count), np.int64)
        np.add.at(work, (first, last), times)
        inside = work[::-1].cumsum(0)[::-1].cumsum(1)
        lengths = (np.arange(1, count + 1) - np.arange(count)[:, None]).clip(1)
        return max(bound, int((-(-inside // lengths)).max()))

    def able(self, kinds: Ints) -> Flags:
        """By task and station. One that is OPEN may get any machine."""
        able = self.times < CANNOT
        return np.where(kinds == OPEN, able.any(1, keepdims=True), able[:, kinds])

    def draft(self, plan: Assignment, shape: Shape | None = None) -> Draft:
        """`shape` has the machines that go with the plan, where those are allocated."""
        graph, kinds = self.graph, self.given
        slots, order = graph.places(plan), np.arange(len(graph.ids))
        if self.facing:
            index = {task: number for number, task in enumerate(graph.ids)}
            seats = np.array([2 * one.stage + (one.side == "R") for one in self.brief.shape.slots])
            wished = [index[task] for work in plan.values() for task in work]
            order = in_working_order(graph, seats[slots], wished).order
        if self.roster and shape:
            kinds = np.array([self.roster.names.index(name) for name in shape.machines.values()])
        return Draft(slots, order, kinds)

    def spread_evenly(self) -> Draft:
        """The tasks in order, cut into equal loads. It may break anything but precedence."""
        times, ties = np.where(self.least_times < CANNOT, self.least_times, 0), self.ties
        stages = int(ties.stage[-1]) + 1
        stage = (times.cumsum() - times // 2) * stages // (int(times.sum()) + 1)
        order, widths = np.arange(len(times)), np.diff(ties.stage_start)
        kinds = self.roster.filled(self.given) if self.roster else self.given
        return Draft(ties.stage_start[stage] + order % widths[stage], order, kinds)

    def repaired(self, draft: Draft) -> Draft | None:
        """One nearby that keeps the ties, with the same machines. It may raise UndecidedError."""
        repair = Repair(self.graph, self._ties_with(draft.kinds)) if self.roster else self.repair
        slots = repair.near(draft.slots)
        return None if slots is None else draft._replace(slots=slots)

    def written(self, draft: Draft) -> tuple[Shape, Assignment]:
        shape, ids = self.brief.shape, self.graph.ids
        if self.roster:
            shape = self.roster.placed_on(shape, draft.kinds)
        if not self.facing:
            like = self.brief.old or dict.fromkeys(shape.slot, ())
            return shape, self.graph.assignment(draft.slots, like)
        at = draft.slots[draft.order]
        return shape, {
            key: tuple(ids[task] for task in draft.order[at == slot])
            for slot, key in enumerate(shape.slot)
        }

    def durations(self, draft: Draft) -> Ints:
        return self.times[np.arange(len(draft.slots)), draft.kinds[self.ties.station[draft.slots]]]

    def ends(self, draft: Draft) -> list[int]:
        """When each task is done, where stations face each other."""
        slots, stages = draft.slots.tolist(), self.ties.stage[draft.slots].tolist()
        ends, free = self.durations(draft).tolist(), [0] * len(self.given)
        for task in draft.order.tolist():
            waits = [
                ends[one] for one in self.graph.predecessors[task] if stages[one] == stages[task]
            ]
            free[slots[task]] = ends[task] = ends[task] + max([free[slots[task]], *waits])
        return list(ends)

    def cycle(self, draft: Draft) -> int:
        if self.facing:
            return max(self.ends(draft))
        return int(np.bincount(self.ties.station[draft.slots], self.durations(draft)).max())

    def moved(self, draft: Draft) -> Flags:
        return np.asarray(self.place[draft.slots] != self.place[(self.home or draft).slots])

    def cost(self, draft: Draft) -> int:
        if self.home is None:
            return 0
        moved = self.moved(draft)
        swaps = (~moved & (draft.slots != self.home.slots)).sum() if self.facing else 0
        return int(self.prices @ moved + swaps)

    def allows(self, draft: Draft) -> bool:
        """For a draft that keeps precedence."""
        limit = self.brief.max_moves
        is_near = limit is None or self.moved(draft).sum() <= limit
        return bool(
            is_near and keeps(self.ties, draft.slots) and self.durations(draft).max() < CANNOT
        )

    def _ties_with(self, kinds: Ints) -> Ties:
        brief = self.brief
        return ties_of(self.graph, brief.shape, self.able(kinds), brief.restrictions, brief.idle)


def _kinds(tasks: TaskList, shape: Shape) -> tuple[Floats, Ints]:
    """Stations with the same machine and side are of one kind."""
    keys = [
        (shape.slot[name].machine if tasks.machines else None, shape.slot[name].side)
        for name in shape.stations
    ]
    examples = dict(zip(keys, shape.stations, strict=True))
    by_id, number = {task.id: task for task in tasks}, {key: at for at, key in enumerate(examples)}
    rows = [
        [shape.seconds(by_id[task], name) for name in examples.values()] for task in tasks.order
    ]
    return np.array(rows, np.float64), np.array([number[key] for key in keys], np.int64)
