"""How much of the possible gain the twin wins when a station breaks down.

The gain is the time that an all-knowing rival saves over the line left alone. The rival shares the
floor and the solver with the twin, and none of its controller.
"""

import argparse
import random
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean
from typing import NamedTuple, TypeAlias

import numpy as np

import twin
from benchmarks.closed_loop import prepare
from benchmarks.problems import (
    CYCLE_SECONDS,
    LINES_BY_LAYOUT,
    UNITS,
    Kind,
    add_kind_flags,
    balanced_line,
    chosen_lines,
)
from twin.balancing.budget import Budget
from twin.balancing.layouts import solver_for
from twin.balancing.planners import Search, planner_for
from twin.control.start import warm_up_for
from twin.emulator.floor import Floor
from twin.emulator.scenario import Scenario, Stop
from twin.emulator.simulation import Simulation
from twin.line.line import Line
from twin.line.plan import Assignment, PlanStation
from twin.line.shape import Shape

STOP_CYCLES = 150
PLACES = ("first", "middle", "last but one")
# A plan this much slower than the best may win it back in changeovers.
_SLACK = 0.01
_RIVALS_DEPTH = 10.0

Spans: TypeAlias = dict[str, range]
"""For each stopped station, the numbers of the units that do without it."""


class Row(NamedTuple):
    announced: bool = True
    cycles: int = STOP_CYCLES
    last: bool = False
    set_aside: bool = False
    two: bool = False


ROWS = {
    "announced": Row(),
    "unannounced": Row(announced=False),
    "two-at-once": Row(two=True),
    "back-sooner": Row(cycles=30),
    "last": Row(last=True),
    "last-set-aside": Row(last=True, set_aside=True),
}


@dataclass(frozen=True)
class Case:
    graph: str
    stations: int
    seed: int
    row: str
    kind: Kind

    @property
    def line(self) -> Line:
        return balanced_line(self.graph, self.stations, self.kind)

    @property
    def place(self) -> str:
        """Any three seeds in a row, or three lines, cover the three places."""
        turn = LINES_BY_LAYOUT[self.kind.layout].index((self.graph, self.stations)) + self.seed
        return "last" if ROWS[self.row].last else PLACES[turn % len(PLACES)]

    @property
    def scenario(self) -> Scenario:
        """All rows of a line and seed meet the same luck, and stop at the same moment."""
        rng, row = random.Random(repr((self.graph, self.stations, self.seed))), ROWS[self.row]
        seed, at = rng.randrange(10**6), rng.uniform(40, 160) * CYCLE_SECONDS
        ids = self._one_station_a_position
        by_place = dict(zip(PLACES, (ids[0], rng.choice(ids[1:-2]), ids[-2]), strict=True))
        stopped = [by_place.get(self.place, ids[-1])]
        if row.two:
            stopped.append(rng.choice([each for each in ids[:-1] if each not in stopped]))
        lasts = row.cycles * CYCLE_SECONDS
        expected = STOP_CYCLES * CYCLE_SECONDS if row.announced else None
        places = {station.id: station.buffer + 1 for station in self.line.stations}
        return Scenario(
            units=UNITS,
            seed=seed,
            stops=tuple(
                Stop(station=station, at=at, lasts=lasts, expected=expected)
                for station in sorted(stopped, key=ids.index)
            ),
            set_aside=sum(places[s.station] for s in self.line.shape.slots) if row.set_aside else 0,
            # Only a line that has stopped for good gets this far.
            until=3 * (UNITS + STOP_CYCLES) * CYCLE_SECONDS,
        )

    @property
    def _one_station_a_position(self) -> list[str]:
        """In the order in which units last leave them, so a U-line's begin at the turn."""
        rng, shape = random.Random(repr((self.graph, self.seed))), self.line.shape
        sides: dict[int, list[str]] = {}
        for slot in shape.slots[-len(shape.stations) :]:
            sides.setdefault(slot.stage, []).append(slot.station)
        return [rng.choice(facing) for facing in sides.values()]


