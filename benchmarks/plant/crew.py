"""A line of real edge agents, worked by a floor that audits every unit."""

import json
import random
import sqlite3
import subprocess
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self

from benchmarks.plant.processes import BIN, RunningTwin, until
from benchmarks.plant.rules import RuleFloor

STATIONS = "S1", "S2", "S3"
TASKS = tuple(f"T{number:02}" for number in range(12))
ROOT = "/api/lines/crew"


def write_line(folder: Path) -> Path:
    """Its tasks form one chain."""
    each = len(TASKS) // len(STATIONS)
    line = {
        "id": "crew",
        "tasks": [
            {"id": task, "time": 10, "after": TASKS[:n][-1:]} for n, task in enumerate(TASKS)
        ],
        "stations": [
            {"id": name, "buffer": 2, "tasks": TASKS[n * each :][:each]}
            for n, name in enumerate(STATIONS)
        ],
        "control": {"mode": "auto", "solve_seconds": 0.1},
    }
    (path := folder / "crew.yaml").write_text(json.dumps(line))
    return path


class Agent:
    """An `edge-agent` process, which a kill leaves with only its spool."""

    def __init__(
        self, kind: str, station: str, broker: str, folder: Path, floor: RuleFloor
    ) -> None:
        flags = f"--line crew --station {station} --broker {broker} --spool {folder}".split()
        self._command = [str(BIN / "edge-agent"), kind, *flags, *["--json"] * (kind == "pad")]
        self._station, self._floor = station, floor
        self._spool = folder / f"crew+{station}+{kind}.sqlite"
        self._typed: list[str] = []
        # What a PAD has shown, in order.
        self.shown: list[dict[str, Any]] = []
        self.start()

    def start(self) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            self._command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
        )
        self._reader = threading.Thread(target=self._watch)
        self._reader.start()
        # What it had stored is its own to deliver. Only the rest is typed again.
        for line in self._typed[self._stored() :]:
            self._write(line)

    def kill(self) -> None:
        self._process.kill()
        self._reader.join()
        with suppress(OSError):
            self._process.communicate()

    def report(self, body: dict[str, Any]) -> None:
        self._typed.append(line := f"completed {json.dumps(body)}\n")
        self._write(line)

    def _write(self, line: str) -> None:
        assert self._process.stdin
        self._process.stdin.write(line)
        self._process.stdin.flush()

    def _stored(self) -> int:
        if not self._typed:
            return 0
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(self._spool)) as spool:
            return int(spool.execute("SELECT max(seq) FROM sqlite_sequence").fetchone()[0] or 0)
        return 0

    def _watch(self) -> None:
        for line in self._process.stdout or ():
            if line.endswith("\n"):
                self.shown.append(pad := json.loads(line))
                self._floor.pads[self._station] = pad
                if self._station == STATIONS[0]:
                    self._floor.launch = pad["launch"] or self._floor.launch


class Crew:
    def __init__(self, broker: str, folder: Path, seed: int, cycles_a_second: float = 8) -> None:
        self._luck, self._pause = random.Random(seed), 1 / cycles_a_second
        self.floor = RuleFloor(list(STATIONS), lambda *_: self._luck.gauss(10, 0.5), time.time())
        self.agents = {
            (kind, station): Agent(kind, station, broker, folder / "spools", self.floor)
            for kind in ("station", "pad")
            for station in STATIONS
        }
        self._lock, self._is_over = threading.Lock(), threading.Event()
        self._working = threading.Thread(target=self._work)
        self._working.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._working.join()
        for agent in self.agents.values():
            agent.kill()

    @property
    def is_changing(self) -> bool:
        """Whether a PAD lists a revision that has yet to be launched, or to leave the line."""
        return any(len(pad["work"]) > 1 for pad in list(self.floor.pads.values()))

    def bounce(self, agent: Agent) -> None:
        with self._lock:
            agent.kill()
            agent.start()

    def send_plan(self, twin: RunningTwin) -> bool:
        """Another cut of the chain, as a supervisor might send. Whether it was taken."""
        cuts = [0, *sorted(self._luck.sample(range(2, len(TASKS) - 1), 2)), len(TASKS)]
        lists = [{"id": at, "tasks": TASKS[cuts[n] : cuts[n + 1]]} for n, at in enumerate(STATIONS)]
        plan = {"revision": self.floor.launch or 1, "stations": lists}
        return "number" in (twin.ask("POST", f"{ROOT}/plan", plan, seconds=2) or ())

    def faults(self, twin: RunningTwin, seconds: float = 60) -> list[str]:
        """Runs the line empty, and sets the twin's counts beside the floor's."""
        floor = self.floor
        floor.is_feeding = False
        time.sleep(2 * self._pause)

        def counts() -> tuple[int, int]:
            view = twin.get(ROOT) or {}
            return view.get("events", 0), view.get("units", 0)

        with suppress(AssertionError):
            until(
                lambda: floor.is_empty and counts() >= (floor.reports, len(floor.finished)),
                seconds=seconds,
            )
        is_stuck = not floor.is_empty
        found = [
            f"{it.name} got {it.done}"
            for it in floor.finished
            if tuple(t for t, _ in it.done) != TASKS
        ]
        if counts() != (own := (floor.reports, len(floor.finished))):
            found.append(f"the twin counts {counts()} events and units, and the floor {own}")
        return found + ["the line is stuck"] * is_stuck

    def _work(self) -> None:
        while not self._is_over.wait(self._pause):
            with self._lock:
                for station, body in self.floor.cycle():
                    self.agents["station", station].report(body)
