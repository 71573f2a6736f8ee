"""The lines and disturbances on which the closed loop is measured."""

import argparse
import csv
import math
import os
import random
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import twin
from twin.emulator.scenario import Change, Scenario
from twin.emulator.truth import ScenarioTruth, Truth
from twin.line.line import Control, Line, Station
from twin.line.stations import Layout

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
# Two-sided lines are counted in positions.
LINES_BY_LAYOUT: dict[Layout, tuple[tuple[str, int], ...]] = {
    "straight": LINES,
    "two_sided": (("P65", 6), ("P148", 5), ("P205", 7)),
    "u": (("KILBRID", 6), ("WARNECKE", 10), ("MUKHERJE", 7)),
}
DISTURBANCES = ("learning", "tasks", "station")
# Disturbances beyond the three that the targets name.
UNFAMILIAR = ("plateau", "wear", "misstated")
UNITS = 400
# Every line is scaled to this cycle, so that 600 times real time means the same on each.
CYCLE_SECONDS = 80.0


class Kind(NamedTuple):
    layout: Layout = "straight"
    flow: Literal["buffered", "paced"] = "buffered"


def add_kind_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--layout", choices=LINES_BY_LAYOUT, default="straight")
    parser.add_argument("--flow", choices=["buffered", "paced"], default="buffered")
    parser.add_argument("--lines", nargs="+", metavar="GRAPH-STATIONS", help="default: all")


def chosen_lines(
    parser: argparse.ArgumentParser, options: argparse.Namespace
) -> list[tuple[str, int]]:
    known = {f"{graph}-{count}": (graph, count) for graph, count in LINES_BY_LAYOUT[options.layout]}
    if not set(options.lines or ()) <= set(known):
        parser.error(f"this layout's lines are {', '.join(known)}")
    return [known[name] for name in options.lines or known]


@dataclass(frozen=True)
class Case:
    graph: str
    stations: int
    disturbance: str
    seed: int
    # The case's repr seeds its luck, which is the same whatever the layout and flow.
    kind: Kind = field(default=Kind(), repr=False)

    @property
    def line(self) -> Line:
        return balanced_line(self.graph, self.stations, self.kind)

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


def data_folder() -> Path:
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/scholl")
    return Path(os.environ["TWIN_DATA"], "benchmarks")


def published_tasks(graph: str, layout: Layout) -> twin.TaskList:
    if layout == "two_sided":
        # The files of one problem differ only in their cycle time.
        return twin.read_tasks(min((data_folder() / "two_sided").glob(f"{graph}_*.txt")))
    return twin.read_tasks(data_folder() / "scholl" / f"{graph}.IN2")


def stations_of(plan: twin.Plan) -> tuple[Station, ...]:
    return tuple(
        Station(
            id=station.id,
            tasks=station.tasks,
            position=station.position if station.side else None,
            side=station.side,
            return_tasks=station.return_tasks or (),
        )
        for station in plan.stations
    )


@cache
def balanced_line(graph: str, stations: int, kind: Kind) -> Line:
    """A published line with its best plan, buffers of 3 and a changeover of 10 s."""
    tasks = published_tasks(graph, kind.layout)
    plan = twin.balance(tasks, stations=stations, layout=kind.layout, time_limit=5)
    bound, within = plan.lower_bound, 0.01
    if kind.layout == "straight":
        with (data_folder() / "salbp2_optima.csv").open() as table:
            bounds = {(row[0], row[1]): row[2] for row in csv.reader(table)}
        bound, within = float(bounds.get((graph, str(stations)), bound)), 0.001
    if not math.isclose(plan.cycle_time, bound, rel_tol=within):
        raise SystemExit(f"{graph} on {stations} stations was not balanced to within {within:.1%}")
    scale = CYCLE_SECONDS / plan.cycle_time
    return Line(
        id=f"{graph}-{stations}",
        layout=kind.layout,
        flow=kind.flow,
        changeover=10,
        tasks=tasks.with_times({task: time * scale for task, time in tasks.times.items()}),
        stations=stations_of(plan),
        control=Control(mode="auto", solve_seconds=0.3, rereads=True),
    )
