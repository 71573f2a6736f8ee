"""One line's memory, disk and restart, from a hundred thousand events to a million."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.plant.processes import Broker, RunningTwin, until
from benchmarks.plant.traffic import STATIONS, cycle_of, publish, write_line

_START = 1_700_000_000
_STEP = 100_000


def _restart(twin: RunningTwin) -> float:
    """From `kill -9` until the line hears its broker again."""
    twin.kill()
    began = time.monotonic()
    twin.start()
    twin.wait_until_ready()
    return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--keep-megabytes", type=float, default=1000)
    options = parser.parse_args()
    with (
        TemporaryDirectory() as name,
        Broker("mosquitto", (folder := Path(name)) / "broker") as broker,
    ):
        flags = "--broker", broker.url, "--keep-megabytes", options.keep_megabytes
        with RunningTwin([write_line(folder, "long"), *flags], folder) as twin:
            twin.wait_until_ready(with_solver=True)
            empty, sent = _restart(twin), 0
            twin.wait_until_ready(with_solver=True)
            print("| Events | Memory | Disk |\n|---|---|---|")
            for first in range(0, options.events // STATIONS, _STEP // STATIONS):
                cycles = range(first, first + _STEP // STATIONS)
                sent += publish(
                    broker.url, (it for n in cycles for it in cycle_of("long", n, _START))
                )
                until(lambda n=sent: twin.get("/api/lines")["long"]["events"] == n, seconds=600)  # type: ignore[misc]
                disk = sum(file.stat().st_size for file in (folder / "twin-data").iterdir()) / 1e6
                print(f"| {sent:,} | {twin.megabytes:.0f} MB | {disk:.0f} MB |", flush=True)
            full = _restart(twin)
            assert twin.get("/api/lines")["long"]["events"] == sent
    print(
        f"A restart takes {full:.1f} s, which is {full / empty:.1f} times that of an empty journal."
    )


if __name__ == "__main__":
    main()
