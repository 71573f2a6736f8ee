"""A line that is to be maintained, in the terms of the searches."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Graph, Ints
from twin.balancing.machines.problem import OPEN, Roster
from twin.balancing.maintenance.mending import check_possible, mended
from twin.balancing.maintenance.pairs import Cell, Front, Pair, offer
from twin.balancing.tied.line import TiedLine
from twin.line.errors import InputError, NoPlanError
from twin.line.mistakes import listing
from twin.line.placing import restrictions_on
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class Question:
    def __init__(self, tasks: TaskList, shape: Shape, down: Collection[str], share: float) -> None:
        """`down` names machines or, failing that, stations."""
        self.graph, self.roster = Graph.of(tasks), Roster.of(tasks, shape)
        self.u_shaped, self.stations = shape.layout == "u", len(shape.stations)
        graph, roster, index = self.graph, self.roster, {s: n for n, s in enumerate(shape.stations)}
        stopped_machine = np.array([name in down for name in roster.names])
        named = np.array([one in down and one not in roster.names for one in shape.stations])
        self.cell = Cell(
            roster.seconds(tasks),
            *(graph.before_start, graph.before, graph.after_start, graph.after),
            np.array([index[slot.station] for slot in shape.slots]),
            roster.given == OPEN,
            named | (roster.given != OPEN) & stopped_machine[roster.given],
            stopped_machine,
            np.array([1 - share, share]),
        )
        self._check()
        self.tied = TiedLine(tasks, shape, restrictions_on(tasks, shape))

    @cached_property
    def roaming(self) -> Ints:
        """The machines that will be stopped, and have no station yet."""
        return np.flatnonzero(self.cell.stopped_machine & (self.roster.stock > 0))

    @cached_property
    def vacancies(self) -> Ints:
        """The stations that such a machine may get."""
        return np.flatnonzero(self.cell.is_open & ~self.cell.stopped_station)

    def stopped(self, machines: Ints) -> Flags:
        return self.cell.stopped_station | self.cell.stopped_machine[machines[: self.stations]]

    def with_spares(self, machines: Ints) -> Ints:
        """These stations' machines, with none left OPEN, and then the rest of the stock."""
        full, stock = self.roster.filled(machines), self.roster.stock
        left = stock - np.bincount(full[self.cell.is_open], minlength=len(stock))
        return np.append(full, np.repeat(np.arange(len(stock)), left))

    def with_roaming_placed(self, rng: np.random.Generator) -> Ints:
        machines = self.roster.given.copy()
        machines[rng.permutation(self.vacancies)[: len(self.roaming)]] = self.roaming
        return machines

    def drawn_machines(self, rng: np.random.Generator) -> Ints:
        placed = self.with_roaming_placed(rng)
        machines = self.with_spares(placed)
        is_free = np.append(placed == OPEN, np.ones(len(machines) - self.stations, np.bool_))
        machines[is_free] = rng.permutation(machines[is_free])
        return machines

    def empty_front(self) -> Front:
        return Front.empty(len(self.graph.ids), len(self.with_spares(self.roster.given)))

    def check_restrictions(self, budget: Budget) -> None:
        cell, given = self.cell, self.roster.given
        if self.tied.restrictions:
            can = np.isfinite(cell.seconds)
            by_any = can[:, self.roster.stock > 0].any(1, keepdims=True)
            able, roaming = np.where(cell.is_open, by_any, can[:, given]), len(self.roaming)
            check_possible(self.tied, able, cell.stopped_station, self.vacancies, roaming, budget)

    def within_restrictions(self, pair: Pair) -> Pair | None:
        if not self.tied.restrictions:
            return pair
        return mended(self.tied, self.cell, pair, self.stopped(pair.machines))

    def offer(self, front: Front, wanted: Pair) -> tuple[float, int, bool]:
        """It is mended first. Returns its cycle time and alteration, and whether it joined."""
        if (pair := self.within_restrictions(wanted)) is None:
            return math.inf, 0, False
        places = self.cell.station_of[pair.slots]
        times = self.cell.seconds[np.arange(places.shape[1]), pair.machines[places]]
        cycles = [np.bincount(*stage).max() for stage in zip(places, times, strict=True)]
        alteration = int(np.abs(places[0] - places[1]).sum())
        cycle = float(self.cell.weights @ cycles)
        return cycle, alteration, offer(front, pair, cycle, alteration)

    def _check(self) -> None:
        cell = self.cell
        if cell.stopped_station.sum() + len(self.roaming) >= self.stations:
            raise InputError(
                "no station would be left to work during maintenance. Maintain fewer machines at "
                "once, or add stations."
            )
        if len(self.roaming) > len(self.vacancies):
            raise InputError(
                "more machines are to be maintained than there are stations left for them. "
                "Maintain fewer at once, or give them their stations."
            )
        at_work = (self.roster.stock > 0) & (len(self.vacancies) > len(self.roaming))
        at_work[self.roster.given[~cell.is_open & ~cell.stopped_station]] = True
        stranded = np.isinf(cell.seconds[:, at_work & ~cell.stopped_machine]).all(1)
        if stranded.any():
            names = [self.graph.ids[task] for task in np.flatnonzero(stranded)]
            raise NoPlanError(
                f"no machine or worker that keeps working during maintenance can do task "
                f"{listing(names)}. Give one of them a time for it, or maintain another."
            )
