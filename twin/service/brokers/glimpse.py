"""A look at a line's topics before the twin takes its session: who is there, and what they said."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle
from uuid import uuid4

from paho.mqtt.client import MQTTMessage

from edge_agents.broker_address import BrokerAddress
from twin.service.brokers.connection import Connection, NoBrokerError
from twin.service.brokers.session import RETRY_SECONDS, ROLL_CALL
from twin.service.errors import SecondTwinError

# Retained messages follow the answer to a subscription at once.
_SECONDS_FOR_STATUS, _SECONDS_FOR_LISTS = 0.05, 1.0
_SECONDS_TO_ANSWER = 2.0


async def glimpse(
    broker: BrokerAddress,
    root: str,
    on_trouble: Callable[[str], None],
    *,
    must_be_alone: bool,
    with_lists: bool,
) -> dict[str, bytes]:
    """The retained messages, by their topics below `root`. It waits for the broker."""
    for server in cycle(broker.servers):
        look = _Look(root)
        try:
            await look.connection.open(server, broker.keepalive)
            topics = ["status", *(["launch", "pad/+"] * with_lists)]
            await look.connection.subscribe({f"{root}/{topic}": 1 for topic in topics})
            await look.connection.rest(_SECONDS_FOR_LISTS if with_lists else _SECONDS_FOR_STATUS)
            if must_be_alone and await look.is_answered():
                raise SecondTwinError(f"another twin is running {root} on {broker}.")
            return look.retained
        except NoBrokerError as error:
            # A broker that hangs up on a forbidden topic must not keep the line from starting.
            if look.was_let_in and not with_lists:
                return {}
            on_trouble(str(error))
        finally:
            look.connection.close()
        await asyncio.sleep(RETRY_SECONDS)
    raise AssertionError("a broker has at least one server")


class _Look:
    def __init__(self, root: str) -> None:
        self.connection = Connection(self._hear)
        self.retained: dict[str, bytes] = {}
        self._root, self._has_answer = root, False

    @property
    def was_let_in(self) -> bool:
        return self.connection.client.is_connected()

    async def is_answered(self) -> bool:
        """A broker that crashed may hold the status of a twin that has gone, so it is asked."""
        if not _is_online(self.retained.get("status", b"")):
            return False
        self.connection.client.publish(f"{self._root}/{ROLL_CALL}", json.dumps({"id": uuid4().hex}))
        give_up = time.monotonic() + _SECONDS_TO_ANSWER
        while not self._has_answer and time.monotonic() < give_up:
            await self.connection.rest(0.05)
        return self._has_answer

    def _hear(self, message: MQTTMessage) -> None:
        topic, payload = message.topic.removeprefix(f"{self._root}/"), bytes(message.payload)
        self.retained[topic] = payload
        self._has_answer |= topic == "status" and not message.retain and _is_online(payload)


def _is_online(status: bytes) -> bool:
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        return json.loads(status)["online"] is True
    return False
