"""Checks that no task is done without what it needs, and that every change comes to an end."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from benchmarks.mishaps.cases import LAYOUTS, case_of
from benchmarks.mishaps.tracing import print_as_it_goes
from benchmarks.mishaps.trial import Trial, run_trial
from twin.cli.lifetime import use_one_blas_thread

_RUNS_PER_REPORT = 50
_ROWS = {
    "runs": "Runs",
    "paced": "of them paced",
    "shifts": "with shifts",
    "untagged": "with untagged units",
    "changed": "with a change",
    "units": "Units audited",
    "completed": "Changes completed",
    "withdrawn": "Changes withdrawn",
    "changes_withdrawn_by_supervisor": "of them by the supervisor",
    "tools_carried": "Tools carried",
    "tools_late": "of them late",
    "parts_by_agv": "Deliveries by AGV",
    "parts_by_hand": "Deliveries by hand",
    "agv_faults": "AGV faults",
    "orders_broken_off": "AGV orders broken off",
    "absences": "Absences",
    "workers_moved": "Workers moved",
    "trainings": "Trainings",
    "steps_confirmed_by_supervisor": "Steps confirmed by the supervisor",
    "agv_messages_lost": "AGV messages lost",
    "tag_reads_missed": "Tag reads missed",
    "bongs_overlooked": "Bongs overlooked",
    "link_drops": "Links dropped",
    "restarts": "Restarts of the twin",
    "failed": "**Runs with a fault**",
}


def print_table(trials: list[Trial]) -> None:
    totals: dict[str, Counter[str]] = {name: Counter() for name in (*LAYOUTS, "all")}
    for trial in trials:
        for name in (trial.layout, "all"):
            totals[name].update(trial.counts, failed=bool(trial.faults))
    print("| | Straight | Two-sided | U | All |\n|---|---|---|---|---|")
    for key, label in _ROWS.items():
        print(f"| {label} | {' | '.join(f'{total[key]:,}' for total in totals.values())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, nargs="+", help="only these")
    parser.add_argument("--trace", action="store_true", help="print each run's line and messages")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    seeds = options.seed or range(options.first, options.first + options.runs)
    trials = []
    use_one_blas_thread()
    with suppress(KeyboardInterrupt):
        for trial in map(_traced, seeds) if options.trace else _trials(seeds, options.jobs):
            trials.append(trial)
            if trial.faults:
                print(f"--seed {trial.seed} ({trial.layout}): {trial.faults[0]}", file=sys.stderr)
            if len(trials) % _RUNS_PER_REPORT == 0:
                print(f"{len(trials)} of {len(seeds)} runs", file=sys.stderr)
    print_table(trials)
    sys.exit(len(trials) < len(seeds) or any(trial.faults for trial in trials))


def _trials(seeds: Sequence[int], jobs: int) -> Iterator[Trial]:
    if jobs == 1:
        yield from map(run_trial, seeds)
        return
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(run_trial, seeds)


def _traced(seed: int) -> Trial:
    for part in case_of(seed):
        print(part.model_dump_json(exclude_defaults=True))
    return run_trial(seed, print_as_it_goes)


if __name__ == "__main__":
    main()
