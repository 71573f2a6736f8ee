"""The lines and disturbances on which the closed loop is measured."""

import csv
import math
import os
import random
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import twin
from twin.emulator.scenario import Change, Scenario
from twin.emulator.truth import ScenarioTruth, Truth
from twin.line.line import Control, Line, Station

LINES = (
    ("KILBRID", 6),
    ("KILBRID", 8),
    ("WARNECKE", 10),
    ("TONGE70", 9),
    ("ARC83", 12),
    ("LUTZ3", 13),
    ("MUKHERJE", 7),
    ("ARC111", 11),
    ("BARTHOL2", 15),
    ("BARTHOLD", 10),
)
DISTURBANCES = ("learning", "tasks", "station")
# Disturbances beyond the three that the targets name.
UNFAMILIAR = ("plateau", "wear", "misstated")
UNITS = 400
# Every line is scaled to this cycle, so that 600 times real time means the same on each.
CYCLE_SECONDS = 80.0


@dataclass(frozen=True)
class Case:
    graph: str
    stations: int
    disturbance: str
    seed: int

    @property
    def line(self) -> Line:
        return balanced_line(self.graph, self.stations)

    @property
    def scenario(self) -> Scenario:
        rng = random.Random(repr(self))
        unit = rng.randint(40, 160)
        changes = []
        if self.disturbance == "tasks":
            changes = [
                Change(unit=unit, task=task, factor=rng.uniform(1.5, 2.2))
                for task in rng.sample(self._tasks_that_matter, 3)
            ]
        elif self.disturbance == "station":
            station = rng.choice(self.line.stations).id
            changes = [Change(unit=unit, station=station, factor=rng.uniform(1.2, 1.5))]
        learning = (0.85, 1.0) if self.disturbance == "learning" else (1.0, 1.0)
        seed = rng.randrange(10**6)
        return Scenario(units=UNITS, seed=seed, learning=learning, changes=tuple(changes))

    @property
    def truth(self) -> Truth:
        if self.disturbance in UNFAMILIAR:
            return UnfamiliarTruth(self)
        return ScenarioTruth(self.line, self.scenario)

    @property
    def _tasks_that_matter(self) -> list[str]:
        """Long enough to upset the line, yet short enough for a better plan to exist."""
        times = self.line.tasks.times
        return [task for task, time in times.items() if 0.1 <= time / CYCLE_SECONDS <= 0.5]


class UnfamiliarTruth:
    """Learning that levels off, a station that wears to 40% slower, or standards off by 20%."""

    def __init__(self, case: Case) -> None:
        rng = random.Random(repr(case))
        self._kind = case.disturbance
        self._standard = case.line.tasks.times
        self._worn = rng.choice(case.line.stations).id
        self._curves = {t: (rng.uniform(0, 0.5), rng.uniform(20, 150)) for t in self._standard}
        self._errors = {task: rng.lognormvariate(0, 0.2) for task in self._standard}

    def task_time(self, task: str, unit: int) -> float:
        if self._kind == "plateau":
            depth, units = self._curves[task]
            return self._standard[task] * (1 + depth * math.expm1(-unit / units))
        return self._standard[task] * (self._errors[task] if self._kind == "misstated" else 1.0)

    def slowdown(self, station: str, unit: int) -> float:
        return 1 + 0.4 * unit / UNITS if self._kind == "wear" and station == self._worn else 1.0


@cache
def balanced_line(graph: str, stations: int) -> Line:
    """One of Scholl's lines with its best plan, buffers of 3 and a changeover of 10 s."""
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/scholl")
    folder = Path(os.environ["TWIN_DATA"], "benchmarks")
    tasks = twin.read_tasks(folder / "scholl" / f"{graph}.IN2")
    plan = twin.balance(tasks, stations=stations, time_limit=5)
    with (folder / "salbp2_optima.csv").open() as table:
        bounds = {(row[0], row[1]): row[2] for row in csv.reader(table)}
    bound = float(bounds.get((graph, str(stations)), plan.lower_bound))
    if not math.isclose(plan.cycle_time, bound, rel_tol=0.001):
        raise SystemExit(f"{graph} on {stations} stations was not balanced to within 0.1%")
    scale = CYCLE_SECONDS / plan.cycle_time
    return Line(
        id=f"{graph}-{stations}",
        changeover=10,
        tasks=tasks.with_times({task: time * scale for task, time in tasks.times.items()}),
        stations=tuple(Station(id=station.id, tasks=station.tasks) for station in plan.stations),
        control=Control(mode="auto", solve_seconds=0.3),
    )
