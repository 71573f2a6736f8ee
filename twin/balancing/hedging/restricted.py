"""A running line's plans under restrictions and surcharges, on any layout."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from math import inf

import numpy as np

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.graph import Flags, Floats, Graph, Ints
from twin.balancing.hedging import readiness
from twin.balancing.hedging.repair import Repair, UndecidedError
from twin.balancing.hedging.ties import Ties, factors_of, keeps, seconds_by_station, ties_of
from twin.balancing.planners import LayoutPlanner, Search
from twin.balancing.restricted.feasibility import any_plan, conflict
from twin.balancing.two_sided.seats import in_working_order
from twin.balancing.u_line.legs import slots_of
from twin.line.plan import Assignment
from twin.line.restrictions import Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList

# The effort is fixed, so a run can be repeated exactly. What one cycle misses, the next may find.
_STEPS_PER_TASK = STEPS_PER_SECOND // 1000
_FEWEST_TASKS = 80
# Until the kernel is compiled, Python runs it, at about a two-hundredth of the speed.
_INTERPRETED_SHARE, _INTERPRETED_SCENARIOS = 0.01, 8


class RestrictedPlanner:
    """The layout's own search goes first. If its plan breaks nothing, no other can be better."""

    def __init__(self, tasks: TaskList, shape: Shape, free: LayoutPlanner) -> None:
        self._tasks, self._shape, self._free = tasks, shape, free

    def quick_plan(self) -> Assignment:
        return self._free.quick_plan()

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        return self._free.loads(plan, times, slowdowns)

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        graph, surcharges = self._graph, search.surcharges
        if not search.restrictions and (surcharges is None or not surcharges.any()):
            return self._free.hedged_plan(search, budget)
        if surcharges is None:
            surcharges = np.zeros(self._factors.shape)
        ties, repair = self._tied(search, np.isfinite(surcharges))
        if (home := self._repaired(ties, repair, search, budget)) is None:
            return None
        free = self._free.hedged_plan(search, budget.share(0.5)) or search.home
        slots, extras = graph.places(free), np.where(ties.allowed, surcharges[:, ties.station], inf)
        if keeps(ties, slots) and (extras[np.arange(len(slots)), slots] == extras.min(1)).all():
            return free
        starts = [(home, search.home)]
        for plan in filter(None, (search.start, free)):
            with suppress(UndecidedError):
                if (near := repair.near(graph.places(plan))) is not None:
                    starts.append((near, plan))
        surcharges = np.where(np.isfinite(surcharges), surcharges, 0)
        return self._annealed(ties, search, surcharges, starts, budget, readiness.is_ready())

    def mended_plan(self, search: Search, budget: Budget, compiled: bool) -> Assignment | None:
        ties, repair = self._tied(search, np.ones(self._factors.shape, np.bool_))
        if (home := self._repaired(ties, repair, search, budget)) is None:
            return None
        starts, surcharges = [(home, search.home)], np.zeros(self._factors.shape)
        compiled = compiled and readiness.is_ready()
        return self._annealed(ties, search, surcharges, starts, budget, compiled)

    def conflict(
        self, restrictions: Sequence[Restriction], idle: Collection[str], budget: Budget
    ) -> tuple[str, ...]:
        return conflict(self._tasks, self._shape, restrictions, budget, idle)

    def warm_up(self, restricted: bool = False) -> None:
        self._free.warm_up()
        if restricted:
            readiness.prepare()

    @cached_property
    def _graph(self) -> Graph:
        return Graph.of(self._tasks)

    @cached_property
    def _factors(self) -> Floats:
        return factors_of(self._tasks, seconds_by_station(self._tasks, self._shape))

    def _tied(self, search: Search, is_open: Flags) -> tuple[Ties, Repair]:
        able = np.isfinite(self._factors) & is_open
        ties = ties_of(self._graph, self._shape, able, search.restrictions, search.idle)
        repair = Repair(self._graph, ties)
        return ties._replace(allowed=repair.allowed), repair

    def _repaired(self, ties: Ties, repair: Repair, search: Search, budget: Budget) -> Ints | None:
        """The plan in force, or one near it that breaks nothing."""
        with suppress(UndecidedError):
            return repair.near(self._graph.places(search.home))
        with suppress(UndecidedError):
            asked = self._tasks, self._shape, search.restrictions, budget.share(0.5), search.idle
            plan = any_plan(*asked, near=search.home)
            if plan is not None and keeps(ties, slots := self._graph.places(plan)):
                return slots
        return None

    def _annealed(
        self,
        ties: Ties,
        search: Search,
        surcharges: Floats,
        starts: list[tuple[Ints, Assignment]],
        budget: Budget,
        compiled: bool,
    ) -> Assignment:
        """Each start has its slots, and the plan whose order of work it follows."""
        # Imported here so that a service can start before numba has loaded.
        from twin.balancing.hedging.tied_kernel import Costs
        from twin.balancing.hedging.tied_walk import Placing, cheapest

        graph, shape, in_force = self._graph, self._shape, self._graph.places(search.home)
        home, stations = ties.station[in_force], len(shape.stations)
        charges = surcharges + search.prices[:, None] * (home[:, None] != np.arange(stations))
        rows = slice(None if compiled else _INTERPRETED_SCENARIOS)
        facing = shape.layout == "two_sided"
        costs = Costs.of(
            search.times[rows], search.slowdowns[rows], self._factors, charges, home, facing
        )
        placings = [Placing(slots, self._turns(plan)) for slots, plan in starts]
        steps = search.depth * max(len(home), _FEWEST_TASKS) * _STEPS_PER_TASK
        steps *= 1 if compiled else _INTERPRETED_SHARE
        slots, turns = cheapest(ties, costs, placings, search.seed, steps, budget, compiled)
        if shape.layout == "u":
            slots = slots_of(graph, ties.station[slots], stations, in_force >= stations)
        if not facing:
            return graph.assignment(slots, search.home)
        order = turns.argsort()
        return {
            key: tuple(graph.ids[task] for task in order[slots[order] == slot])
            for slot, key in enumerate(search.home)
        }

    def _turns(self, plan: Assignment) -> Floats:
        """Each task's rank in an order of all the work, which holds wherever the tasks go."""
        graph = self._graph
        if self._shape.layout != "two_sided":
            return np.arange(len(graph.ids), dtype=np.float64)
        index = {task: number for number, task in enumerate(graph.ids)}
        seats = np.array([2 * slot.stage + (slot.side == "R") for slot in self._shape.slots])
        wished = [index[task] for work in plan.values() for task in work]
        order = in_working_order(graph, seats[graph.places(plan)], wished).order
        return order.argsort().astype(np.float64)
