"""An emulated station: a PAD, a machine and one worker, who serves both legs of a U-line."""

from typing import Protocol

from edge_agents.pad import PadAgent
from edge_agents.station import Send, StationAgent
from twin.emulator.machine import Machine
from twin.emulator.orders import FixedOrders, Orders, PadOrders, leg_of
from twin.emulator.setting import Setting
from twin.emulator.statistics import Activity, Timesheet
from twin.emulator.units import Visit

# Of what its two legs are doing, the station is said to do the first that is listed here.
_PRECEDENCE: tuple[Activity, ...] = ("busy", "facing", "blocked", "starved", "finished")


class Served(Protocol):
    """One of the station's slots."""

    activity: Activity
    unit_in_hand: bool

    def notice(self) -> None: ...


class Station:
    def __init__(self, setting: Setting, name: str, send: Send | None) -> None:
        env, line, scenario = setting.env, setting.line, setting.scenario
        self.id = name
        self.posts: list[Served] = []
        self.timesheet = Timesheet(env)
        self._scenario = scenario
        self._send = send
        self._agent = StationAgent(name, send, setting.clock) if send else None
        self._owes_ack = False
        self.pad = PadAgent(StationAgent(name, self._acknowledge, setting.clock), self._read_pad)
        self.orders: Orders = (
            FixedOrders(setting.fixed_plan, line.maintenance)
            if setting.fixed_plan
            else PadOrders(self.pad, scenario.tagged)
        )
        self.machine = Machine(
            env, name, scenario, line.maintenance, self.orders, self._agent, self.notice
        )

    @property
    def speed(self) -> float:
        return self.orders.pace / self.machine.slowdown

    def notice(self) -> None:
        """Reacts to any change in the orders or the machine."""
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
        self.timesheet.switch(activity if self.machine.running else "stopped")

    def report_started(self, visit: Visit) -> None:
        if self._agent and self.machine.running and "started" in self._scenario.reports:
            name = visit.unit.name if self._scenario.tagged else None
            self._agent.started(name, leg=leg_of(visit))

    def report_completed(self, visit: Visit) -> None:
        if self._agent:
            details = {
                "unit": visit.unit.name,
                "revision": visit.revision,
                "duration": visit.hands_on,
                "tasks": visit.done,
                "task_times": {task: visit.seconds_spent[task] for task in visit.done},
            }
            told = {key: value for key, value in details.items() if key in self._scenario.reports}
            self._agent.report("completed", told | {"leg": leg_of(visit)})

    def _read_pad(self) -> None:
        self.orders.note_pad()
        self.notice()

    def _acknowledge(self, topic: str, payload: bytes) -> None:
        if self._scenario.silent_when_stopped and not self.machine.running:
            self._owes_ack = True
        elif self._send:
            self._send(topic, payload)
