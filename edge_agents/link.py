"""An agent's connection to the broker. It spools while the broker is away."""

import asyncio
import logging
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle
from types import TracebackType
from typing import Self
from uuid import uuid4

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from edge_agents.broker_address import BrokerAddress
from edge_agents.spool import Spool

log = logging.getLogger(__name__)

_IN_FLIGHT = 10
_FOREIGN_QUEUED = 1000
_RETRY_SECONDS = 0.5

Receiver = Callable[[str, bytes], None]


class Link:
    """Use as `async with Link(...) as link`. Topics are relative to `root`, the line's topic."""

    def __init__(self, broker: BrokerAddress, root: str, spool: Spool) -> None:
        self._broker = broker
        self._root = root
        self._spool = spool
        self._receivers: dict[str, tuple[str, Receiver]] = {}
        self._foreign: asyncio.Queue[tuple[str, bytes, bool]] = asyncio.Queue(_FOREIGN_QUEUED)
        self._spooled = asyncio.Event()
        self._empty = asyncio.Event()
        self._away = ""

    def listen(self, topics: Sequence[str], receiver: Receiver, foreign: bool = False) -> None:
        """Call before entering the link. Foreign topics are whole, and not below `root`."""
        for topic in topics:
            self._receivers[topic if foreign else f"{self._root}/{topic}"] = topic, receiver

    def send_foreign(self, topic: str, payload: bytes, retain: bool = False) -> None:
        """On a whole topic, at QoS 0. It is not spooled, and only the latest few wait."""
        if self._foreign.full():
            self._foreign.get_nowait()
        self._foreign.put_nowait((topic, payload, retain))

    def send(self, topic: str, payload: bytes) -> None:
        """Returns once the message is on disk. It is sent, unchanged, until the broker has it."""
        self._spool.append(f"{self._root}/{topic}", payload)
        self._empty.clear()
        self._spooled.set()

    async def drain(self, seconds: float) -> int:
        """Waits for the spool to empty, and returns how many messages are still in it."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._empty.wait(), seconds)
        return len(self._spool)

    async def __aenter__(self) -> Self:
        self._open = True
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        # aiomqtt can turn a cancellation into an MqttError, so the loop also watches this flag.
        self._open = False
        self._task.cancel()
        await asyncio.wait([self._task])
        self._spool.close()

    async def _stay_connected(self) -> None:
        servers = cycle(self._broker.servers)
        while self._open:
            try:
                await self._converse(server := next(servers))
            except* aiomqtt.MqttError as failures:
                reason = failures.exceptions[0]
                trouble = "refused by" if isinstance(reason, MqttConnectError) else "no broker at"
                if self._open and trouble != self._away:
                    log.warning("%s %s (%s); spooling and retrying", trouble, server, reason)
                self._away = trouble
            if self._open:
                await asyncio.sleep(_RETRY_SECONDS)

    async def _converse(self, server: BrokerAddress) -> None:
        client = aiomqtt.Client(
            server.host,
            server.port,
            identifier=f"edge{uuid4().hex[:19]}",
            username=server.username,
            password=server.password,
            tls_context=server.tls_context,
            keepalive=self._broker.keepalive,
            timeout=self._broker.keepalive,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        async with client, asyncio.TaskGroup() as group:
            if self._away:
                log.warning("the broker is back; sending %d spooled messages", len(self._spool))
            self._away = ""
            for topic in self._receivers:
                await client.subscribe(topic, qos=1)
            group.create_task(self._send_spooled(client))
            group.create_task(self._send_foreign(client))
            async for message in client.messages:
                topic, receiver = self._receivers[message.topic.value]
                receiver(topic, message.payload)

    async def _send_foreign(self, client: aiomqtt.Client) -> None:
        while True:
            topic, payload, retain = await self._foreign.get()
            await client.publish(topic, payload, retain=retain)

    async def _send_spooled(self, client: aiomqtt.Client) -> None:
        while True:
            self._spooled.clear()
            while batch := self._spool.oldest(_IN_FLIGHT):
                async with asyncio.TaskGroup() as group:
                    for _, topic, payload in batch:
                        group.create_task(client.publish(topic, payload, qos=1))
                self._spool.discard_through(batch[-1][0])
            self._empty.set()
            await self._spooled.wait()
