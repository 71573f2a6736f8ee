"""A line's dispatcher, on the wall clock and the line's MQTT session."""

import logging
import math
import time
from collections.abc import Callable

from edge_agents.pad_text import printable
from twin.control.state import LineState
from twin.control.transport.dispatcher import Dispatcher
from twin.control.transport.jobs import JobMoved, TransportEvent
from twin.control.transport.pool import Pool
from twin.service.brokers.session import Delivery, Session

log = logging.getLogger(__name__)

# Header ids begin at the count of quarter seconds since 2026. No topic carries messages that fast
# for long, so they rise across restarts with nothing stored.
_HEADER_IDS_FROM = 1_767_225_600
_HEADER_IDS_A_SECOND = 4
_SECONDS_A_REJECTION = 60


def live_pool() -> Pool:
    first = round(max(time.time() - _HEADER_IDS_FROM, 0) * _HEADER_IDS_A_SECOND)
    return Pool(first, to_unix=lambda _: time.time())


class LiveFleet:
    def __init__(self, state: LineState, pool: Pool, line_time: Callable[[], float]) -> None:
        self._state = state
        self._dispatcher = Dispatcher(state, pool, lambda _: line_time())
        self.topics = frozenset(self._dispatcher.topics)
        self._published: int | None = None
        self._refused_at: dict[str, float] = {}
        self._wake_at: float | None = None
        # While the twin can't hear the vehicles, nothing is held against them.
        self._listening = False

    @property
    def time_to_wake(self) -> bool:
        return self._listening and self._wake_at is not None and time.monotonic() >= self._wake_at

    def resume(self) -> None:
        self._wake_at = time.monotonic()
        self._dispatcher.resume(self._wake_at)
        self._published, self._listening = None, True

    def hear(self, delivery: Delivery) -> str | None:
        """Why it can't be read. A vehicle repeats itself many times a second, so few are told."""
        now, topic = time.monotonic(), delivery.topic
        reason = self._dispatcher.hear(topic, delivery.payload, now)
        if reason is None or now < self._refused_at.get(topic, -math.inf) + _SECONDS_A_REJECTION:
            return None
        self._refused_at[topic] = now
        return reason

    def next_event(self, session: Session) -> TransportEvent | None:
        self._listening &= session.connected
        event = self._dispatcher.next_event(time.monotonic()) if self._listening else None
        if isinstance(event, JobMoved) and event.reason:
            reason = printable(event.reason)
            log.warning("%s: transport job %d: %s", self._state.line.id, event.job, reason)
        return event

    def send(self, session: Session) -> None:
        """Only once the events so far are on disk."""
        if not self._listening:
            return
        state, now = self._state, time.monotonic()
        for topic, message in self._dispatcher.due(now):
            session.send_foreign(topic, message.encode())
        self._wake_at = self._dispatcher.wake_at(now)
        # A line with vehicles also says that it has no jobs, which wipes out an old journal's.
        has_news = state.transport.seq != self._published
        if state.sending and has_news and (state.transport.seq or state.line.agvs):
            self._published = state.transport.seq
            session.retain("transport", state.transport.message(state.changeover.epoch).encode())
