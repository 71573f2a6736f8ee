"""Huo and Lee's 18 instances and sensitivity study, beside their Tables 5 and 6."""

import argparse
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor

from benchmarks.closed_loop import prepare
from benchmarks.huo_lee.doubts import print_doubts
from benchmarks.huo_lee.instances import CONDITIONS, DEMAND_RATES, Instance, Machines
from benchmarks.huo_lee.published import TABLE_6
from benchmarks.huo_lee.runs import CONTROLS, mean
from benchmarks.huo_lee.tables import Results, print_comparison, print_sensitivity

STUDIES = ["comparison", "sensitivity", "doubts"]


def measure(cases: Iterable[tuple[str, Machines]], seeds: range, jobs: int) -> Results:
    results = {}
    with ProcessPoolExecutor(jobs, initializer=prepare) as pool:
        runs = {
            (control, machines, rate): pool.map(
                CONTROLS[control], [Instance(machines, rate, seed) for seed in seeds]
            )
            for control, machines in cases
            for rate in DEMAND_RATES
        }
        for case, outcomes in runs.items():
            results[case] = mean(outcomes)
            print(f"{len(results)} of {len(runs)}", case, results[case], file=sys.stderr)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=STUDIES)
    parser.add_argument("--controls", nargs="+", choices=list(CONTROLS), default=list(CONTROLS))
    parser.add_argument("--seeds", type=int, default=10, help="runs of each instance")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if min(options.seeds, options.jobs) < 1 or options.first_seed < 0:
        parser.error("--seeds and --jobs must be 1 or more, and --first-seed 0 or more")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    if "comparison" in options.studies:
        # Reductions are measured against no control.
        controls = list(dict.fromkeys(["none", *options.controls]))
        cases = [(control, machines) for control in controls for machines in CONDITIONS.values()]
        print_comparison(measure(cases, seeds, options.jobs), controls)
    if "sensitivity" in options.studies:
        cases = [("paper", row.machines) for row in TABLE_6]
        print_sensitivity(measure(cases, seeds, options.jobs))
    if "doubts" in options.studies:
        print_doubts()


if __name__ == "__main__":
    main()
