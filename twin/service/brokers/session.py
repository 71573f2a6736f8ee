"""One line's MQTT session, over as many connections as it takes."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple, Protocol

from paho.mqtt.client import MQTTMessage

from edge_agents.broker_address import BrokerAddress
from twin.service.brokers.audit import PROBE, Audit
from twin.service.brokers.connection import Connection, NoBrokerError
from twin.service.brokers.filters import covers, widest

log = logging.getLogger(__name__)

FLOOR_TOPICS = ("station/+/+", "worker/+/+", "demand")
ROLL_CALL = "roll_call"
OWN_USERS = "twin/"
RETRY_SECONDS = 0.5
_FAREWELL_SECONDS = 2
_SECONDS_TO_SETTLE = 5


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    # The broker marked it as one that it may have delivered before.
    again: bool
    # From outside the line's own topics, and so `topic` is the whole of it.
    foreign: bool
    retained: bool
    # On the wall clock.
    received: float
    packet: int = 0
    qos: int = 0
    connection: Connection | None = None


class Owner(Protocol):
    """The line that a session serves."""

    @property
    def watched(self) -> list[str]:
        """Topics that it sends on, whose echoes show that the broker passes them on."""

    @property
    def is_behind(self) -> bool: ...
    def deliver(self, delivery: Delivery) -> None: ...
    def send_everything(self) -> None: ...
    def send_again(self, topic: str) -> None: ...
    def farewell(self) -> bytes:
        """The status of a twin that has gone."""


class Session:
    """The session is persistent, so the broker keeps whatever has not been acknowledged.

    Topics are relative to `root`, but for those in `foreign`, which gives the QoS for each further
    filter to subscribe to.
    """

    def __init__(
        self,
        broker: BrokerAddress,
        root: str,
        owner: Owner,
        foreign: Mapping[str, int],
        may_send: Callable[[], bool],
    ) -> None:
        self.trouble: str | None = f"connecting to {broker}"
        self._broker, self._root, self._owner, self._may_send = broker, root, owner, may_send
        own = [f"{root}/{topic}" for topic in FLOOR_TOPICS]
        wanted = {**foreign, **dict.fromkeys(own, 1)}
        self._filters = {topic: wanted[topic] for topic in widest(wanted)}
        self._own = [wide for wide in self._filters if any(covers(wide, topic) for topic in own)]
        self._connection: Connection | None = None
        self._audit = Audit((), with_probe=False)
        self._echoes: dict[str, str] = {}
        self._is_audit_welcome = True

    @property
    def connected(self) -> bool:
        return self._connection is not None and self._connection.is_open

    async def run(self) -> None:
        """Until cancelled."""
        for server in cycle(self._broker.servers):
            name = _client_name(self._root, server.username)
            connection = self._connection = Connection(self._received, name, self._may_send)
            try:
                await self._converse(connection, server)
            except NoBrokerError as error:
                self.note(str(error))
            except asyncio.CancelledError:
                await self._take_leave(connection)
                raise
            connection.abort()
            await asyncio.sleep(RETRY_SECONDS)

    def retain(self, topic: str, payload: bytes) -> None:
        """Does nothing while disconnected: the owner sends everything again once subscribed."""
        if self._connection and self._connection.is_open:
            self._connection.client.publish(f"{self._root}/{topic}", payload, qos=1, retain=True)
            self._audit.sent(topic)

    def send_foreign(self, topic: str, payload: bytes) -> None:
        """At QoS 0 and not retained, so it is lost while disconnected."""
        if self._connection and self._connection.is_open:
            self._connection.client.publish(topic, payload)

    def acknowledge(self, deliveries: Iterable[Delivery]) -> None:
        for delivery in deliveries:
            # On a later connection, the same packet number may mean another message.
            if delivery.connection and delivery.connection is self._connection:
                delivery.connection.client.ack(delivery.packet, delivery.qos)

    async def _converse(self, connection: Connection, server: BrokerAddress) -> None:
        connection.client.will_set(f"{self._root}/status", self._owner.farewell(), 1, retain=True)
        self._echoes = {f"{self._root}/{t}": t for t in (*self._owner.watched, PROBE, ROLL_CALL)}
        await connection.open(server, self._broker.keepalive)
        refused = await connection.subscribe(self._filters)
        if set(refused) & set(self._own):
            raise NoBrokerError(f"the broker refused to let the twin read {self._root}/")
        # Some brokers answer a forbidden topic by hanging up, so the next try does without.
        is_welcome, self._is_audit_welcome = self._is_audit_welcome, not self._is_audit_welcome
        self._audit = await self._begin_audit(connection) if is_welcome else Audit((), False)
        # The stations are still heard, so they must get their instructions.
        standing = f"the broker refused to let the twin read {refused[0]}" if refused else None
        self.note(standing, server)
        self._owner.send_everything()
        settled_at = time.monotonic() + _SECONDS_TO_SETTLE
        while True:
            await connection.rest()
            self._is_audit_welcome |= time.monotonic() > settled_at
            self._follow_audit()
            self.note(standing or self._audit.trouble(self._root), server)

    async def _begin_audit(self, connection: Connection) -> Audit:
        unheard = [t for t in self._echoes if not any(covers(wide, t) for wide in self._filters)]
        refused = await connection.subscribe(dict.fromkeys(unheard, 0)) if unheard else []
        watched = [t for t in self._owner.watched if f"{self._root}/{t}" not in refused]
        return Audit(watched, with_probe=bool(self._broker.username))

    def _follow_audit(self) -> None:
        if self._owner.is_behind:
            self._audit.postpone()
        for topic in self._audit.due():
            if topic == PROBE:
                self.send_foreign(f"{self._root}/{PROBE}", b"{}")
                self._audit.sent(PROBE)
            else:
                self._owner.send_again(topic)

    async def _take_leave(self, connection: Connection) -> None:
        """A clean disconnection cancels the will, so the last word is said here."""
        if connection.is_open:
            topic, self._echoes = f"{self._root}/status", {}
            sent = connection.client.publish(topic, self._owner.farewell(), qos=1, retain=True)
            give_up = time.monotonic() + _FAREWELL_SECONDS
            with suppress(NoBrokerError, RuntimeError):
                while not sent.is_published() and time.monotonic() < give_up:
                    await connection.rest(0.01)
        connection.close()

    def _received(self, message: MQTTMessage) -> None:
        topic, connection = message.topic, self._connection
        if echo := self._echoes.get(topic):
            assert connection
            connection.client.ack(message.mid, message.qos)
            if not message.retain:
                self._take_echo(echo, bytes(message.payload))
            return
        own = _is_own(topic, self._root)
        if own:
            self._audit.heard_floor(topic.endswith("/ack"))
        delivery = Delivery(
            topic.removeprefix(f"{self._root}/") if own else topic,
            bytes(message.payload),
            message.dup or message.retain,
            not own,
            message.retain,
            time.time(),
            message.mid,
            message.qos,
            connection,
        )
        self._owner.deliver(delivery)

    def _take_echo(self, topic: str, payload: bytes) -> None:
        self._audit.echoed(topic)
        # The will of an earlier connection may come after this one's status.
        if topic == ROLL_CALL or (topic == "status" and b'"online":false' in payload):
            self._owner.send_again("status")

    def note(self, trouble: str | None, server: BrokerAddress | None = None) -> None:
        if trouble is None and self.trouble:
            log.info("%s: connected to %s", self._root, server)
        elif trouble != self.trouble and self._may_send():
            log.warning("%s: %s; retrying", self._root, trouble)
        self.trouble = trouble


def _client_name(root: str, user: str | None) -> str:
    """Whoever knows it can take the session, so a login of `twin broker` makes it a secret."""
    salt = user if user and user.startswith(OWN_USERS) else ""
    # MQTT 3.1.1 promises only ids of up to 23 letters and digits.
    return "twin" + hashlib.sha256((root + salt).encode()).hexdigest()[:19]


def _is_own(topic: str, root: str) -> bool:
    """Whether one of `FLOOR_TOPICS` matches. paho's own test is slow for a backlog."""
    if not topic.startswith(f"{root}/"):
        return False
    levels = topic.removeprefix(f"{root}/").split("/")
    return levels == ["demand"] or (len(levels) == 3 and levels[0] in ("station", "worker"))
