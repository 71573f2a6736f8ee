"""The exact reliability front beside the paper's restart neighbourhood search.

TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.reliability [SECONDS]
"""

import os
import random
import sys
from pathlib import Path

import numpy as np

import twin
from twin.balancing.reliability.result import Front
from twin.line.shares import deviations_at

# The paper's three lines and station counts, and smaller ones on which a proof is within reach.
PAPER = {
    "ARC111": (10, 12, 14, 16, 18, 20),
    "BARTHOLD": (8, 10, 12, 14, 16, 18),
    "SCHOLL": (25, 27, 29, 31, 33),
}
SMALL = {"MITCHELL": (5,), "BUXEY": (8,), "GUNTHER": (8,), "KILBRID": (7,), "HAHN": (6,)}
SECONDS = 4.0


def uncertain(graph: str) -> twin.TaskList:
    """The paper draws from 0 to (time / 2) squared. That is read here as the variance."""
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/scholl")
    tasks = twin.read_tasks(Path(os.environ["TWIN_DATA"], "benchmarks", "scholl", f"{graph}.IN2"))
    draw = random.Random(graph)
    return twin.TaskList(
        task.model_copy(update={"deviation": draw.uniform(0, (task.time / 2) ** 2) ** 0.5})
        for task in tasks
    )


def cycle_time(front: Front, belief: float) -> float:
    segment = next(segment for segment in front.segments if belief <= segment.highest)
    return segment.load + deviations_at(belief) * segment.deviation


def compare(graph: str, stations: int, seconds: float) -> tuple[int, bool]:
    """Prints a row. Returns the listed points that are dominated, and whether any level is."""
    tasks = uncertain(graph)
    exact, paper = (
        twin.reliability(tasks, stations=stations, method=method, time_limit=seconds)
        for method in ("exact", "rns")
    )
    # Both fronts are straight between breakpoints, so if one is ever lower, it is at one of those.
    breakpoints = {0.5, *(s.highest for front in (exact, paper) for s in front.segments)}
    least = min(cycle_time(paper, belief) / cycle_time(exact, belief) - 1 for belief in breakpoints)
    lead = np.mean([cycle_time(paper, p.reliability) / p.cycle_time - 1 for p in exact.points])
    dominated = sum(
        cycle_time(paper, point.reliability) < point.cycle_time * (1 - 1e-9)
        for point in exact.points
    )
    gap = max(1 - point.lower_bound / point.cycle_time for point in exact.points)
    print(
        f"| {graph} | {len(tasks)} | {stations} | {len(exact.plans)} | "
        f"{'proven' if exact.optimal else f'{gap:.2%}'} | {exact.seconds:.2f} | "
        f"{paper.seconds:.2f} | {lead:+.2%} | {least:+.2%} | {dominated} |",
        flush=True,
    )
    return dominated, least < -1e-9


def main() -> None:
    seconds = float(sys.argv[1]) if sys.argv[1:] else SECONDS
    print(
        "| Line | Tasks | Stations | Plans | Widest gap to the bound | Exact (s) | RNS (s) | "
        f"RNS's cycle, on average | At its best | Points dominated |\n{'|---' * 10}|"
    )
    cases = [(graph, count) for graph, counts in (SMALL | PAPER).items() for count in counts]
    points, lines = np.sum([compare(graph, stations, seconds) for graph, stations in cases], 0)
    print(
        f"\nThe paper's search dominates {points} of the listed points. It is ahead at some level, "
        f"listed or not, on {lines} of {len(cases)} lines."
    )
    sys.exit(1 if lines else 0)


if __name__ == "__main__":
    main()
