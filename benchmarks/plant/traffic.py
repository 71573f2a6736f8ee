"""Made-up lines, and their stations' messages in bulk."""

import json
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.plant.processes import until
from edge_agents.broker_address import DEFAULT_PREFIX, BrokerAddress

STATIONS, TASKS_EACH, CYCLE_SECONDS = 20, 4, 30
_IN_FLIGHT = 500

Message = tuple[str, dict[str, Any]]


def write_line(folder: Path, name: str, mode: str = "approve") -> Path:
    """Balanced by its standard times. Each task follows one of the eight before it."""
    luck, tasks, stations = random.Random(name), list[dict[str, Any]](), []
    for station in range(STATIONS):
        shares = [luck.uniform(1, 4) for _ in range(TASKS_EACH)]
        for share in shares:
            after = [luck.choice(tasks[-8:])["id"]] if tasks else []
            seconds = round(CYCLE_SECONDS * share / sum(shares), 1)
            tasks.append({"id": f"T{len(tasks)}", "time": seconds, "after": after})
        own = [task["id"] for task in tasks[-TASKS_EACH:]]
        stations.append({"id": f"S{station + 1}", "buffer": 2, "tasks": own})
    line = {"id": name, "tasks": tasks, "stations": stations, "control": {"mode": mode}}
    (path := folder / f"{name}.yaml").write_text(json.dumps(line))
    return path


def cycle_of(line: str, cycle: int, start: float, slow: float = 1.0) -> Iterator[Message]:
    """Every station's completion, once the line has filled that far. `slow` is S7's factor."""
    luck = random.Random(f"{line} {cycle}")
    for place in range(min(cycle + 1, STATIONS)):
        seconds = luck.gauss(CYCLE_SECONDS, 1.2) * (slow if place == 6 else 1)
        stamp = {"id": cycle, "ts": round(start + (cycle + place / STATIONS) * CYCLE_SECONDS, 3)}
        body = stamp | {"unit": f"U{cycle - place}", "revision": 1, "duration": round(seconds, 2)}
        yield f"{DEFAULT_PREFIX}/{line}/station/S{place + 1}/completed", body


@contextmanager
def connected(url: str, client: Client | None = None) -> Iterator[Client]:
    server, client = BrokerAddress.parse(url), client or Client(CallbackAPIVersion.VERSION2)
    client.max_inflight_messages = _IN_FLIGHT
    client.connect(server.host, server.port)
    client.loop_start()
    try:
        until(client.is_connected, "the broker")
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


@contextmanager
def tapped(url: str, topic: str, hear: Callable[[str, Any], None]) -> Iterator[None]:
    with connected(url) as client:
        client.on_message = lambda _, __, message: hear(message.topic, json.loads(message.payload))
        client.subscribe(topic, 1)
        yield


def publish(url: str, messages: Iterable[Message]) -> int:
    """Returns how many there were, once the broker has them all."""
    room, sent = threading.Semaphore(_IN_FLIGHT), 0
    with connected(url) as client:
        client.on_publish = lambda *_: room.release()
        for topic, body in messages:
            room.acquire()
            client.publish(topic, json.dumps(body), 1)
            sent += 1
        for _ in range(_IN_FLIGHT):
            room.acquire()
    return sent
