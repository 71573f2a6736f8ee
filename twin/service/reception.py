"""Takes each delivery to its reader: the line's own, a gateway's or the fleet's."""

import logging
import sqlite3
import time
from collections.abc import Callable

from twin.control.gateway.translator import Arrival
from twin.control.intake import body_for
from twin.service.brokers.session import ROLL_CALL, Delivery
from twin.service.ledger import Ledger
from twin.service.live_fleet import LiveFleet

log = logging.getLogger(__name__)

SENT_TOPICS = "pad/+", "bong/+", "launch", "status", "transport", ROLL_CALL
_SENT = {topic.partition("/")[0] for topic in SENT_TOPICS}
_SECONDS_BETWEEN_WARNINGS = 10


class Suspects(set[tuple[str, bytes]]):
    """Messages on which the twin has failed. The broker would bring them again for ever."""


class Reception:
    def __init__(
        self,
        ledger: Ledger,
        root: str,
        fleet: LiveFleet,
        dispatch: Callable[[], bool],
        suspects: Suspects,
    ) -> None:
        self._ledger, self._root, self._suspects = ledger, root, suspects
        self._fleet, self._dispatch = fleet, dispatch
        self._warned_at = -float("inf")

    def receive(self, delivery: Delivery) -> bool:
        """Whether there may be something to store. After most of a vehicle's states there isn't."""
        if self._suspects and delivery[:2] in self._suspects:
            return self._reject(delivery, "the twin failed on this message; its log says how")
        try:
            return self._read(delivery)
        except Exception as error:
            if not isinstance(error, sqlite3.Error):
                self._suspects.add(delivery[:2])
            raise

    def _read(self, delivery: Delivery) -> bool:
        topic, payload, reason = delivery.topic, delivery.payload, None
        whole = topic if delivery.foreign else f"{self._root}/{topic}"
        if topic not in self._fleet.topics and self._is_mapped(whole, delivery):
            arrival = Arrival(whole, payload, delivery.received, delivery.again, delivery.retained)
            reason = self._ledger.receive_mapped(arrival)
        elif not delivery.foreign:
            reason = self._ledger.receive(topic, payload, delivery.again)
        elif topic in self._fleet.topics:
            if reason := self._fleet.hear(delivery):
                return self._reject(delivery, reason)
            # At once, as the next state may no longer show what this one does.
            return self._dispatch()
        if reason:
            self._warn(topic, reason)
        return True

    def _is_mapped(self, whole: str, delivery: Delivery) -> bool:
        """The twin's own topics keep their meaning, however wide a gateway's filter is."""
        if not self._ledger.translator.hears(whole):
            return False
        if delivery.foreign:
            own = whole.removeprefix(f"{self._root}/")
            return own == whole or own.partition("/")[0] not in _SENT
        return body_for(delivery.topic) is None

    def _reject(self, delivery: Delivery, reason: str) -> bool:
        self._ledger.journal.reject(delivery.topic, delivery.payload, reason, delivery.again)
        self._warn(delivery.topic, reason)
        return True

    def _warn(self, topic: str, reason: str) -> None:
        if time.monotonic() > self._warned_at + _SECONDS_BETWEEN_WARNINGS:
            self._warned_at = time.monotonic()
            line_id = self._ledger.controller.state.line.id
            log.warning("%s: rejected a message on %.200r: %.300r", line_id, topic, reason)
