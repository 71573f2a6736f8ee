"""Listens to a broker for a while. It publishes nothing, and leaves no session behind."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge_agents.broker_address import BrokerAddress
from twin.control.gateway.translator import Arrival
from twin.service.errors import ServiceError
from twin.service.filters import widest
from twin.service.mqtt import log_in

MOST_MESSAGES = 100_000
_MOST_BYTES = 100_000_000


def listen(broker: BrokerAddress, filters: Sequence[str], seconds: float) -> list[Arrival]:
    """Ends early at Ctrl-C, or when it has heard as much as it may keep."""
    arrivals: list[Arrival] = []
    refusals: list[str] = []
    enough, answered, size = threading.Event(), threading.Event(), 0

    def refuse(what: str) -> None:
        refusals.append(f"the broker at {broker} refused {what}. Check the login and its rights.")
        enough.set()

    def connected(client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        answered.set()
        if reason.is_failure:
            refuse(f"the connection: {reason}")
        else:
            client.subscribe([(topic, 1) for topic in widest(filters)])

    def subscribed(_: Client, __: Any, mid: int, reasons: list[ReasonCode], ___: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            refuse(f"to let the twin read {', '.join(filters)}")

    def received(_: Client, __: Any, message: MQTTMessage) -> None:
        nonlocal size
        size += len(message.payload)
        if len(arrivals) >= MOST_MESSAGES or size > _MOST_BYTES:
            enough.set()
            return
        flags = message.dup or message.retain, message.retain
        arrivals.append(Arrival(message.topic, bytes(message.payload), time.time(), *flags))

    client = Client(CallbackAPIVersion.VERSION2)
    log_in(client, broker)
    client.on_connect, client.on_subscribe, client.on_message = connected, subscribed, received
    try:
        client.connect(broker.host, broker.port)
    except (OSError, UnicodeError) as error:
        raise ServiceError(f"can't reach the broker at {broker}: {error}.") from None
    client.loop_start()
    with suppress(KeyboardInterrupt):
        enough.wait(seconds)
    client.disconnect()
    client.loop_stop()
    if refusals or not answered.is_set():
        raise ServiceError(refusals[0] if refusals else f"no MQTT broker answered at {broker}.")
    return arrivals
