"""Runs the chosen studies one problem at a time, and prints a summary of each."""

import argparse
import csv
import math
import os
from collections.abc import Sequence
from pathlib import Path

import twin
from benchmarks.solver import drift, generated, published, thesis
from benchmarks.solver.answers import Answer
from benchmarks.solver.study import OURS, PEERS, Options
from twin.line.tasks import Task

STUDIES = {
    "stations": (published.STATIONS,),
    "cycle": (published.CYCLE,),
    "otto": (published.OTTO,),
    "generated": (generated.GENERATED,),
    "drift": (drift.DRIFT,),
    "drift-goal": (drift.DRIFT_TO_A_GOAL,),
    "thesis": (thesis.LOTS, thesis.EPISODES),
}


def _parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth problem")
    parser.add_argument(
        "--peers", nargs="*", choices=PEERS, default=PEERS, help="with no names, run none"
    )
    parser.add_argument(
        "--time-scale", type=float, default=1.0, metavar="X", help="multiply every time limit"
    )
    parser.add_argument(
        "--csv", type=Path, default=Path(os.devnull), metavar="FILE", help="write every answer here"
    )
    parsed = parser.parse_args(arguments)
    if parsed.every < 1 or not 0 < parsed.time_scale < math.inf:
        parser.error("--every and --time-scale must be above 0")
    return parsed


def _compile(methods: Sequence[str]) -> None:
    """The studies time whole calls, so none of those may be a method's first."""
    for method in methods:
        twin.balance(twin.TaskList([Task(id="only", time=1)]), stations=1, method=method)


def main(arguments: Sequence[str] | None = None) -> None:
    parsed = _parsed(arguments)
    options = Options(parsed.every, parsed.peers, parsed.time_scale)
    chosen = [(name, study) for name in parsed.studies for study in STUDIES[name]]
    _compile(thesis.METHODS if "thesis" in parsed.studies else [OURS])
    if options.time_scale != 1:
        print(f"Every time limit below is multiplied by {options.time_scale:g}.\n")
    # Line by line, so that a run that is cut short keeps what it has.
    with parsed.csv.open("w", newline="", buffering=1) as file:
        rows = csv.writer(file)
        rows.writerow(("study", "problem", "known_bound", "best_known", "solver", *Answer._fields))
        for name, study in chosen:
            print(f"## {study.title}", flush=True)
            trials = []
            for trial in study.trials(options):
                trials.append(trial)
                rows.writerows(
                    (name, trial.problem, trial.known_bound, trial.best_known, solver, *answer)
                    for solver, answer in trial.answers.items()
                )
            print(*study.summary(trials), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
