"""`twin replay` on ever longer logs, beside a program that only splits their rows."""

import os
import subprocess
import sys
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.flow_line import flow_line

MEANS = (40, 44, 50, 42, 47)
ROWS = (100_000, 300_000, 1_000_000)
SPLIT = "import csv, sys; sum(1 for row in csv.reader(open(sys.argv[1])))"
REPLAY = "from twin.cli.main import main; main()"


def write_log(path: Path, rows: int) -> None:
    start = datetime(2026, 9, 1, 6)
    with path.open("w") as file:
        print("time,station,unit,event", file=file)
        for at, *rest in flow_line(MEANS, rows // (2 * len(MEANS))).events():
            print(start + timedelta(seconds=at), *rest, sep=",", file=file)


def cost(*arguments: str) -> tuple[float, float]:
    """Processor seconds, and the peak memory in megabytes."""
    process = subprocess.Popen([sys.executable, "-c", *arguments], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the replay failed")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def main() -> None:
    print("| Rows | Seconds | Microseconds a row | Times a bare CSV read | Peak memory |")
    with TemporaryDirectory() as folder:
        for rows in ROWS:
            path = Path(folder, "log.csv")
            # In a process of its own, or its memory would count as the replay's.
            writer = get_context("spawn").Process(target=write_log, args=(path, rows))
            writer.start()
            writer.join()
            bare, _ = cost(SPLIT, str(path))
            seconds, memory = cost(REPLAY, "replay", str(path))
            each, ratio = 1e6 * seconds / rows, seconds / bare
            print(f"| {rows:,} | {seconds:.1f} | {each:.0f} | {ratio:.0f} | {memory:.0f} MB |")


if __name__ == "__main__":
    main()
