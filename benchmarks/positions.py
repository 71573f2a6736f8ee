"""Positions freed on a two-sided line as its tasks are learned (the thesis's section 5.2.4).

`paper` repeats the thesis's experiment, in which the times are known. `live` runs the twin on a
paced line with a demand, where they must be learned from station totals.
"""

import argparse
import math
import sys
from functools import cache
from itertools import pairwise
from statistics import fmean, stdev
from typing import NamedTuple

import twin
from benchmarks.closed_loop import prepare
from benchmarks.problems import UNITS, published_tasks, stations_of
from benchmarks.two_sided.published import BEST_POSITIONS
from twin.control.start import warm_up_for
from twin.emulator.scenario import Change, Scenario
from twin.emulator.simulation import Simulation
from twin.line.line import Control, Demand, Line

# Tables 26 and 27: the mean fall in positions and in idle time, by learning step and count.
THESIS = {
    (0.05, 1): (0.0207, 0.1412),
    (0.05, 2): (0.0455, 0.2874),
    (0.05, 3): (0.0673, 0.3858),
    (0.10, 1): (0.0475, 0.3078),
    (0.10, 2): (0.0904, 0.4842),
    (0.10, 3): (0.1298, 0.5748),
    (0.15, 1): (0.0738, 0.4397),
    (0.15, 2): (0.1323, 0.5794),
    (0.15, 3): (0.1787, 0.6379),
}
LIVE_CASES = (("P65", 381, 0.10, 3), ("P148", 408, 0.15, 2), ("P205", 1888, 0.15, 3))
LIVE_NOISE = 0.03
# The demand allows this much more than the cycle time, as a paced line waits for its worst luck.
LIVE_ALLOWANCE = 0.05
SOLVE_SECONDS = 0.5


class Learning(NamedTuple):
    """Every task falls by `step`, `times` times, at even intervals."""

    step: float
    times: int

    @property
    def firsts(self) -> list[int]:
        """The first unit of each interval."""
        return [1 + math.ceil(UNITS * n / (self.times + 1)) for n in range(self.times + 1)]

    @property
    def intervals(self) -> list[tuple[float, int]]:
        """The share of the first times that is left, and for how many units."""
        spans = enumerate(pairwise([*self.firsts, UNITS + 1]))
        return [((1 - self.step) ** steps, end - first) for steps, (first, end) in spans]


@cache
def tasks_of(graph: str) -> twin.TaskList:
    return published_tasks(graph, "two_sided")


@cache
def fewest(graph: str, cycle_time: float, share: float, method: str) -> twin.Plan:
    """All tasks shrink alike, which is the same as a longer cycle."""
    return twin.balance(
        tasks_of(graph),
        cycle_time=round(cycle_time / share, 3),
        layout="two_sided",
        method=method,
        time_limit=SOLVE_SECONDS,
    )


def falls(graph: str, cycle_time: float, learning: Learning, method: str) -> tuple[float, float]:
    """In mean positions and in mean idle time, beside a line that keeps its first plan."""
    first = fewest(graph, cycle_time, 1.0, method).shape.positions
    positions = work = 0.0
    for share, units in learning.intervals:
        positions += units / UNITS * fewest(graph, cycle_time, share, method).shape.positions
        work += units / UNITS * share * tasks_of(graph).total_time
    idle, idle_alone = (2 * count * cycle_time - work for count in (positions, first))
    return 1 - positions / first, 1 - idle / idle_alone


def on_paper(method: str) -> None:
    print(f"| Step | Times | Fewer positions | Thesis | Less idle time | Thesis |\n{'|---' * 6}|")
    for (step, times), published in THESIS.items():
        cases = [(graph, cycle) for graph, cycles in BEST_POSITIONS.items() for cycle in cycles]
        results = [falls(graph, cycle, Learning(step, times), method) for graph, cycle in cases]
        cells = [
            f"{fmean(ours):.1%} ± {stdev(ours) / math.sqrt(len(ours)):.1%} | {theirs:.1%}"
            for ours, theirs in zip(zip(*results, strict=True), published, strict=True)
        ]
        print(f"| {step:.0%} | {times} | {' | '.join(cells)} |", flush=True)


def live(graph: str, cycle_time: float, learning: Learning, seed: int) -> None:
    tasks, plan = tasks_of(graph), fewest(graph, cycle_time, 1.0, "auto")
    positions = plan.shape.positions
    within = (UNITS + positions) * cycle_time * (1 + LIVE_ALLOWANCE)
    line = Line(
        id=f"{graph}-{cycle_time}",
        layout="two_sided",
        flow="paced",
        changeover=cycle_time / 8,
        tasks=tasks,
        stations=stations_of(plan),
        demand=Demand(units=UNITS, within=within),
        control=Control(mode="auto", solve_seconds=0.3),
    )
    changes = tuple(
        Change(unit=unit, task=task.id, factor=1 - learning.step)
        for unit in learning.firsts[1:]
        for task in tasks
    )
    warm_up_for(line)
    scenario = Scenario(units=UNITS, seed=seed, noise=LIVE_NOISE, changes=changes)
    outcome = Simulation(line, plan.assignment, scenario).run()
    if outcome.faults:
        raise SystemExit(f"{line.id}: {outcome.faults[0]}")
    for change in outcome.changes:
        print(f"{line.id} at {change.units}: {change.outcome}. {change.reason}", file=sys.stderr)
    ours, known = outcome.with_twin, falls(graph, cycle_time, learning, "auto")[0]
    cells = [
        f"{graph} at {cycle_time}",
        f"{learning.step:.0%}, {learning.times} times",
        f"{positions}",
        f"{positions * (1 - known):.2f}",
        f"{ours.positions:.2f}",
        f"{outcome.tasks_moved}",
        f"{ours.seconds / within:.1%}",
    ]
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["paper", "live"])
    parser.add_argument("--method", default="pr_bdp", help="for the paper study")
    parser.add_argument("--seed", type=int, default=100, help="for the live study")
    parser.add_argument("--graphs", nargs="+", choices=[case[0] for case in LIVE_CASES])
    options = parser.parse_args()
    if options.study == "paper":
        on_paper(options.method)
        return
    prepare()
    print("| Line | Learning | Positions | Times known | Twin | Tasks moved | Time used |")
    print("|---" * 7 + "|")
    for graph, cycle_time, step, times in LIVE_CASES:
        if graph in (options.graphs or [graph]):
            live(graph, cycle_time, Learning(step, times), options.seed)


if __name__ == "__main__":
    main()
