"""How much of the possible gain the twin wins, beside a Kalman filter in the same controller.

The gain is the time that a controller which is told the true times saves over a line left alone.
"""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.plant.processes import TWIN, RunningTwin
from benchmarks.problems import DISTURBANCES, UNFAMILIAR, Case, Kind, add_kind_flags, chosen_lines
from benchmarks.rivals import KalmanSimulation, told_the_truth
from twin.balancing.warmup import warm_up
from twin.cli.lifetime import use_one_blas_thread
from twin.control.start import warm_up_for
from twin.emulator.simulation import Simulation

SPEED = 600


class Run(NamedTuple):
    share: float
    moves: int


class Result(NamedTuple):
    case: Case
    gain: float
    runs: dict[str, Run]


def over_mqtt(case: Case) -> tuple[float, int]:
    """The twin, its broker and the floor as three processes. Gives line seconds and moves."""
    with TemporaryDirectory() as name:
        line, scenario = Path(name, "line.json"), Path(name, "scenario.json")
        line.write_text(case.line.model_dump_json())
        scenario.write_text(case.scenario.model_dump_json())
        with RunningTwin([line], line.parent) as twin:
            twin.wait_until_ready(with_solver=True)
            flags = f"--broker mqtt://127.0.0.1:{twin.broker_port} --speed {SPEED} --json".split()
            floor = subprocess.run(
                [TWIN, "emulate", line, "--scenario", scenario, *flags],
                capture_output=True,
                check=True,
            )
            decisions = twin.get(f"/api/lines/{case.line.id}/decisions?changes=true")
    moves = sum(len(each["moves"]) for each in decisions if each["outcome"] == "launched")
    return json.loads(floor.stdout)["seconds"], moves


def simulated(simulation: Simulation) -> tuple[float, int]:
    outcome = simulation.run()
    if outcome.faults:
        raise SystemExit(f"{outcome.line}: {outcome.faults[0]}")
    return outcome.with_twin.seconds, outcome.tasks_moved


def prepare() -> None:
    warm_up()
    use_one_blas_thread()


def measure(case: Case, rivals: list[str]) -> Result:
    line, scenario, truth = case.line, case.scenario, case.truth
    plan = line.first_plan or {}
    warm_up_for(line)
    contenders = {
        "twin": lambda: simulated(Simulation(line, plan, scenario, truth)),
        "kalman": lambda: simulated(KalmanSimulation(line, scenario, truth)),
        "mqtt": lambda: over_mqtt(case),
    }
    ends = {name: contenders[name]() for name in rivals}
    if case.disturbance == "steady":
        return Result(case, 0.0, {name: Run(0.0, moves) for name, (_, moves) in ends.items()})
    best = told_the_truth(line, scenario, truth).run()
    alone = best.without_twin.seconds
    gain = alone - best.with_twin.seconds
    runs = {name: Run((alone - end) / gain, moves) for name, (end, moves) in ends.items()}
    return Result(case, gain / alone, runs)


def print_row(label: str, results: list[Result], rivals: list[str]) -> None:
    cells = [label, str(len(results)), f"{fmean(result.gain for result in results):.1%}"]
    for name in rivals:
        shares, moves = zip(*(result.runs[name] for result in results), strict=True)
        share = "" if label == "steady" else f"{fmean(shares):.1%} (least {min(shares):.0%}), "
        cells.append(f"{share}{fmean(moves):.1f} moves (most {max(moves)})")
    print("|", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = [*DISTURBANCES, "steady", *UNFAMILIAR]
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=[*DISTURBANCES, "steady"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[100, 101])
    parser.add_argument(
        "--rivals", nargs="+", choices=["twin", "kalman", "mqtt"], default=["twin", "kalman"]
    )
    parser.add_argument("--jobs", type=int, default=2)
    add_kind_flags(parser)
    options = parser.parse_args()
    if "mqtt" in options.rivals and set(options.kinds) & set(UNFAMILIAR):
        parser.error("a scenario file can't describe the unfamiliar kinds, so MQTT can't run them")
    cases = [
        Case(graph, stations, kind, seed, Kind(options.layout, options.flow))
        for kind in options.kinds
        for graph, stations in chosen_lines(parser, options)
        for seed in options.seeds
    ]
    for case in cases:
        _ = case.line  # Balanced once here, and not in every worker.
    results = []
    with ProcessPoolExecutor(options.jobs, initializer=prepare) as pool:
        for result in pool.map(measure, cases, [options.rivals] * len(cases)):
            print(result, file=sys.stderr)
            results.append(result)
    print("| Disturbance | Runs | Gain |", " | ".join(options.rivals), "|")
    for kind in options.kinds:
        print_row(kind, [r for r in results if r.case.disturbance == kind], options.rivals)
    if disturbed := [result for result in results if result.case.disturbance != "steady"]:
        print_row("all disturbed", disturbed, options.rivals)


if __name__ == "__main__":
    main()
