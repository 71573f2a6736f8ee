"""What a line's restrictions mean for a plan, as the plan report says it."""

from collections import Counter

from twin.line.mistakes import listing
from twin.line.placing import restrictions_on, stations_of
from twin.line.plan import Plan
from twin.line.restrictions import Apart, Confined, breach
from twin.line.tasks import TaskList
from twin.reports.figures import counted

_MARK = "*"


class Restricted:
    """`old` is the plan in force, if there is one."""

    def __init__(self, tasks: TaskList, plan: Plan, old: Plan | None = None) -> None:
        self._tasks, self._plan, self._old = tasks, plan, old
        self._rules = restrictions_on(tasks, plan.shape, old.assignment if old else None)
        self._allowed: dict[str, set[str]] = {}
        for rule in self._rules:
            if isinstance(rule, Confined):
                allowed = self._allowed.setdefault(rule.task, set(rule.stations))
                allowed.intersection_update(rule.stations)
        self._fixed = {task for task, allowed in self._allowed.items() if len(allowed) == 1}

    def marked(self, task: str) -> str:
        return task + _MARK * (task in self._fixed)

    @property
    def facts(self) -> dict[str, str]:
        # Only a plan that was given, not solved, can break any.
        if faults := self._faults(self._plan):
            return {"Restrictions": f"BROKEN: {listing(faults, '; ')}"}
        facts = {"Restrictions": f"all kept: {self._kinds}"} if self._rules else {}
        if self._old:
            if faults := self._faults(self._old):
                facts["Mended"] = listing(faults, "; ")
        elif (
            self._plan.method
            and not (self._tasks.site and self._tasks.site.station_of)
            and (pinned := [task.id for task in self._tasks if task.pinned])
        ):
            facts["Not pinned"] = f"{listing(pinned)}, since there is no plan in force to stay in"
        if stuck := self._bottlenecks:
            facts["Bottleneck"] = f"{listing(stuck)}, where no task is free to go elsewhere"
        return facts

    def _faults(self, plan: Plan) -> list[str]:
        station_of = stations_of(plan.shape, plan.assignment)
        return [fault for rule in self._rules if (fault := breach(rule, station_of))]

    @property
    def _kinds(self) -> str:
        groups = Counter(isinstance(r, Apart) for r in self._rules if not isinstance(r, Confined))
        counts = (
            (len(self._fixed), "task", f"at one station only ({_MARK})"),
            (len(self._allowed) - len(self._fixed), "task", "with a choice of stations"),
            (groups[False], "group", "together"),
            (groups[True], "pair", "apart"),
        )
        return ", ".join(f"{counted(count, noun)} {how}" for count, noun, how in counts if count)

    @property
    def _bottlenecks(self) -> list[str]:
        return [
            station.id
            for station in self._plan.stations
            if 0 < station.load == self._plan.cycle_time
            and self._fixed.issuperset(station.tasks + (station.return_tasks or ()))
        ]