@cache
def plans_without(
    graph: str, stations: int, kind: Kind, stopped: frozenset[str], seconds: float
) -> tuple[Assignment, Assignment]:
    """The fastest plan for the other stations, and one nearly as fast with fewer moves."""
    line = balanced_line(graph, stations, kind)
    usual = line.first_plan or {}
    if not stopped:
        return usual, usual
    if kind.layout != "straight":
        return _fastest_without(line, stopped, seconds), _nearer_without(line, stopped, seconds)
    merged: dict[str, tuple[str, ...]] = {}
    carried: tuple[str, ...] = ()
    for station, tasks in usual.items():
        carried += tasks
        if station not in stopped:
            merged[station], carried = carried, ()
    merged[next(reversed(merged))] += carried
    start = twin.Plan(stations=tuple(PlanStation(id=s, tasks=t) for s, t in merged.items()))
    fastest = twin.rebalance(line.tasks, start, time_limit=seconds)
    goal = fastest.cycle_time * (1 + _SLACK)
    nearer = twin.rebalance(line.tasks, start, cycle_time=goal, time_limit=seconds)
    idle: Assignment = dict.fromkeys(usual, ())
    return idle | fastest.assignment, idle | nearer.assignment


def _fastest_without(line: Line, stopped: frozenset[str], seconds: float) -> Assignment:
    running = Shape.of(line.layout, [each for each in line.stations if each.id not in stopped])
    fastest = solver_for(line.layout).shortest_cycle(line.tasks, running, Budget(seconds))
    return dict.fromkeys(line.shape.slot, ()) | fastest.assignment


def _nearer_without(line: Line, stopped: frozenset[str], seconds: float) -> Assignment:
    """By the live planner, told the true times, since these layouts have no simple merged plan."""
    times = np.array([[line.tasks.times[task] for task in line.tasks.order]])
    # A task moves there and back, and the stations change over side by side.
    price = 2 * line.changeover / STOP_CYCLES / len(line.stations)
    search = Search(
        times=times,
        slowdowns=np.ones((1, len(line.stations))),
        home=line.first_plan or {},
        prices=np.full(len(line.tasks), price),
        idle=stopped,
        start=None,
        seed=0,
        depth=_RIVALS_DEPTH,
    )
    plan = planner_for(line.tasks, line.shape).hedged_plan(search, Budget(seconds))
    if plan is None:
        raise SystemExit(f"{line.id} can't run without {', '.join(stopped)}")
    return plan


class AllKnowing:
    """Rehearses the very run that it will meet, and keeps the best way through it."""

    def __init__(self, case: Case, solve_seconds: float) -> None:
        self._case = case
        self._scenario = case.scenario
        self._solve_seconds = solve_seconds

    def best_seconds(self) -> float:
        return min(self._best_with(choice) for choice in range(2))

    def _best_with(self, choice: int) -> float:
        staged = self._spans_that_meet_the_stops(choice)
        first = min(span.start for span in staged.values())
        back = max(span.stop for span in staged.values())
        # With two stops, changing once for both saves changeovers.
        together = dict.fromkeys(staged, range(first, back))
        starts = [staged] if staged == together else [staged, together]
        return min(
            self._seconds(spans, choice) for each in starts for spans in self._other_returns(each)
        )

    def _spans_that_meet_the_stops(self, choice: int) -> Spans:
        slots = self._case.line.shape.slots
        last_slot = {slot.station: slot.key for slot in slots}

        def next_unit(spans: Spans, slot: str, at: float) -> int:
            floor = self._floor(spans, choice)
            floor.env.run(until=at)
            return floor.completed_counts()[slot] + 1

        onwards: Spans = {}
        # The furthest stop meets the earliest unit, and so changes when later ones arrive.
        for stop in reversed(self._scenario.stops):
            first = next_unit(onwards, last_slot[stop.station], stop.at or 0)
            onwards[stop.station] = range(first, UNITS + 1)
        return {
            stop.station: range(
                onwards[stop.station].start,
                next_unit(onwards, stop.station, (stop.at or 0) + stop.lasts),
            )
            for stop in self._scenario.stops
        }

    def _other_returns(self, spans: Spans) -> Iterator[Spans]:
        """It may pay to have a few units waiting when the station returns."""
        room = max(station.buffer for station in self._case.line.stations) + 1
        for shift in range(-room, 2):
            yield {station: range(span.start, span.stop + shift) for station, span in spans.items()}

    def _floor(self, spans: Spans, choice: int) -> Floor:
        case = self._case

        @cache
        def plan_for(unit: int) -> Assignment:
            stopped = frozenset(station for station, span in spans.items() if unit in span)
            seconds = self._solve_seconds
            return plans_without(case.graph, case.stations, case.kind, stopped, seconds)[choice]

        return Floor(case.line, self._scenario, fixed_plan=plan_for)

    def _seconds(self, spans: Spans, choice: int) -> float:
        floor = self._floor(spans, choice)
        floor.env.run(floor.all_finished)
        return checked_seconds(floor, f"the rival on {self._case}")


