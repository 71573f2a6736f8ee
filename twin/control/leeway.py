"""Where a task may be done on a unit that is already on the line. Nothing is fetched for it."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from twin.balancing.graph import Graph
from twin.balancing.hedging.repair import Repair, UndecidedError
from twin.balancing.hedging.ties import ties_of
from twin.control.checklist.steps import after_steps, work_by_station
from twin.control.checklist.supplies import at_hand
from twin.control.inventory import Inventory
from twin.control.state import LineState
from twin.control.terms import standing_rules
from twin.line.restrictions import Confined, Restriction, breach
from twin.line.shape import Slot


class Leeway:
    """As of one moment."""

    def __init__(self, state: LineState) -> None:
        self._state, self._course = state, state.course
        self._answers: dict[tuple[str, str], bool] = {}

    @cached_property
    def is_unlimited(self) -> bool:
        """Whether every station can do every task, in its standard time."""
        line = self._state.line
        is_followed = line.workers or line.tools or line.parts or line.agvs
        has_needs = is_followed and any(t.tools or t.parts or t.skills for t in line.tasks)
        return self._course.alike and not (has_needs or self._rules)

    def can_do(self, task: str, station: str) -> bool:
        if (task, station) not in self._answers:
            rules = (r for r in self._rules if isinstance(r, Confined) and r.task == task)
            self._answers[task, station] = (
                self._course.can_do(task, station)
                and all(station in rule.stations for rule in rules)
                and self._is_supplied(task, station)
            )
        return self._answers[task, station]

    def is_beyond(self, station: str, tasks: Collection[str]) -> bool:
        """Whether these need a skill that the station has lost, and that no step brings back."""
        state = self._state
        if state.inventory.unskilled.get(station, frozenset()).isdisjoint(tasks):
            return False
        if station in state.inventory.unskilled_in(state.changeover.plan):
            return False
        return not self._settled.unskilled.get(station, frozenset()).isdisjoint(tasks)

    def paired(
        self,
        places: dict[str, Slot],
        wished: dict[str, Slot],
        givers: Collection[Slot],
        takers: Sequence[Slot],
    ) -> dict[str, Slot] | None:
        """The nearest to those `wished` that keep tasks together or apart as they must be."""
        stations = {task: slot.station for task, slot in wished.items()}
        if not any(breach(rule, stations) for rule in self._pairs):
            return wished
        graph, course = Graph.of(self._state.line.tasks), self._course
        allowed = np.zeros((len(graph.ids), len(course.slots)), np.bool_)
        for row, task in enumerate(graph.ids):
            home = places[task]
            allowed[row, course.number[home.key]] = home not in givers
            for slot in takers if home.stage >= min(giver.stage for giver in givers) else ():
                if slot.stage > home.stage and self.can_do(task, slot.station):
                    allowed[row, course.number[slot.key]] = True
        anywhere = np.ones((len(graph.ids), len(course.stations)), np.bool_)
        ties = ties_of(graph, course.shape, anywhere, self._pairs)._replace(allowed=allowed)
        try:
            found = Repair(graph, ties).near(
                np.array([course.number[wished[task].key] for task in graph.ids])
            )
        except UndecidedError:
            return None
        if found is None:
            return None
        return {task: course.slots[at] for task, at in zip(graph.ids, found.tolist(), strict=True)}

    @property
    def has_pairs(self) -> bool:
        return bool(self._pairs)

    @cached_property
    def _rules(self) -> tuple[Restriction, ...]:
        state = self._state
        return standing_rules(state.inventory, self._course, state.changeover.plan, state.pins)

    @cached_property
    def _pairs(self) -> list[Restriction]:
        return [rule for rule in self._rules if not isinstance(rule, Confined)]

    @cached_property
    def _settled(self) -> Inventory:
        """Once the tools and workers that are wanted elsewhere have got there."""
        entries = self._state.checklist.open_entries
        return after_steps(at_hand(self._state), (e.step for e in entries if e.is_transfer))

    @cached_property
    def _stocks(self) -> set[tuple[str, str]]:
        """Any other stock of a part is being used up."""
        task, work = self._state.inventory.task, work_by_station(self._state.changeover.plan)
        return {(at, part) for at in work for name in work[at] for part in task[name].parts}

    def _is_supplied(self, task: str, station: str) -> bool:
        """Its tool may still be on the way: the PAD holds the unit until then."""
        now = self._state.inventory
        if task in now.unskilled.get(station, ()):
            return False
        if any(lack.kind != "part" for lack in self._settled.lacks(station, [task])):
            return False
        parts = filter(now.is_followed, now.task[task].parts)
        return all(station in now.parts[p] and (station, p) in self._stocks for p in parts)
