"""Events stored a second, beside what a subscriber that does nothing gets from the same broker.

Both drain the same backlog, one after the other, so no publisher competes for the cores.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.plant.processes import Broker, RunningTwin, until
from benchmarks.plant.traffic import STATIONS, connected, cycle_of, publish, write_line

_START = 1_790_000_000


def _rates(counts: Callable[[], Sequence[int]], total: int) -> list[float]:
    """Of each count, from its first message to its last. That leaves out connecting."""
    until(lambda: any(counts()), "the first messages")
    first, began, rates = counts(), time.monotonic(), []
    for place, start in enumerate(first):
        while counts()[place] < total:
            time.sleep(0.2)
        rates.append((total - start) / (time.monotonic() - began))
    return rates


def _stored_and_counted(twin: RunningTwin) -> tuple[int, int]:
    """A message is stored once it is on disk, which in a backlog is before it is read."""
    names = "twin_backlog_messages{", "twin_events_total{"
    lines = (twin.get("/metrics") or "").splitlines()
    unread, counted = (
        sum(int(float(it.split()[1])) for it in lines if it.startswith(name)) for name in names
    )
    return unread + counted, counted


def _idler() -> Client:
    return Client(CallbackAPIVersion.VERSION2, "idler", clean_session=False)


def measure(kind: str, events: int, folder: Path) -> list[float]:
    with Broker(kind, folder / "broker") as broker:
        arguments = write_line(folder, "long"), "--broker", broker.url
        with RunningTwin(arguments, folder) as twin, connected(broker.url, _idler()) as idler:
            idler.subscribe("twin/v1/long/station/+/+", 1)
            twin.wait_until_ready(with_solver=True)
        cycles = range(events // STATIONS)
        total = publish(broker.url, (it for n in cycles for it in cycle_of("long", n, _START)))
        heard: list[None] = []
        idler = _idler()
        idler.on_message = lambda *_: heard.append(None)
        with connected(broker.url, idler):
            idle = _rates(lambda: [len(heard)], total)
        with RunningTwin(arguments, folder) as twin:
            return idle + _rates(lambda: _stored_and_counted(twin), total)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=100_000)
    parser.add_argument("--brokers", nargs="+", default=["nats", "mosquitto"])
    options = parser.parse_args()
    print("| Broker | Idle subscriber | Stored | Counted |\n|---|---|---|---|")
    for kind in options.brokers:
        with TemporaryDirectory() as folder:
            idle, *own = measure(kind, options.events, Path(folder))
        figures = " | ".join(f"{rate:,.0f} ({rate / idle:.2f})" for rate in own)
        print(f"| {kind} | {idle:,.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
