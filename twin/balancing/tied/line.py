"""A line's stations with its restrictions: which plans are valid, and the nearest that is."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Flags, Graph, Ints
from twin.balancing.hedging.repair import Repair, UndecidedError
from twin.balancing.hedging.ties import Ties, keeps, ties_of
from twin.balancing.layouts import OutOfTimeError
from twin.balancing.restricted.blame import refusal
from twin.balancing.restricted.feasibility import GRACE, any_plan, has_no_plan
from twin.balancing.restricted.question import Brief
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment, PlanStation
from twin.line.restrictions import Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList

_REMEMBERED = 64


class TiedLine:
    def __init__(self, tasks: TaskList, shape: Shape, restrictions: Sequence[Restriction]) -> None:
        self.tasks, self.shape, self.restrictions = tasks, shape, restrictions
        self.graph, self.stations = Graph.of(tasks), len(shape.stations)
        anywhere = np.ones((len(tasks), self.stations), np.bool_)
        self._repair_for = lru_cache(_REMEMBERED)(self._new_repair)
        self._ties = ties_of(self.graph, shape, anywhere, restrictions)
        self.ties = self.ties_within(anywhere)

    def able_at(self, stations: Ints) -> Flags:
        """Every task at these stations, and at no others."""
        return np.tile(np.isin(np.arange(self.stations), stations), (len(self.tasks), 1))

    def ties_within(self, able: Flags) -> Ties:
        """`able` is by task and station."""
        return self._ties._replace(allowed=self._repair_for(able.tobytes()).allowed)

    def keeps(self, slots: Ints) -> bool:
        """For a plan that keeps precedence."""
        return bool(slots.max() < len(self.shape.slots)) and keeps(self.ties, slots)

    def near(self, wanted: Ints, able: Flags | None = None) -> Ints | None:
        """A valid plan with few tasks away from their `wanted` slots, if one is found quickly."""
        able = self.able_at(np.arange(self.stations)) if able is None else able
        with suppress(UndecidedError):
            return self._repair_for(able.tobytes()).near(wanted)
        return None

    def rules_out(self, able: Flags) -> bool:
        """Whether it is quickly proven that no plan exists."""
        with suppress(UndecidedError):
            wanted = np.zeros(len(self.tasks), np.int64)
            return self._repair_for(able.tobytes()).near(wanted) is None
        return False

    def some_plan(self, budget: Budget) -> Ints:
        """Raises NoPlanError if there is none."""
        if (near := self.near(np.zeros(len(self.tasks), np.int64))) is not None:
            return near
        try:
            plan = any_plan(self.tasks, self.shape, self.restrictions, budget.at_least(GRACE))
        except UndecidedError:
            raise OutOfTimeError("keeps the restrictions") from None
        if plan is None:
            raise self.refusal(budget)
        return self.graph.places(plan)

    def refusal(self, budget: Budget, idle: Collection[str] = ()) -> NoPlanError:
        """Where it is proven that no plan exists, with the `idle` stations under maintenance."""
        brief = Brief(self.tasks, self.shape, self.restrictions, idle=idle)
        failure, budget = "no plan for these stations exists", budget.at_least(GRACE)
        if idle:
            failure = f"with {', '.join(idle)} stopped for maintenance, no plan exists"
        with suppress(UndecidedError):
            if has_no_plan(brief, budget):
                return refusal(brief, has_no_plan, failure, "change the line", budget)
        return NoPlanError(f"{failure} that keeps all the restrictions. Relax some of them.")

    def breaches(self, plan: Assignment) -> list[str]:
        """By the checker's word. The plan may leave out stations that have no work."""
        whole = dict.fromkeys(self.shape.slot, ()) | plan
        return violations(self.tasks, whole, self.shape, True, self.restrictions)

    def check(self, plan: Assignment) -> None:
        if self.restrictions and (faults := self.breaches(plan)):
            raise RuntimeError(f"the solver broke a restriction, a bug: {'; '.join(faults)}")

    def _new_repair(self, able: bytes) -> Repair:
        table = np.frombuffer(able, np.bool_).reshape(len(self.tasks), self.stations)
        allowed = self._ties.allowed & table[:, self._ties.station]
        return Repair(self.graph, self._ties._replace(allowed=allowed))


def straight_shape(ids: Collection[str]) -> Shape:
    return Shape.of("straight", (PlanStation(id=name, tasks=()) for name in ids))
