"""Compiling the kernels ahead of need, so that no time limit pays for it."""

import os
import threading
from pathlib import Path

_lock = threading.Lock()
_warm = threading.Event()


def warm_up() -> None:
    """Compile every kernel, or load it from the cache. Later calls return at once."""
    with _lock:
        if not _warm.is_set():
            _run_every_kernel()
            _warm.set()


def wait_until_warm(timeout: float | None) -> bool:
    """Whether the kernels were ready within this many seconds. It starts no warm-up itself."""
    return _warm.wait(timeout)


def is_compiled() -> bool:
    """Whether `warm_up` would only load the kernels: a guess that doesn't wait for numba."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent)
    return _warm.is_set() or any(folder.glob("straight*/**/move_search.*.nbi"))


def _run_every_kernel() -> None:
    # Imported here because numba alone takes a good part of a second to load.
    import numpy as np

    from twin.balancing.budget import Budget
    from twin.balancing.graph import Graph
    from twin.balancing.hedging.search import hedged_plan
    from twin.balancing.straight.fitting import fit
    from twin.balancing.straight.moving import Moving
    from twin.balancing.straight.nearing import fit_nearest
    from twin.balancing.straight.packing import Packing
    from twin.balancing.straight.problem import Problem
    from twin.line.tasks import Task, TaskList

    def moment() -> Budget:
        return Budget(float("inf"), effort=0.001)

    graph = Graph.of(TaskList(tasks=(Task(id="a", time=1), Task(id="b", time=1, after=("a",)))))
    problem = Problem(graph, np.ones(2, np.int64))
    capacities, home = np.ones(2, np.int64), np.zeros(2, np.int64)
    fit(problem, capacities, moment())
    fit_nearest(problem, capacities, Moving.of(home), np.arange(2), moment())
    Packing(problem.times, 1, problem.times > 0).run(moment())
    hedged_plan(graph, np.ones((2, 2)), np.ones((2, 2)), home, None, np.zeros(2), moment(), 0, 0.01)
