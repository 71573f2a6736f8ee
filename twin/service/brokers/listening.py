"""Listens to a broker for a while. It publishes nothing, and leaves no session behind."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress

from paho.mqtt.client import MQTTMessage

from edge_agents.broker_address import BrokerAddress
from twin.control.gateway.translator import Arrival
from twin.service.brokers.connection import Connection, NoBrokerError
from twin.service.brokers.filters import widest
from twin.service.errors import ServiceError

MOST_MESSAGES = 100_000
_MOST_BYTES = 100_000_000


def listen(broker: BrokerAddress, filters: Sequence[str], seconds: float) -> list[Arrival]:
    """Ends early at Ctrl-C, when the broker goes, or when it has heard as much as it may keep."""
    arrivals: list[Arrival] = []
    size = 0

    def hear(message: MQTTMessage) -> None:
        nonlocal size
        size += len(message.payload)
        if len(arrivals) < MOST_MESSAGES and size <= _MOST_BYTES:
            flags = message.dup or message.retain, message.retain
            arrivals.append(Arrival(message.topic, bytes(message.payload), time.time(), *flags))

    async def attend(connection: Connection) -> None:
        try:
            await connection.open(broker.servers[0], broker.keepalive)
            if refused := await connection.subscribe(dict.fromkeys(widest(filters), 1)):
                topics = ", ".join(refused)
                raise NoBrokerError(f"the broker at {broker} refused to let the twin read {topics}")
            end = time.monotonic() + seconds
            with suppress(NoBrokerError):
                while (
                    time.monotonic() < end and len(arrivals) < MOST_MESSAGES and size <= _MOST_BYTES
                ):
                    await connection.rest(0.1)
        except NoBrokerError as error:
            raise ServiceError(f"{error}. Check --broker, the login and its rights.") from None
        finally:
            connection.close()

    with suppress(KeyboardInterrupt):
        asyncio.run(attend(Connection(hear)))
    return arrivals