def checked_seconds(floor: Floor, who: str) -> float:
    if floor.faults:
        raise SystemExit(f"{who}: {floor.faults[0]}")
    if floor.cut_off_at:
        raise SystemExit(f"{who}: the line stopped for good after {len(floor.finish_times)} units")
    return floor.finish_times[-1]


class Result(NamedTuple):
    case: Case
    alone: float
    rival: float
    twin: float
    moves: int

    @property
    def share(self) -> float:
        return (self.alone - self.twin) / (self.alone - self.rival)


def measure(case: Case, solve_seconds: float) -> Result:
    warm_up_for(case.line)
    simulation = Simulation(case.line, case.line.first_plan or {}, case.scenario)
    outcome = simulation.run()
    ours = checked_seconds(simulation.floor, f"the twin on {case}")
    rival = AllKnowing(case, solve_seconds).best_seconds()
    return Result(case, outcome.without_twin.seconds, rival, ours, outcome.tasks_moved)


def print_row(label: str, chosen: Iterable[Result]) -> None:
    if results := list(chosen):
        shares = [result.share for result in results]
        gain = fmean(1 - result.rival / result.alone for result in results)
        moves = fmean(result.moves for result in results)
        cells = f"{gain:.1%} | {fmean(shares):.1%} | {min(shares):.1%} | {moves:.1f}"
        print(f"| {label} | {len(results)} | {cells} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_kind_flags(parser)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[100])
    parser.add_argument("--solve-seconds", type=float, default=5, help="for each rival plan")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    cases = [
        Case(graph, stations, seed, row, Kind(options.layout, options.flow))
        for graph, stations in chosen_lines(parser, options)
        for seed in options.seeds
        for row in options.rows
    ]
    for case in cases:
        _ = case.line  # Balanced once here, and not in every worker.
    results = []
    with ProcessPoolExecutor(options.jobs, initializer=prepare) as pool:
        job = partial(measure, solve_seconds=options.solve_seconds)
        # One worker takes all rows of a line and seed, which share the rival's plans.
        for result in pool.map(job, cases, chunksize=len(options.rows)):
            print(f"{result} {result.case.place} {result.share:.1%}", file=sys.stderr)
            results.append(result)
    print("| Stop | Runs | Rival's gain | Twin's share | Least share | Tasks moved |")
    print("|---|---|---|---|---|---|")
    for row in options.rows:
        print_row(row, (result for result in results if result.case.row == row))
    single = [result for result in results if result.case.row in ("announced", "unannounced")]
    for place in PLACES:
        print_row(f"one station, {place}", (each for each in single if each.case.place == place))


if __name__ == "__main__":
    main()
