"""The 40 worker-dependent problems, beside their best known cycle times.

TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.machines [SECONDS]
"""

import csv
import os
import sys
from pathlib import Path
from statistics import fmean

import twin

SECONDS = 5.0


def main(seconds: float) -> None:
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/alwabp")
    folder = Path(os.environ["TWIN_DATA"], "benchmarks", "alwabp")
    gaps, proven, longest = [], 0, 0.0
    print("problem           bound  cycle  best known  seconds")
    for row in csv.DictReader((folder / "alwabp_bounds.csv").read_text().splitlines()):
        tasks, best = twin.read_tasks(folder / row["file"]), int(row["best_known"])
        plan = twin.balance(tasks, stations=int(row["workers"]), time_limit=seconds)
        if plan.lower_bound > best or plan.cycle_time < int(row["lower_bound"]):
            raise SystemExit(f"{row['file']}: the answer contradicts the published bounds")
        gaps.append(plan.cycle_time / best - 1)
        proven, longest = proven + plan.optimal, max(longest, plan.seconds)
        figures = f"{plan.lower_bound:6} {plan.cycle_time:6} {best:11} {plan.seconds:8.2f}"
        print(f"{row['file']:16} {figures}", flush=True)
    print(
        f"mean gap {fmean(gaps):.2%}, worst {max(gaps):.1%}; {sum(gap <= 0 for gap in gaps)} of "
        f"{len(gaps)} at the best known or better, {proven} proven; longest {longest:.3f} s"
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else SECONDS)
