"""Seconds from `twin run` to its first instruction and to a ready solver, cold beside warm."""

import os
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from paho.mqtt import subscribe

from benchmarks.plant.processes import RunningTwin
from twin.line.readers import read_line
from twin.service.ports import LOOPBACK
from twin.shipped import shipped

REPEATS = 3


def start(example: str, kernel_cache: str) -> tuple[float, float]:
    line = read_line(shipped("config") / f"{example}.yaml")
    with TemporaryDirectory() as folder:
        file = Path(folder, "line.json")
        file.write_text(line.model_dump_json())
        began = time.monotonic()
        with RunningTwin(
            [file], file.parent, os.environ | {"NUMBA_CACHE_DIR": kernel_cache}
        ) as twin:
            while twin.process.poll() is None:
                try:
                    subscribe.simple("twin/v1/+/pad/S1", hostname=LOOPBACK, port=twin.broker_port)  # type: ignore[no-untyped-call]
                    break
                except ConnectionError:
                    time.sleep(0.02)
            instructed = time.monotonic() - began
            twin.wait_until_ready(with_solver=True)
            return instructed, time.monotonic() - began


def main() -> None:
    print("| First plan | Until | Cold | Warm | Ratio |")
    for example, plan in (("kilbridge", "in the file"), ("thesis", "the twin's own")):
        cold, warm = [], []
        for _ in range(REPEATS):
            with TemporaryDirectory() as cache:
                cold.append(start(example, cache))
                warm.append(start(example, cache))
        for index, until in enumerate(("first instruction", "solver ready")):
            slow, fast = (median(run[index] for run in runs) for runs in (cold, warm))
            print(f"| {plan} | {until} | {slow:.1f} s | {fast:.1f} s | {slow / fast:.1f} |")


if __name__ == "__main__":
    main()
