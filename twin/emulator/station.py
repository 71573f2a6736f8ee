"""An emulated station: a PAD, a machine and one worker, who serves both legs of a U-line."""

from collections.abc import Set
from typing import Protocol

import simpy

from edge_agents.pad import PadAgent
from edge_agents.station import Send, StationAgent
from twin.emulator.audit import Need
from twin.emulator.kit import Kit
from twin.emulator.machine import Machine
from twin.emulator.orders import FixedOrders, Orders, PadOrders, Work, leg_of
from twin.emulator.setting import Setting
from twin.emulator.statistics import Activity, Timesheet
from twin.emulator.timing import Process
from twin.emulator.units import Unit, Visit

# Of what its two legs are doing, the station is said to do the first that is listed here.
_PRECEDENCE: tuple[Activity, ...] = ("busy", "facing", "blocked", "starved", "finished")


class Served(Protocol):
    """One of the station's slots."""

    activity: Activity
    unit_in_hand: bool
    has_worker: bool

    @property
    def tasks_in_hand(self) -> list[str]: ...

    @property
    def held(self) -> Unit | None: ...

    def notice(self) -> None: ...


class Station:
    def __init__(self, setting: Setting, name: str, send: Send | None) -> None:
        env, line, scenario = setting.env, setting.line, setting.scenario
        self.id = name
        self.posts: list[Served] = []
        self.timesheet = Timesheet(env)
        self.can_work = True
        self.kit: Kit | None = None
        """Only on a line whose file lists workers, tools or parts."""
        self.agent = StationAgent(name, send, setting.clock) if send else None
        self._env = env
        self._scenario = scenario
        self._needs = setting.needs
        self._send = send
        self._errands = 0
        self._hands_free: simpy.Event | None = None
        self._owes_ack = False
        self.pad = PadAgent(StationAgent(name, self._acknowledge, setting.clock), self._read_pad)
        self.orders: Orders = (
            FixedOrders(setting.fixed_plan, line.maintenance)
            if setting.fixed_plan
            else PadOrders(self.pad, scenario.tagged)
        )
        self.machine = Machine(
            env, name, scenario, line.maintenance, self.orders, self.agent, self.notice
        )

    @property
    def speed(self) -> float:
        return self.orders.pace / self.machine.slowdown

    @property
    def held(self) -> list[Unit]:
        return [unit for post in self.posts if (unit := post.held)]

    def can_do(self, work: Work) -> bool:
        return self.can_work and not (self.kit and self.kit.awaits(work))

    def can_begin(self, work: Work) -> bool:
        return not self._errands and self.can_do(work)

    def halted_since(self, work: Work | None) -> float | None:
        """Since when it has been unable to do this work, for a cause that may last."""
        if not self.machine.running:
            return self.machine.stopped_since
        kit = self.kit
        return (
            kit.deprived_at if kit and (not kit.attended or (work and kit.awaits(work))) else None
        )

    def step_away(self) -> Process[None]:
        """The station finishes the work in hand, and takes up no more until `step_back`."""
        self._errands += 1
        while any(post.has_worker for post in self.posts):
            yield self._next_rest()
        self.book_time()

    def finish_with(self, things: Set[Need]) -> Process[None]:
        """Waits until the work in hand needs none of these."""
        while any(self._needs[task] & things for post in self.posts for task in post.tasks_in_hand):
            yield self._next_rest()

    def _next_rest(self) -> simpy.Event:
        self._hands_free = self._hands_free or self._env.event()
        return self._hands_free

    def step_back(self) -> None:
        self._errands -= 1
        self.notice()

    def note_hands_free(self) -> None:
        if self._hands_free:
            self._hands_free.succeed()
            self._hands_free = None

    def notice(self) -> None:
        """Reacts to any change in the orders, the machine or the kit."""
        self.can_work = self.machine.running and (self.kit is None or self.kit.attended)
        if self._owes_ack and self.machine.running and self.pad.instruction:
            self._owes_ack = False
            self.pad.receive(self.pad.topics[0], self.pad.instruction.encode())
        self.maintain_if_free()
        self.book_time()
        # After a stop, the worker goes back to the unit that it interrupted.
        for post in sorted(self.posts, key=lambda post: not post.unit_in_hand):
            post.notice()

    def maintain_if_free(self) -> None:
        if not any(post.unit_in_hand for post in self.posts):
            self.machine.maintain_if_due()

    def book_time(self) -> None:
        activity = min((post.activity for post in self.posts), key=_PRECEDENCE.index)
        if self.kit and not any(post.has_worker for post in self.posts):
            activity = "unattended" if self._errands or not self.kit.attended else activity
        self.timesheet.switch(activity if self.machine.running else "stopped")

    def report_started(self, visit: Visit) -> None:
        if self.agent and self.can_work and "started" in self._scenario.reports:
            name = visit.unit.name if self._scenario.tagged else None
            product = visit.unit.product if "product" in self._scenario.reports else None
            self.agent.started(name, leg=leg_of(visit), product=product)

    def report_completed(self, visit: Visit) -> None:
        if self.agent:
            details = {
                "unit": visit.unit.name,
                "product": visit.unit.product,
                "revision": visit.revision,
                "duration": visit.hands_on,
                "tasks": visit.done,
                "task_times": {task: visit.seconds_spent[task] for task in visit.done},
            }
            told = {key: value for key, value in details.items() if key in self._scenario.reports}
            self.agent.report("completed", told | {"leg": leg_of(visit)})

    def _read_pad(self) -> None:
        self.orders.note_pad()
        if self.kit and self.pad.instruction:
            self.kit.note_pad(self.pad.instruction)
        self.notice()

    def _acknowledge(self, topic: str, payload: bytes) -> None:
        if self._scenario.silent_when_stopped and not self.machine.running:
            self._owes_ack = True
        elif self._send:
            self._send(topic, payload)
