"""What it costs to move tools, parts and workers, and to teach skills. All is in seconds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from twin.control.checklist.steps import Step, is_needed, work_by_station
from twin.control.course import Course
from twin.control.events import Cost
from twin.control.inventory import Inventory
from twin.control.learning.belief import Floats
from twin.line.plan import Assignment
from twin.line.restrictions import Confined

_METRES_A_SECOND = 1.2
# For a line file that gives no floor positions.
_METRES_APART, _METRES_ACROSS, _METRES_OFF_THE_LINE = 5.0, 4.0, 20.0


class Tariff:
    """For changes from `plan`, the one in force."""

    def __init__(
        self, inventory: Inventory, course: Course, plan: Assignment, cycle_time: float
    ) -> None:
        self._inventory, self._line = inventory, inventory.line
        self._course, self._plan, self._cycle_time = course, plan, cycle_time
        self._work = work_by_station(plan)

    def costs(self, steps: Iterable[Step]) -> tuple[Cost, ...]:
        return tuple(
            Cost(step, round(self._seconds(step), 1), round(self._wait(step), 1))
            for step in steps
            if step.kind != "tasks"
        )

    def locks(self, step: Step) -> bool:
        """On a paced line the last old unit can't move on while the first new one waits."""
        return self._course.paced and len(self._stages_waited(step)) > 1

    def lost(self, costs: Iterable[Cost]) -> float:
        """By the whole line. Waits overlap, and buffers let stations prepare side by side."""
        work: dict[str, float] = defaultdict(float)
        waited: set[int] = set()
        for cost in costs:
            work[cost.step.target] += cost.seconds
            waited.update(self._stages_waited(cost.step))
        seconds = sum(work.values()) if self._course.paced else max(work.values(), default=0.0)
        return seconds + len(waited) * self._cycle_time

    def surcharges(self, staffed: Inventory, trips: int) -> Floats:
        """By task and station, a guide for the search. Tasks that move together share a cost.

        `staffed` has the workers where they will be, and a tool makes so many `trips`.
        """
        line, stations = self._line, self._course.stations
        table = np.zeros((len(line.tasks), len(stations)))
        home = {task: station for station, tasks in self._work.items() for task in tasks}
        sharing = Counter((home[task], *need) for task in home for need in self._needs(task))
        for row, task in enumerate(line.tasks.order):
            for kind, item in self._needs(task):
                for column, station in enumerate(stations):
                    if step := self._supplying(staffed, kind, item, task, home[task], station):
                        seconds = self._seconds(step) + self._wait(step)
                        seconds *= trips if kind == "tool" else 1
                        table[row, column] += seconds / sharing[home[task], kind, item]
        return table

    def lock_rules(self) -> Iterator[Confined]:
        """Keep a paced line's tasks from stations that no copy of their tool can reach."""
        for task in self._line.tasks if self._course.paced else ():
            for kind in task.tools:
                offers = self._tool_steps.get(kind, {})
                barred = {at for at, step in offers.items() if self.locks(step)}
                if barred := {s for s in barred if not self._inventory.has_tool(s, kind, task.id)}:
                    where = tuple(at for at in self._course.stations if at not in barred)
                    why = f"the tool {kind} of task {task.id} can't go far upstream on a paced line"
                    yield Confined(task.id, where, why)

    def walk(self, source: str | None, target: str) -> float:
        if source in self._places and target in self._places:
            metres = math.dist(self._places[source], self._places[target])
        elif source in self._course.legs:
            here, there = self._course.legs[source][0], self._course.legs[target][0]
            along = _METRES_APART * (here.stage - there.stage)
            metres = math.hypot(along, _METRES_ACROSS * (here.side != there.side))
        else:
            metres = _METRES_OFF_THE_LINE
        return metres / _METRES_A_SECOND

    @cached_property
    def _places(self) -> dict[str, tuple[float, float]]:
        return self._line.fleet.nodes | {one.id: one.at for one in self._line.stations if one.at}

    @cached_property
    def _tool_steps(self) -> dict[str, dict[str, Step]]:
        """The cheapest way to get each kind of tool to each station."""
        found: dict[str, dict[str, list[Step]]] = defaultdict(lambda: defaultdict(list))
        for tool in self._line.tools:
            step = Step("tool", tool.id, self._inventory.tools[tool.id], "", "before")
            if is_needed(self._inventory, step, step.source, self._work):
                step = replace(step, timing="after")
            for station in () if tool.fixed else self._course.stations:
                found[tool.kind or tool.id][station].append(replace(step, target=station))
        return {
            kind: {
                station: min(steps, key=lambda step: (self._wait(step), self._seconds(step)))
                for station, steps in offers.items()
            }
            for kind, offers in found.items()
        }

    def _needs(self, name: str) -> list[tuple[str, str]]:
        task = self._inventory.task[name]
        needs = ("tool", task.tools), ("part", task.parts), ("skill", task.skills)
        return [(kind, item) for kind, items in needs for item in items]

    def _supplying(
        self, staffed: Inventory, kind: str, item: str, task: str, home: str, station: str
    ) -> Step | None:
        if kind == "skill":
            is_taught = item in self._line.training and not staffed.has_skill(station, item, task)
            return Step("training", item, None, station, "before") if is_taught else None
        if station == home:
            return None
        if kind == "tool":
            is_there = staffed.has_tool(station, item, task)
            return None if is_there else self._tool_steps.get(item, {}).get(station)
        if station in staffed.parts[item] or not staffed.is_followed(item):
            return None
        store = next((part.store for part in self._line.parts if part.id == item), None)
        return Step("part", item, store or home, station, "before")

    def _seconds(self, step: Step) -> float:
        if step.kind == "training":
            return self._line.training[step.item]
        way = self.walk(step.source, step.target)
        if step.kind == "move":
            return way
        # Whoever carries it must walk back too.
        is_driven = step.kind == "part" and bool(self._line.agvs)
        return self._line.control.handover + (0 if is_driven else 2 * way)

    def _wait(self, step: Step) -> float:
        return len(self._stages_waited(step)) * self._cycle_time

    def _stages_waited(self, step: Step) -> range:
        """Those that the last old unit has yet to pass when the first new one needs the item.

        A PAD holds a revision on both legs, so on a U-line the wait begins on the way in.
        """
        if step.timing != "after" or step.kind != "tool" or step.source is None:
            return range(0)
        using = (
            slot.stage
            for slot in self._course.legs[step.source]
            if is_needed(self._inventory, step, step.source, {step.source: self._plan[slot.key]})
        )
        return range(self._course.legs[step.target][0].stage, max(using, default=0))
