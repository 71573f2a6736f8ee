"""An AGV that speaks VDA 5050. It drives in straight lines, and meets no traffic."""

import math
from collections.abc import Callable
from typing import Any, Literal

from pydantic import ValidationError

from edge_agents import vda5050 as vda
from edge_agents.broker_address import topic_path
from edge_agents.station import Send
from twin.emulator.mishaps import AgvFault
from twin.emulator.resources.premises import Premises
from twin.emulator.timing import Process, Sleeper, later
from twin.line.resources import Agv

_VERSION, _MAP = "2.1.0", "floor"
# The longest silence that the standard allows.
_STATE_EVERY = 30.0
_SECONDS_TO_UNLOAD = 120.0
_BREAKDOWN = vda.Error(error_type="driveFault", error_level="FATAL")


class Vehicle:
    """`send` takes whole topics. `on_fault` is told when a fault strikes."""

    def __init__(self, agv: Agv, premises: Premises, send: Send, home: str) -> None:
        setting = premises.setting
        self.names = agv.serial, f"{agv.manufacturer}/{agv.serial}"
        self.state_every = _STATE_EVERY
        self.on_fault: Callable[[AgvFault], None] = lambda fault: None
        self._root = topic_path(setting.line.fleet.interface, "v2", self.names[1])
        self.topics = f"{self._root}/order", f"{self._root}/instantActions"
        self._agv, self._premises, self._setting, self._send = agv, premises, setting, send
        self._luck = setting.scenario.rng("vehicle", self.names[1])
        self._sleeper = Sleeper(setting.env)
        self._headers = {"state": 0, "connection": 0}
        self._place, self._last_node, self._last_sequence = premises.place_of(home), home, 0
        self._leg: tuple[float, tuple[float, float]] | None = None
        self._order: vda.Order | None = None
        self._is_running = False
        self._statuses: dict[str, vda.ActionState] = {}
        self._load: str | None = None
        self._refusal: vda.Error | None = None
        self._faults: list[AgvFault] = []
        self._lurking: list[AgvFault] = []
        self._is_retired = False
        setting.env.process(self._keep_in_touch())

    def receive(self, topic: str, payload: bytes) -> None:
        if self._suffers("offline", "silent") or self._loses_a_message():
            return
        try:
            if topic == self.topics[0]:
                self._take(vda.Order.model_validate_json(payload))
            elif "cancelOrder" in _kinds(vda.InstantActions.model_validate_json(payload)):
                self._break_off()
        except ValidationError:
            self._refusal = vda.Error(error_type="validationError")
        self._report()

    def fail(self, fault: AgvFault) -> None:
        if fault.on_order and not self._is_running:
            self._lurking.append(fault)
            return
        self.on_fault(fault)
        self._premises.tally.agv_faults += 1
        self._faults.append(fault)
        self._halt()
        if fault.kind in ("error", "offline"):
            self._break_off()
        if fault.kind == "offline":
            self._connect("CONNECTIONBROKEN")
        self._report()
        if fault.lasts:
            later(self._setting.env, fault.lasts, lambda: self._recover(fault))

    def retire(self) -> None:
        self._is_retired = True

    def _recover(self, fault: AgvFault) -> None:
        self._faults.remove(fault)
        if fault.kind == "offline" and not self._suffers("offline"):
            self._connect("ONLINE")
        self._sleeper.tell()
        self._report()

    def _suffers(self, *kinds: str) -> bool:
        return any(fault.kind in kinds for fault in self._faults)

    def _take(self, order: vda.Order) -> None:
        if self._order and self._order.order_id == order.order_id:
            return
        if self._is_running or self._load or self._suffers("error") or not order.nodes:
            about = vda.ErrorReference(reference_key="orderId", reference_value=order.order_id)
            self._refusal = vda.Error(error_type="orderError", error_references=(about,))
            return
        self._order, self._is_running, self._refusal = order, True, None
        self._last_sequence, self._statuses = 0, {}
        for node in order.nodes:
            for action in node.actions:
                self._mark(action, "WAITING")
        self._sleeper = Sleeper(self._setting.env)
        self._setting.env.process(self._run(order, self._sleeper))
        if self._lurking:
            fault = self._lurking.pop(0)
            handling = 2 * self._setting.line.control.handover
            later(self._setting.env, self._luck.uniform(0, handling), lambda: self.fail(fault))

    def _run(self, order: vda.Order, sleeper: Sleeper) -> Process[None]:
        def goes_on(seconds: float, goal: tuple[float, float] | None = None) -> Process[bool]:
            """Works for that long, with a pause for each fault. False if the order ended first."""
            while self._order is order and self._is_running:
                if self._faults:
                    yield sleeper.news()
                    continue
                self._leg = (self._setting.env.now, goal) if goal else None
                seconds -= yield from sleeper.sleep(seconds)
                if seconds <= 0:
                    return self._order is order and self._is_running
            return False

        for node in order.nodes:
            at = node.node_position
            goal = (at.x, at.y) if at else self._premises.place_of(node.node_id)
            seconds = math.dist(self._place, goal) / self._setting.scenario.agv_speed
            if not (yield from goes_on(seconds, goal)):
                return
            self._place, self._leg = goal, None
            self._last_node, self._last_sequence = node.node_id, node.sequence_id
            for action in node.actions:
                self._mark(action, "RUNNING")
                self._report()
                if not (yield from goes_on(self._setting.line.control.handover)):
                    return
                if not self._handle(action, node.node_id):
                    self._break_off()
                    self._report()
                    return
                self._mark(action, "FINISHED")
            self._is_running = node is not order.nodes[-1]
            self._report()

    def _handle(self, action: vda.Action, node: str) -> bool:
        """False if the part to pick isn't there, or there is none to drop."""
        if action.action_type == "pick":
            part = next((str(p.value) for p in action.action_parameters if p.key == "loadId"), "")
            self._load = part if self._premises.can_supply(part, node) else None
            return bool(self._load)
        if action.action_type == "drop":
            if self._load is None:
                return False
            self._premises.tally.parts_by_agv += 1
            self._premises.on_deed(f"AGV {self.names[1]} brings the part {self._load} to {node}")
            self._premises.deliver(self._load, node)
            self._load = None
        return True

    def _halt(self) -> None:
        self._place, self._leg = self._position, None
        self._sleeper.interrupt()

    def _break_off(self) -> None:
        if not self._is_running:
            return
        self._premises.tally.orders_broken_off += 1
        self._is_running = False
        self._halt()
        self._sleeper.tell()
        for name, status in self._statuses.items():
            if status.action_status != "FINISHED":
                self._statuses[name] = status.model_copy(update={"action_status": "FAILED"})
        if self._load:
            later(self._setting.env, _SECONDS_TO_UNLOAD, self._unload)

    def _unload(self) -> None:
        """Someone takes the bin back to the store."""
        self._load = None
        self._report()

    def _mark(self, action: vda.Action, status: str) -> None:
        self._statuses[action.action_id] = vda.ActionState(
            action_id=action.action_id, action_type=action.action_type, action_status=status
        )

    @property
    def _position(self) -> tuple[float, float]:
        if self._leg is None:
            return self._place
        (since, goal), (x, y) = self._leg, self._place
        driven = (self._setting.env.now - since) * self._setting.scenario.agv_speed
        share = min(driven / (math.dist(self._place, goal) or 1.0), 1.0)
        return x + share * (goal[0] - x), y + share * (goal[1] - y)

    def _keep_in_touch(self) -> Process[None]:
        self._connect("ONLINE")
        while not self._is_retired:
            self._report()
            yield self._setting.env.timeout(self.state_every)

    def _connect(self, state: Literal["ONLINE", "CONNECTIONBROKEN"]) -> None:
        """The second is its last will, which the broker sends."""
        message = vda.Connection(**self._header("connection"), connection_state=state)
        self._send(f"{self._root}/connection", message.encode())

    def _report(self) -> None:
        if self._suffers("offline", "silent") or self._loses_a_message():
            return
        order, passed, (x, y) = self._order, self._last_sequence, self._position
        nodes, edges = (order.nodes, order.edges) if order and self._is_running else ((), ())
        errors = [self._refusal, _BREAKDOWN if self._suffers("error") else None]
        state = vda.State(
            **self._header("state"),
            order_id=order.order_id if order else "",
            last_node_id=self._last_node,
            last_node_sequence_id=passed,
            driving=self._leg is not None,
            node_states=tuple(
                vda.NodeState(node_id=node.node_id, sequence_id=node.sequence_id)
                for node in nodes
                if node.sequence_id > passed
            ),
            edge_states=tuple(
                vda.EdgeState(edge_id=edge.edge_id, sequence_id=edge.sequence_id)
                for edge in edges
                if edge.sequence_id > passed
            ),
            action_states=tuple(self._statuses.values()),
            agv_position=vda.AgvPosition(x=x, y=y, map_id=self._setting.line.fleet.map or _MAP),
            loads=({"loadId": self._load},) if self._load else (),
            errors=tuple(error for error in errors if error),
        )
        self._send(f"{self._root}/state", state.encode())

    def _loses_a_message(self) -> bool:
        lost = self._luck.random() < self._setting.scenario.losses.agv_messages
        self._premises.tally.agv_messages_lost += lost
        return lost

    def _header(self, topic: str) -> dict[str, Any]:
        self._headers[topic] += 1
        return {
            "header_id": self._headers[topic],
            "timestamp": vda.timestamp(self._setting.clock()),
            "version": _VERSION,
            "manufacturer": self._agv.manufacturer,
            "serial_number": self._agv.serial,
        }


def _kinds(message: vda.InstantActions) -> set[str]:
    return {action.action_type for action in message.actions}
