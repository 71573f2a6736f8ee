"""A dispatcher with a hand-turned clock, and vehicles that say what a test tells them to."""

import json

from tests.cell import PLAN, cell_line
from twin.control.events import Opened
from twin.control.state import LineState
from twin.control.transport.dispatcher import Dispatcher
from twin.service.codec import from_text, to_text

# A Monday, at 08:00 UTC.
MORNING = 1_790_582_400.0
STATIONS = [
    {"id": station, "buffer": 2, "tasks": list(tasks), "at": [10 * index, 0]}
    for index, (station, tasks) in enumerate(PLAN.items())
]


def agvs(*serials):
    return [{"manufacturer": "acme", "serial": serial} for serial in serials]


class Depot:
    def __init__(self, serials="AB", pool=None, bench=None, **changes):
        """With a bench, the line is the bench's, and events go through its controller."""
        line = cell_line(**{"stations": STATIONS, "agvs": agvs(*serials)} | changes)
        self.state = bench.state if bench else LineState.at_first(Opened(line, PLAN, epoch=7))
        self.now = self.state.clock.now = bench.now if bench else MORNING
        self._apply = bench.handle if bench else lambda event: self.state.transport.apply(event)
        self.dispatcher = Dispatcher(self.state, pool)
        self.journal, self.sent = [], []
        self.look()

    def restart(self):
        self.state = from_text(LineState, to_text(self.state))
        self.dispatcher = Dispatcher(self.state)
        self.look()

    def request(self, step="1", source="S1", target="S2"):
        self.state.transport.request(step, "bolt", source, target, bool(self.state.line.agvs))
        self.look()

    def job(self, step="1"):
        return self.state.transport.job(step)

    def look(self):
        while event := self.dispatcher.next_event(self.now):
            self.journal.append(event)
            self._apply(event)
        due = self.dispatcher.due(self.now)
        self.sent += [(topic, json.loads(message.encode())) for topic, message in due]

    def wait(self, seconds):
        """It looks only when the dispatcher asks to be woken."""
        end = self.now + seconds
        while (wake_at := self.dispatcher.wake_at(self.now)) is not None and wake_at <= end:
            assert wake_at > self.now
            self.now = wake_at
            self.look()
        self.now = end

    def tell(self, serial, topic="state", **body):
        payload = json.dumps(body).encode()
        assert self.dispatcher.hear(f"uagv/v2/acme/{serial}/{topic}", payload, self.now) is None
        self.look()

    def park(self, serial, node="S1", **body):
        self.tell(serial, "connection", connectionState="ONLINE")
        self.tell(serial, **{"orderId": "", "lastNodeId": node} | body)

    def progress(self, serial, pick="WAITING", drop="WAITING", **body):
        """On the last order that the vehicle was sent."""
        order = self.orders(serial)[-1]
        actions = [action for node in order["nodes"] for action in node["actions"]]
        states = [
            {"actionId": action["actionId"], "actionStatus": status}
            for action, status in zip(actions, (pick, drop), strict=True)
        ]
        ahead = [{"nodeId": order["nodes"][-1]["nodeId"]}] * (drop == "WAITING")
        shown = {"orderId": order["orderId"], "actionStates": states, "nodeStates": ahead}
        self.tell(serial, **shown | body)

    def orders(self, serial):
        return [body for topic, body in self.sent if topic == f"uagv/v2/acme/{serial}/order"]

    def cancellations(self, serial):
        topic = f"uagv/v2/acme/{serial}/instantActions"
        kinds = [body["actions"][0]["actionType"] for to, body in self.sent if to == topic]
        return kinds.count("cancelOrder")
