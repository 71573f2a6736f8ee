"""Times by machine as arrays, and which machines the stations have or may get."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.ticks import FINE, Ticks
from twin.line.errors import NoPlanError
from twin.line.mistakes import listing
from twin.line.shape import Shape
from twin.line.tasks import TaskList

CANNOT = 2 * FINE
"""Ticks that fit no cycle."""
OPEN = -1
"""A station that has no machine yet."""


class Allocation(NamedTuple):
    places: Ints
    """Each task's station."""
    machines: Ints
    """Each station's machine."""


@dataclass(frozen=True, eq=False)
class Roster:
    """Machines by index. The last, None, is a station that works at the tasks' own times."""

    names: tuple[str | None, ...]
    given: Ints
    """Each station's machine, or OPEN."""
    stock: Ints
    """How many of each machine are there for the open stations."""

    @classmethod
    def of(cls, tasks: TaskList, shape: Shape) -> Self:
        """Each machine that no station names is there once. If they run out, stations go bare."""
        named = list(shape.machines.values())
        spare = [name for name in tasks.machines if name not in named and None in named]
        names = (*dict.fromkeys(filter(None, named)), *spare, None)
        index = {name: at for at, name in enumerate(names)}
        stock = np.zeros(len(names), np.int64)
        stock[len(names) - 1 - len(spare) : -1] = 1
        stock[-1] = max(named.count(None) - len(spare), 0)
        return cls(names, np.array([index[name] if name else OPEN for name in named]), stock)

    @classmethod
    def fixed(cls, shape: Shape) -> Self:
        """Nothing is allocated: a station that names no machine has none."""
        names = (*dict.fromkeys(filter(None, shape.machines.values())), None)
        given = np.array([names.index(name) for name in shape.machines.values()])
        return cls(names, given, np.zeros(len(names), np.int64))

    def with_open_stations(self, count: int) -> Self:
        """For a roster on which no station is given its machine."""
        stock = np.append(self.stock[:-1], max(count - len(self.names) + 1, 0))
        return replace(self, given=np.full(count, OPEN), stock=stock)

    @property
    def copies(self) -> Ints:
        """How many stations may have each machine."""
        return self.stock + np.bincount(self.given[self.given != OPEN], minlength=len(self.stock))

    def filled(self, machines: Ints) -> Ints:
        """These machines, with what is left of the stock at the stations that are still OPEN."""
        taken = machines[(self.given == OPEN) & (machines != OPEN)]
        left = self.stock - np.bincount(taken, minlength=len(self.stock))
        full, is_open = machines.copy(), machines == OPEN
        full[is_open] = np.repeat(np.arange(len(left)), left)[: is_open.sum()]
        return full

    def placed_on(self, shape: Shape, machines: Ints) -> Shape:
        names = (self.names[machine] for machine in machines)
        return shape.with_machines(dict(zip(shape.stations, names, strict=True)))

    def seconds(self, tasks: TaskList) -> Floats:
        """A row for each task in `tasks.order`. Raises NoPlanError if nobody can do one."""
        by_id = {task.id: task for task in tasks}
        rows = []
        for task in map(by_id.__getitem__, tasks.order):
            own, usual = task.times.get, task.seconds_on(None)
            rows.append([own(name or "", usual) for name in self.names])
        seconds = np.where(self.copies > 0, np.array(rows, np.float64), math.inf)
        if hopeless := [tasks.order[at] for at in np.flatnonzero(np.isinf(seconds).all(1))]:
            raise NoPlanError(
                f"no machine or worker on this line can do task {listing(hopeless)}. "
                "Give one of them a time for it, or a station one that has."
            )
        return seconds


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    times: Ints
    """Ticks by task and machine, or CANNOT."""
    ticks: Ticks
    roster: Roster
    u_shaped: bool = False

    @classmethod
    def of(cls, graph: Graph, seconds: Floats, roster: Roster, u_shaped: bool = False) -> Self:
        able = np.isfinite(seconds)
        ticks = Ticks.of(seconds[able], FINE)
        times = np.full(seconds.shape, CANNOT)
        times[able] = ticks.times
        return cls(graph, times, ticks, roster, u_shaped)

    @property
    def stations(self) -> int:
        return len(self.roster.given)

    @property
    def longest_cycle(self) -> int:
        """No load of any plan is higher."""
        return int(np.where(self.times < CANNOT, self.times, 0).max(1).sum())

    @property
    def least_cycle(self) -> int:
        fastest = self.times.min(1)
        return max(int(fastest.max()), -(-int(fastest.sum()) // self.stations))

    def cycle(self, plan: Allocation) -> int:
        """CANNOT or more, if some station can't do its work."""
        times = self.times[np.arange(len(plan.places)), plan.machines[plan.places]]
        return int(np.bincount(plan.places, times).max())
