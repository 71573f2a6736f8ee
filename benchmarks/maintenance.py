"""Maintenance fronts: ours beside the paper's two methods at equal time, and beside CP-SAT's.

TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.maintenance [SECONDS | exact]
"""

import os
import random
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pymoo.indicators.hv import HV

import twin
from benchmarks.maintenance_model import exact_front
from twin.balancing.maintenance.api import METHODS
from twin.line.tasks import Task

SECONDS = 2.0
# The paper names only two of its lines: 89 tasks on 12 machines, and 148 on 29.
LINES = {
    "BUXEY": (7, 12),
    "GUNTHER": (6, 10),
    "KILBRID": (5, 10),
    "HAHN": (4, 8),
    "TONGE70": (10, 19),
    "LUTZ3": (12, 21),
    "ARC111": (9, 17),
    "BARTHOL2": (14, 29),
}
SMALL = {
    "MERTENS": (3, 4),
    "BOWMAN8": (3, 4),
    "JAESCHKE": (3, 4),
    "JACKSON": (3, 4),
    "MANSOOR": (3, 4),
}


class Instance(NamedTuple):
    tasks: twin.TaskList
    down: list[str]


def instance(graph: str, machines: int) -> Instance:
    """Whole times from 80% to 120% of the task's own. One machine in six, or one, is maintained."""
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/scholl")
    plain = twin.read_tasks(Path(os.environ["TWIN_DATA"], "benchmarks", "scholl", f"{graph}.IN2"))
    draw, names = random.Random(f"{graph} {machines}"), [f"M{n + 1}" for n in range(machines)]
    tasks = twin.TaskList(
        Task(
            id=task.id,
            time=task.time,
            after=task.after,
            times={name: round(task.time * draw.uniform(0.8, 1.2)) for name in names},
        )
        for task in plain
    )
    return Instance(tasks, draw.sample(names, max(machines // 6, 1)))


def front(case: Instance, method: str, seconds: float) -> list[tuple[int, float]]:
    found = twin.maintenance(case.tasks, down=case.down, method=method, time_limit=seconds)
    return [(point.alteration, point.cycle_time) for point in found.points]


def hypervolume_ratios(fronts: Sequence[Sequence[tuple[int, float]]]) -> list[float]:
    """Each front's share of all of them together, up to a tenth beyond the worst of any point."""
    everything = np.concatenate(fronts)
    best, span = everything.min(0), np.maximum(np.ptp(everything, axis=0), 1e-9)
    volume = HV(ref_point=np.array([1.1, 1.1]))
    return [
        float(volume((one - best) / span) / volume((everything - best) / span)) for one in fronts
    ]


def compare_methods(seconds: float) -> None:
    print("Hypervolume ratio, shortest cycle time and points, for", ", ".join(METHODS))
    rows = []
    for graph, counts in LINES.items():
        for machines in counts:
            fronts = [front(instance(graph, machines), method, seconds) for method in METHODS]
            rows.append(hypervolume_ratios(fronts))
            cells = (
                f"{ratio:6.3f} {one[-1][1]:8g} {len(one):3}"
                for ratio, one in zip(rows[-1], fronts, strict=True)
            )
            print(f"{graph:9} {machines:2} |", " | ".join(cells), flush=True)
    print("mean", np.mean(rows, axis=0).round(3), "lowest", np.min(rows, axis=0).round(3))
    print(f"ours is at least both on {sum(row[0] >= max(row) for row in rows)} of {len(rows)}")


def compare_with_exact() -> None:
    same = []
    for graph, counts in SMALL.items():
        for machines in counts:
            case = instance(graph, machines)
            ours, exact = front(case, METHODS[0], 1), exact_front(case.tasks, case.down)
            same.append(ours == exact)
            print(
                f"{graph:9} {machines} {exact}", "same" if same[-1] else f"but {ours}", flush=True
            )
    print(f"the same front on {sum(same)} of {len(same)}")


if __name__ == "__main__":
    if sys.argv[1:] == ["exact"]:
        compare_with_exact()
    else:
        compare_methods(float(sys.argv[1]) if sys.argv[1:] else SECONDS)
