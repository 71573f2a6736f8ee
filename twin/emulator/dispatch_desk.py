"""The twin's dispatcher in a run with no broker, on the floor's clock."""

import math
from collections.abc import Callable

from edge_agents.station import Send
from twin.control.events import Event
from twin.control.state import LineState
from twin.control.transport.dispatcher import Dispatcher
from twin.control.transport.pool import Pool
from twin.emulator.floor import Floor
from twin.emulator.timing import later

# A spell of work ends on the stroke of a break, when the vehicles are already off duty.
_A_MOMENT = 1e-3


class DispatchDesk:
    """`handle` gives the twin an event, and `send` the floor a message on a whole topic."""

    def __init__(
        self, state: LineState, floor: Floor, handle: Callable[[Event], None], send: Send
    ) -> None:
        self._floor, self._handle, self._send = floor, handle, send
        self._pool = Pool(to_unix=lambda _: floor.clock())
        self._retained: dict[str, bytes] = {}
        self.reopen(state)

    def reopen(self, state: LineState) -> None:
        """After a start of the twin, which remembers nothing of the vehicles."""
        self._state, self._seen, self._look_at, self._is_open = state, -1, math.inf, True
        self._dispatcher = Dispatcher(state, self._pool, self._line_time)
        for topic, payload in self._retained.items():
            self.hear(topic, payload)
        self.notice()

    def close(self) -> None:
        self._is_open = False

    def hear(self, topic: str, payload: bytes) -> None:
        if topic.endswith("/connection"):
            self._retained[topic] = payload
        self._dispatcher.hear(topic, payload, self._floor.env.now)
        self._look_in(0)

    def notice(self) -> None:
        """Call it after each event."""
        if self._state.transport.seq != self._seen:
            self._look_in(0)

    def _line_time(self, now: float) -> float:
        calendar = self._state.line.calendar
        return calendar.resumes_at(self._floor.clock()) + _A_MOMENT

    def _look_in(self, seconds: float) -> None:
        env = self._floor.env
        if (moment := env.now + seconds) < self._look_at:
            self._look_at = moment
            later(env, seconds, lambda: self._look(moment))

    def _look(self, moment: float) -> None:
        if moment != self._look_at or self._floor.all_finished.triggered:
            return
        now = self._floor.env.now
        while self._is_open and (event := self._dispatcher.next_event(now)):
            self._handle(event)
        if not self._is_open:
            return
        state, self._look_at = self._state, math.inf
        for topic, message in self._dispatcher.due(now):
            self._send(topic, message.encode())
        if state.transport.seq != self._seen:
            self._seen = state.transport.seq
            self._send("transport", state.transport.message(state.changeover.epoch).encode())
        if (wake_at := self._dispatcher.wake_at(now)) is not None:
            self._look_in(max(wake_at - now, _A_MOMENT))
