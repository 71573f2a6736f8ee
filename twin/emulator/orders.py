"""What an emulated station goes by: its PAD, or a fixed plan on a line left alone."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple, Protocol, TypeAlias

from edge_agents.messages import Leg
from edge_agents.pad import PadAgent
from twin.emulator.units import Visit
from twin.line.line import Maintenance
from twin.line.plan import Assignment

FixedPlan: TypeAlias = Assignment | Callable[[int], Assignment]
"""One plan for all units, or the plan for each unit's number."""


def leg_of(visit: Visit) -> Leg:
    return "return" if visit.slot.returning else None


class Work(NamedTuple):
    revision: int
    tasks: tuple[str, ...]


class Orders(Protocol):
    @property
    def pace(self) -> float: ...

    @property
    def maintenance_due(self) -> bool: ...

    def work_for(self, visit: Visit) -> Work | None:
        """What is left to do on the unit here, or None while it must wait. It only looks."""

    def take_up(self, visit: Visit) -> None:
        """The station acts on what `work_for` said."""

    def note_pad(self) -> None: ...

    def note_reading(self, level: float) -> None: ...

    def note_renewal(self) -> None: ...


class PadOrders:
    def __init__(self, pad: PadAgent, tagged: bool) -> None:
        self._pad = pad
        self._tagged = tagged
        self._order_is_stale = False

    @property
    def pace(self) -> float:
        return max(self._pad.instruction.rate, 0.0) if self._pad.instruction else 1.0

    @property
    def maintenance_due(self) -> bool:
        return self._shows_due and not self._order_is_stale

    def work_for(self, visit: Visit) -> Work | None:
        pad, unit, leg = self._pad, visit.unit, leg_of(visit)
        if self._tagged:
            revision = unit.revision or pad.launch
            tasks = pad.work_for(unit.name, revision, unit.done, leg=leg) if revision else None
        else:
            # On a copy, since a unit that goes on waiting must not count as begun.
            revision = visit.revision or copy(pad).begin_counted(unit.number, leg=leg)
            tasks = pad.work_for(None, revision, visit.done, leg=leg) if revision else None
        return Work(revision, tasks) if revision and tasks is not None else None

    def take_up(self, visit: Visit) -> None:
        if not self._tagged:
            self._pad.begin_counted(visit.unit.number, leg=leg_of(visit))

    def note_pad(self) -> None:
        self._order_is_stale &= self._shows_due

    def note_reading(self, level: float) -> None:
        """Readings are the twin's to judge."""

    def note_renewal(self) -> None:
        # Until the PAD stops showing it, the order is about the wear that has just been removed.
        self._order_is_stale = self._shows_due

    @property
    def _shows_due(self) -> bool:
        shown = self._pad.instruction
        return bool(shown and shown.maintenance and shown.maintenance.get("in") == 0)


class FixedOrders:
    def __init__(self, plan: FixedPlan, limits: Maintenance | None) -> None:
        self.pace = 1.0
        self.maintenance_due = False
        self._plan = plan
        self._limits = limits

    def work_for(self, visit: Visit) -> Work:
        plan = self._plan(visit.unit.number) if callable(self._plan) else self._plan
        return Work(1, tuple(task for task in plan[visit.slot.key] if task not in visit.done))

    def take_up(self, visit: Visit) -> None:
        """A fixed plan keeps no count."""

    def note_pad(self) -> None:
        """The PAD is ignored."""

    def note_reading(self, level: float) -> None:
        if self._limits and level >= self._limits.preventive_at:
            self.maintenance_due = True

    def note_renewal(self) -> None:
        self.maintenance_due = False
