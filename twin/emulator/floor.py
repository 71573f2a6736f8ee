"""A buffered straight line in SimPy. Its stations know only what their PAD agents tell them."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import simpy

from edge_agents.pad import PadAgent
from edge_agents.station import Send, StationAgent
from twin.emulator.audit import faults_in
from twin.emulator.scenario import Scenario
from twin.emulator.truth import ScenarioTruth, Truth
from twin.line.line import Line
from twin.line.plan import Assignment

Process: TypeAlias = Generator[simpy.Event, Any, None]


@dataclass
class _Unit:
    number: int
    name: str
    luck: dict[str, float]
    revision: int | None = None
    done: list[str] = field(default_factory=list)


class Floor:
    """With a `fixed_plan` the stations follow that and ignore their PADs: a line left alone."""

    def __init__(
        self,
        line: Line,
        scenario: Scenario,
        sender_for: Callable[[str], Send] | None = None,
        *,
        fixed_plan: Assignment | None = None,
        truth: Truth | None = None,
        began_at: float = 0.0,
        unit_prefix: str = "U",
    ) -> None:
        self.env = simpy.Environment()
        self.finish_times: list[float] = []
        self.faults: list[str] = []
        self.all_finished = self.env.event()
        self.pads: dict[str, PadAgent] = {}
        self._line = line
        self._scenario = scenario
        self._truth = truth or ScenarioTruth(line, scenario)
        self._fixed_plan = fixed_plan
        self._unit_prefix = unit_prefix
        self._changeovers = line.changeovers
        self._pad_changed = self.env.event()
        # A station's room is its buffer and its own bench. A unit moves on only into free room.
        self._room = [simpy.Container(self.env, init=s.buffer + 1) for s in line.stations]
        self._queues = [simpy.Store(self.env) for _ in line.stations]
        for index, station in enumerate(line.stations):
            send = sender_for(station.id) if sender_for else lambda topic, payload: None
            agent = StationAgent(station.id, send, lambda: began_at + self.env.now)
            self.pads[station.id] = PadAgent(agent, self._wake_stations)
            self.env.process(self._work(index, agent if sender_for else None))

    def _wake_stations(self) -> None:
        changed, self._pad_changed = self._pad_changed, self.env.event()
        changed.succeed()

    def _work(self, index: int, agent: StationAgent | None) -> Process:
        station = self._line.stations[index].id
        reports = self._scenario.reports
        practised: list[str] | None = None
        for count in range(1, self._scenario.units + 1):
            unit = (yield self._queues[index].get()) if index else self._new_unit(count)
            while (work := self._work_for(index, unit)) is None:
                yield self._pad_changed
            revision, tasks = work
            if practised is not None:
                yield self.env.timeout(
                    sum(self._changeovers[t] for t in tasks if t not in practised)
                )
            practised = list(tasks)
            name = unit.name if "unit" in reports else None
            if agent and "started" in reports:
                agent.started(name)
            slowdown = self._truth.slowdown(station, count)
            times = {t: slowdown * self._truth.task_time(t, count) * unit.luck[t] for t in tasks}
            duration = sum(times.values())
            yield self.env.timeout(duration)
            unit.done.extend(tasks)
            if agent:
                known = {"unit": name, "revision": revision, "duration": duration}
                details = known | {"tasks": tasks, "task_times": times}
                agent.report("completed", {k: v for k, v in details.items() if k in reports})
            yield from self._hand_on(index, unit)

    def _new_unit(self, number: int) -> _Unit:
        rng = self._scenario.rng("unit", number)
        sigma = math.sqrt(math.log1p(self._scenario.noise**2))
        luck = {t: rng.lognormvariate(-(sigma**2) / 2, sigma) for t in self._line.tasks.times}
        return _Unit(number, f"{self._unit_prefix}{number}", luck)

    def _work_for(self, index: int, unit: _Unit) -> tuple[int, tuple[str, ...]] | None:
        """The unit's revision and its tasks here, or None while it must wait."""
        station = self._line.stations[index].id
        if self._fixed_plan:
            return 1, self._fixed_plan[station]
        pad = self.pads[station]
        if "unit" in self._scenario.reports:
            revision = unit.revision if index else pad.launch
            tasks = pad.work_for(unit.name, revision, unit.done) if revision else None
            unit.revision = revision
        else:
            revision = pad.begin_counted(unit.number)
            tasks = pad.work_for(None, revision) if revision else None
        return (revision, tasks) if revision and tasks is not None else None

    def _hand_on(self, index: int, unit: _Unit) -> Process:
        if index + 1 < len(self._room):
            yield self._room[index + 1].get(1)
            yield self._queues[index + 1].put(unit)
        else:
            self.faults += [f"{unit.name} {f}" for f in faults_in(self._line.tasks, unit.done)]
            self.finish_times.append(self.env.now)
            if len(self.finish_times) == self._scenario.units:
                self.all_finished.succeed()
        if index:
            yield self._room[index].put(1)
