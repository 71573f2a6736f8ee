"""Many lines in one twin, in real time: does each get its decision, and how soon is data stored?

One event in ten goes by HTTP, whose answer comes when it is on disk. That round trip also holds any
wait for the event loop, which the twin's own histogram can't see.
"""

import argparse
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from statistics import quantiles
from tempfile import TemporaryDirectory

from benchmarks.plant.processes import Broker, RunningTwin, until
from benchmarks.plant.traffic import (
    CYCLE_SECONDS,
    STATIONS,
    Message,
    connected,
    cycle_of,
    publish,
    write_line,
)

# The lines are filled with this much history. Then one line in five slows at a station.
_PAST_CYCLES, _SLOW_LINES, _SLOWDOWN = 40, 5, 1.2
_BY_HTTP = 10


def _total(metrics: str, series: str) -> dict[str, float]:
    """By line."""
    totals: dict[str, float] = {}
    for labels, value in re.findall(rf"^twin_{series}(\S*}}) (\S+)$", metrics, re.MULTILINE):
        line = labels.partition('line="')[2].partition('"')[0]
        totals[line] = totals.get(line, 0) + float(value)
    return totals


def _growth(before: str, after: str, series: str) -> list[float]:
    old = _total(before, series)
    return [value - old[line] for line, value in _total(after, series).items()]


def _play(twin: RunningTwin, broker: str, messages: list[Message]) -> list[float]:
    """Each at its time. Returns the round trips."""

    def post(topic: str, body: object) -> float:
        line, _, station, kind = topic.split("/")[2:]
        began = time.monotonic()
        assert "lanes" in twin.ask("POST", f"/api/lines/{line}/stations/{station}/{kind}", body)
        return time.monotonic() - began

    trips = []
    with connected(broker) as client, ThreadPoolExecutor(8) as pool:
        for number, (topic, body) in enumerate(sorted(messages, key=lambda it: it[1]["ts"])):
            time.sleep(max(body["ts"] - time.time(), 0))
            if number % _BY_HTTP:
                client.publish(topic, json.dumps(body), 1)
            else:
                trips.append(pool.submit(post, topic, body))
    return [trip.result() for trip in trips]


def measure(lines: int, cycles: int, folder: Path) -> None:
    names = [f"L{number}" for number in range(lines)]
    files = [write_line(folder, name) for name in names]
    with (
        Broker("mosquitto", folder / "broker") as broker,
        RunningTwin([*files, "--broker", broker.url], folder) as twin,
    ):
        twin.wait_until_ready(with_solver=True)
        settled = time.time() + 10 + lines / 2
        first = settled - _PAST_CYCLES * CYCLE_SECONDS
        starts = {name: first + CYCLE_SECONDS * Random(name).random() for name in names}
        past = (
            it
            for n in range(_PAST_CYCLES)
            for name in names
            for it in cycle_of(name, n, starts[name])
        )
        sent = publish(broker.url, past)
        until(
            lambda: sum(it["events"] for it in twin.get("/api/lines").values()) == sent, seconds=300
        )
        coming = [
            message
            for number, name in enumerate(names)
            for n in range(_PAST_CYCLES, _PAST_CYCLES + cycles)
            for message in cycle_of(name, n, starts[name], 1 if number % _SLOW_LINES else _SLOWDOWN)
        ]
        time.sleep(max(settled - time.time(), 0))
        before, used, began = twin.get("/metrics"), twin.processor_seconds, time.monotonic()
        trips = _play(twin, broker.url, coming)
        cores = (twin.processor_seconds - used) / (time.monotonic() - began)
        time.sleep(3)
        after, megabytes = twin.get("/metrics"), twin.megabytes
    solves = _growth(before, after, "solve_duration_seconds_count")
    waited = sum(_growth(before, after, "solve_duration_seconds_sum")) / sum(solves)
    handled = sum(_growth(before, after, "handling_duration_seconds_count"))
    in_time = sum(_growth(before, after, 'handling_duration_seconds_bucket(?=\\S*le="0.05")'))
    cuts = [1000 * cut for cut in quantiles(trips, n=100)]
    print(
        f"{lines} lines of {STATIONS} stations, {cycles} cycles: at least {min(solves):.0f} "
        f"decisions a line, in {waited:.2f} s each; {in_time / handled:.2%} of MQTT events stored "
        f"in 50 ms; round trips {cuts[49]:.0f} ms, and {cuts[98]:.0f} ms at 99%; "
        f"{cores:.2f} cores, {megabytes:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--cycles", type=int, default=6)
    options = parser.parse_args()
    for lines in options.lines:
        with TemporaryDirectory() as folder:
            measure(lines, options.cycles, Path(folder))


if __name__ == "__main__":
    main()
