"""One line's MQTT session: paho in its own thread, bridged to asyncio."""

import asyncio
import hashlib
import logging
import socket
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge_agents.broker_address import BrokerAddress
from twin.service.filters import covers, widest

log = logging.getLogger(__name__)

_TOPICS = ("station/+/+", "worker/+/+", "demand")
_KEEPALIVE_SECONDS = 10
_FAREWELL_SECONDS = 2


@dataclass(frozen=True)
class Delivery:
    topic: str
    payload: bytes
    # The broker marked it as one that it may have delivered before.
    again: bool
    packet: int
    qos: int
    connection: int
    # From outside the line's own topics, and so `topic` is the whole of it.
    foreign: bool = False
    retained: bool = False
    # On the wall clock.
    received: float = 0.0


class Session:
    """The session is persistent, so the broker keeps whatever has not been acknowledged.

    The callbacks run on the event loop. Topics are relative to `root`, but for those in `foreign`,
    which gives the QoS for each further filter to subscribe to.
    """

    def __init__(
        self,
        broker: BrokerAddress,
        root: str,
        on_delivery: Callable[[Delivery], None],
        on_subscribed: Callable[[], None],
        foreign: Mapping[str, int],
    ) -> None:
        self.trouble: str | None = f"connecting to {broker}"
        self._broker = broker
        self._root = root
        own = [f"{root}/{topic}" for topic in _TOPICS]
        wanted = {**foreign, **dict.fromkeys(own, 1)}
        self._filters = {topic: wanted[topic] for topic in widest(wanted)}
        self._own = [wide for wide in self._filters if any(covers(wide, topic) for topic in own)]
        self._on_delivery = on_delivery
        self._on_subscribed = on_subscribed
        self._loop = asyncio.get_running_loop()
        self._connection = 0
        self._connection_lock = threading.Lock()
        self._closing = False
        # MQTT 3.1.1 promises only ids of up to 23 letters and digits.
        identifier = "twin" + hashlib.sha256(root.encode()).hexdigest()[:19]
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, identifier, clean_session=False, manual_ack=True
        )
        log_in(client, broker)
        client.reconnect_delay_set(min_delay=1, max_delay=2)
        client.on_socket_open = _send_without_delay
        client.on_connect = self._connected
        client.on_connect_fail = lambda *_: self._note(f"can't reach the broker at {broker}")
        client.on_disconnect = self._disconnected
        client.on_subscribe = self._subscribed
        client.on_message = self._received

    @property
    def connected(self) -> bool:
        return self._client.is_connected()

    def open(self) -> None:
        self._client.connect_async(self._broker.host, self._broker.port, _KEEPALIVE_SECONDS)
        self._client.loop_start()

    def set_will(self, topic: str, payload: bytes) -> None:
        """Takes effect at the next connection."""
        self._client.will_set(f"{self._root}/{topic}", payload, qos=1, retain=True)

    def retain(self, topic: str, payload: bytes) -> MQTTMessageInfo | None:
        """Does nothing while disconnected: the owner sends everything again once subscribed."""
        if not self._client.is_connected():
            return None
        return self._client.publish(f"{self._root}/{topic}", payload, qos=1, retain=True)

    def send_foreign(self, topic: str, payload: bytes) -> None:
        """At QoS 0 and not retained, so it is lost while disconnected."""
        self._client.publish(topic, payload)

    def acknowledge(self, deliveries: Iterable[Delivery]) -> None:
        with self._connection_lock:
            for delivery in deliveries:
                # On a later connection, the same packet number may mean another message.
                if delivery.connection == self._connection:
                    self._client.ack(delivery.packet, delivery.qos)

    def close(self, topic: str, farewell: bytes) -> None:
        """A clean disconnection cancels the will, so the last word is said here. Blocks."""
        self._closing = True
        if sent := self.retain(topic, farewell):
            with suppress(RuntimeError):
                sent.wait_for_publish(_FAREWELL_SECONDS)
        self._client.disconnect()
        self._client.loop_stop()

    # The rest runs in paho's thread.

    def _connected(self, client: Client, _: Any, flags: Any, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            self._note(f"the broker at {self._broker} refused the connection: {reason}")
        else:
            client.subscribe(list(self._filters.items()))

    def _subscribed(
        self, _: Client, __: Any, mid: int, reasons: list[ReasonCode], ___: Any
    ) -> None:
        answers = zip(self._filters, reasons, strict=False)
        refused = [topic for topic, reason in answers if reason.is_failure]
        if set(refused) & set(self._own):
            self._note(f"the broker refused to let the twin read {self._root}/")
        elif refused:
            # The stations are still heard, so they must get their instructions.
            self._note(f"the broker refused to let the twin read {refused[0]}")
            self._loop.call_soon_threadsafe(self._on_subscribed)
        else:
            self.trouble = None
            log.info("%s: connected to %s", self._root, self._broker)
            self._loop.call_soon_threadsafe(self._on_subscribed)

    def _disconnected(self, *_: Any) -> None:
        with self._connection_lock:
            self._connection += 1
        if self.trouble is None and not self._closing:
            self._note(f"lost the broker at {self._broker}")

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        own = _is_own(message.topic, self._root)
        delivery = Delivery(
            message.topic.removeprefix(f"{self._root}/") if own else message.topic,
            bytes(message.payload),
            again=message.dup or message.retain,
            packet=message.mid,
            qos=message.qos,
            connection=self._connection,
            foreign=not own,
            retained=message.retain,
            received=time.time(),
        )
        self._loop.call_soon_threadsafe(self._on_delivery, delivery)

    def _note(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("%s: %s; retrying", self._root, trouble)
        self.trouble = trouble


def log_in(client: Client, broker: BrokerAddress) -> None:
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls:
        client.tls_set()


def _is_own(topic: str, root: str) -> bool:
    """Whether one of `_TOPICS` matches. paho's own test is slow for a backlog."""
    if not topic.startswith(f"{root}/"):
        return False
    levels = topic.removeprefix(f"{root}/").split("/")
    return levels == ["demand"] or (len(levels) == 3 and levels[0] in ("station", "worker"))


def _send_without_delay(_: Client, __: Any, connection: Any) -> None:
    # Nagle's algorithm adds 40 ms to each small acknowledgement.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
