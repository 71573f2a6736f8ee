"""How much of the output that a worker's absence costs a line is won back by the twin.

Three floors meet the same noise for the same time: one that nobody leaves, and two that a worker
leaves unannounced, of which one has the twin and the other is left alone.
"""

import argparse
import sys
from collections.abc import Sequence
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.problems import CYCLE_SECONDS, Kind, add_kind_flags, balanced_line, chosen_lines
from twin.cli.lifetime import use_one_blas_thread
from twin.control.start import warm_up_for
from twin.emulator.mishaps import Absence
from twin.emulator.outcome import left_alone
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.line.line import Line

# The run goes on after the return, so that the cost of changing back counts too.
_CYCLES_BEFORE, _CYCLES_AFTER = 30, 40
_SHARE_WITH_TOOLS, _SHARE_WITH_PARTS, _SHARE_WITH_SKILLS = 0.2, 0.3, 0.1


class Row(NamedTuple):
    cycles: int = 90
    spare: bool = False
    equipped: bool = False
    last: bool = False


ROWS = {
    "plain": Row(),
    "equipped": Row(equipped=True),
    "spare": Row(spare=True),
    "last": Row(last=True),
    "short": Row(cycles=15),
}


class Result(NamedTuple):
    """The first three are units made."""

    undisturbed: int
    alone: int
    twin: int
    tasks_moved: int

    @property
    def won_back(self) -> float:
        return (self.twin - self.alone) / (self.undisturbed - self.alone)


def staffed(line: Line, row: Row, rng: Random) -> Line:
    """Station X has worker WX."""
    workers: list[dict[str, Any]] = [{"id": f"W{s.id}", "station": s.id} for s in line.stations]
    workers += [{"id": "spare"}] * row.spare
    written = line.model_dump(exclude_defaults=True)
    written["workers"] = [worker | {"tag": f"tag-{worker['id']}"} for worker in workers]
    if row.equipped:
        _equip(written, line, rng)
    return Line.model_validate(written)


def _equip(written: dict[str, Any], line: Line, rng: Random) -> None:
    plan = line.first_plan or {}
    home = {task: line.shape.slot[key].station for key in plan for task in plan[key]}
    tasks = {task["id"]: task for task in written["tasks"]}

    def some(share: float) -> list[str]:
        return rng.sample(list(tasks), round(share * len(tasks)))

    for name in (tooled := some(_SHARE_WITH_TOOLS)):
        tasks[name]["tools"] = [f"jig{name}"]
    for name in some(_SHARE_WITH_PARTS):
        tasks[name]["parts"] = [f"bin{name}"]
    for name in (skilled := some(_SHARE_WITH_SKILLS)):
        tasks[name]["skills"] = ["wiring"]
    for worker in written["workers"]:
        worker["skills"] = ["wiring"] * (worker["station"] in map(home.get, skilled))
    written["tools"] = [{"id": f"jig{t}", "tag": f"tag-jig{t}", "station": home[t]} for t in tooled]
    written["agvs"] = [{"manufacturer": "acme", "serial": serial} for serial in "12"]
    written["training"] = {"wiring": 600}


def measure(plain: Line, row: Row, seed: int) -> Result:
    rng = Random(repr((plain.id, seed)))
    slots = plain.shape.slots
    last = sorted({slot.station for slot in slots if slot.stage == slots[-1].stage})
    others = [station.id for station in plain.stations if station.id not in last]
    station = (rng.choice(others), rng.choice(last))[row.last]
    at, lasts = (_CYCLES_BEFORE + rng.random()) * CYCLE_SECONDS, row.cycles * CYCLE_SECONDS
    until = at + lasts + _CYCLES_AFTER * CYCLE_SECONDS
    calm = Scenario(units=10**6, until=until, seed=rng.randrange(10**6))
    absence = Absence(worker=f"W{station}", at=at, lasts=lasts)
    line = staffed(plain, row, rng)
    plan = line.first_plan or {}
    warm_up_for(line)
    outcome = Simulation(line, plan, calm.model_copy(update={"absences": (absence,)})).run()
    if outcome.faults:
        raise SystemExit(f"{line.id}, {row}: {outcome.faults[0]}")
    undisturbed = len(left_alone(line, calm, plan).finish_times)
    made = outcome.without_twin.made, outcome.with_twin.made
    return Result(undisturbed, *made, outcome.tasks_moved)


def print_row(label: str, results: Sequence[Result]) -> None:
    undisturbed, alone, ours, moved = (f"{fmean(each):.0f}" for each in zip(*results, strict=True))
    shares = [result.won_back for result in results]
    won = f"{fmean(shares):.0%} ({min(shares):.0%})"
    print(f"| {label} | {len(results)} | {undisturbed} | {alone} | {ours} | {won} | {moved} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_kind_flags(parser)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[100])
    options = parser.parse_args()
    use_one_blas_thread()
    results: dict[str, list[Result]] = {name: [] for name in options.rows}
    for graph, stations in chosen_lines(parser, options):
        line = balanced_line(graph, stations, Kind(options.layout, options.flow))
        for name, found in results.items():
            for seed in options.seeds:
                found.append(measure(line, ROWS[name], seed))
                print(f"{line.id} {name} {found[-1]} {found[-1].won_back:.0%}", file=sys.stderr)
    print("| Absence | Runs | Nobody absent | Left alone | Twin | Won back (least) | Tasks moved |")
    print("|---|---|---|---|---|---|---|")
    for name, found in results.items():
        print_row(name, found)


if __name__ == "__main__":
    main()
