"""An emulated station. It follows the three rules of a station, and reports what it does."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from edge_agents.pad import PadAgent
from edge_agents.station import Send, StationAgent
from twin.emulator.machine import Machine
from twin.emulator.orders import FixedOrders, FixedPlan, Orders, PadOrders, Work
from twin.emulator.queue import Queue
from twin.emulator.scenario import Scenario
from twin.emulator.statistics import Activity, Timesheet
from twin.emulator.timing import Process, Sleeper, later
from twin.emulator.truth import Truth
from twin.emulator.units import Unit, Visit
from twin.line.line import Line


@dataclass(frozen=True)
class Setting:
    """What all the stations of a floor share."""

    env: simpy.Environment
    clock: Callable[[], float]
    line: Line
    scenario: Scenario
    truth: Truth
    fixed_plan: FixedPlan | None
    supply: Callable[[], Unit | None]
    on_entry: Callable[[Unit], None]
    hand_on: Callable[[int, Unit], Process[None]]


class Station:
    def __init__(self, setting: Setting, index: int, send: Send | None) -> None:
        env, line, scenario = setting.env, setting.line, setting.scenario
        self.id = line.stations[index].id
        self.completed = 0
        self.timesheet = Timesheet(env)
        self._setting = setting
        self._index = index
        self._send = send
        self._agent = StationAgent(self.id, send, setting.clock) if send else None
        self._sleeper = Sleeper(env)
        self._changeovers = line.changeovers
        self._patience = math.fsum(line.tasks.times.values()) / len(line.stations)
        self._activity: Activity = "busy"
        self._practised: tuple[str, ...] | None = None
        self._changeover_so_far = 0.0
        self._unit_in_hand = False
        self._owes_ack = False
        self._working_speed = 1.0
        self.pad = PadAgent(StationAgent(self.id, self._acknowledge, setting.clock), self._read_pad)
        self.orders: Orders = (
            FixedOrders(self.id, setting.fixed_plan, line.maintenance)
            if setting.fixed_plan
            else PadOrders(self.pad, scenario.tagged)
        )
        self.machine = Machine(
            env, self.id, scenario, line.maintenance, self.orders, self._agent, self.notice
        )
        supply = None if index else setting.supply
        self.queue = Queue(env, line.stations[index].buffer, supply, self._sleeper.tell)
        env.process(self._run())

    def notice(self) -> None:
        """Reacts to any change in the orders or the machine."""
        if self._owes_ack and self.machine.running and self.pad.instruction:
            self._owes_ack = False
            self.pad.receive(self.pad.topics[0], self.pad.instruction.encode())
        if not self._unit_in_hand:
            self.machine.maintain_if_due()
        self._turn_to(self._activity)
        if not self.machine.running or self._speed != self._working_speed:
            self._sleeper.interrupt()
        self._sleeper.tell()

    @property
    def _speed(self) -> float:
        return self.orders.pace / self.machine.slowdown

    def _read_pad(self) -> None:
        self.orders.note_pad()
        self.notice()

    def _acknowledge(self, topic: str, payload: bytes) -> None:
        if self._setting.scenario.silent_when_stopped and not self.machine.running:
            self._owes_ack = True
        elif self._send:
            self._send(topic, payload)

    def _turn_to(self, activity: Activity) -> None:
        self._activity = activity
        self.timesheet.switch(activity if self.machine.running else "stopped")

    def _run(self) -> Process[None]:
        while self.completed < self._setting.scenario.units:
            visit, work = yield from self._choose()
            self._turn_to("busy")
            self._unit_in_hand = True
            if not (yield from self._work_on(visit, work)):
                continue
            self._unit_in_hand = False
            self.completed += 1
            self._report_completed(visit)
            self.machine.maintain_if_due()
            self._turn_to("blocked")
            yield from self._setting.hand_on(self._index, visit.unit)
            yield from self.queue.release(visit)
        self._turn_to("finished")

    def _choose(self) -> Process[tuple[Visit, Work]]:
        """Waits for a unit that can be worked on or passed."""
        queue = self.queue
        while True:
            if queue.bench is None:
                self._turn_to("starved")
                yield from queue.fill_bench()
            for visit in queue.within_reach:
                work = self.orders.work_for(visit)
                if work and (self.machine.running or not work.tasks):
                    self.orders.take_up(visit)
                    return visit, work
            if queue.bench and self._has_waited_enough(queue.bench):
                self._unit_in_hand = False
                yield from queue.set_aside(queue.bench)
            else:
                self._turn_to("busy" if queue.bench else "starved")
                yield self._sleeper.news()

    def _has_waited_enough(self, visit: Visit) -> bool:
        """Whether to set the unit aside now. If it is only too soon, this is asked again then."""
        full = len(self.queue.aside) >= self._setting.scenario.set_aside
        if full or self.machine.running or visit.unit.revision is None:
            return False
        env = self._setting.env
        wait = max(visit.arrived, self.machine.stopped_since) + self._patience - env.now
        if too_soon := wait > 1e-6:
            later(env, wait, self._sleeper.tell)
        return not too_soon

    def _work_on(self, visit: Visit, work: Work) -> Process[bool]:
        """False if a stop came first."""
        if not (yield from self._change_over(work.tasks)):
            return False
        if work.tasks:
            # What is left of a unit after a stop is no reason to forget the rest.
            kept = self._practised if visit.revision else None
            self._practised = (*(kept or ()), *work.tasks)
        if visit.revision is None:
            self._start(visit, work.revision)
        setting, unit, tasks = self._setting, visit.unit, work.tasks
        slowdown = setting.truth.slowdown(self.id, unit.number) * unit.station_luck[self.id]
        for task in tasks:
            if task not in visit.work_left:
                usual = slowdown * setting.truth.task_time(task, unit.number)
                visit.work_left[task] = usual * unit.task_luck[task]
        while self.machine.running:
            speed = self._working_speed = self._speed
            left = sum(visit.work_left[task] for task in tasks)
            seconds = yield from self._sleeper.sleep(
                left / speed if speed else math.inf if tasks else 0.0
            )
            if not (tasks := visit.advance(tasks, seconds, speed)):
                break
        return not tasks

    def _change_over(self, tasks: tuple[str, ...]) -> Process[bool]:
        """False if a stop came first."""
        if self._practised is None:
            self._practised = tasks or self._setting.line.stations[self._index].tasks or ()
            return True
        new = [task for task in tasks if task not in self._practised]
        needed = sum(self._changeovers[task] for task in new)
        while self.machine.running:
            self._working_speed = self._speed
            left = max(needed - self._changeover_so_far, 0.0)
            seconds = yield from self._sleeper.sleep(left)
            self._changeover_so_far += seconds
            if seconds >= left:
                self._changeover_so_far = 0.0
                return True
        return not tasks

    def _start(self, visit: Visit, revision: int) -> None:
        unit, scenario = visit.unit, self._setting.scenario
        visit.revision = unit.revision = revision
        if self._agent and self.machine.running and "started" in scenario.reports:
            self._agent.started(unit.name if scenario.tagged else None)
        if self._index == 0:
            self._setting.on_entry(unit)

    def _report_completed(self, visit: Visit) -> None:
        if self._agent:
            details = {
                "unit": visit.unit.name,
                "revision": visit.revision,
                "duration": visit.hands_on,
                "tasks": visit.done,
                "task_times": {task: visit.seconds_spent[task] for task in visit.done},
            }
            reports = self._setting.scenario.reports
            self._agent.report("completed", {k: v for k, v in details.items() if k in reports})
