"""Compiling a method's kernels when it is first asked for, so that no time limit pays for it."""

from functools import cache

from twin.balancing.warmup import warm_up


@cache
def prepare(method: str) -> None:
    """Compile what a front by this method needs, or load it from the cache."""
    # Imported here because numba alone takes a good part of a second to load.
    import numpy as np

    from twin.balancing.budget import Budget
    from twin.balancing.graph import Graph
    from twin.balancing.reliability.envelope import Envelope
    from twin.balancing.reliability.levelling import levelled
    from twin.balancing.reliability.restart_search import restart_front
    from twin.balancing.reliability.sweep import Sweep
    from twin.balancing.reliability.uncertain import UncertainLine
    from twin.line.tasks import Task, TaskList

    graph = Graph.of(TaskList([Task(id="a", time=1), Task(id="b", time=1, after=("a",))]))
    line, moment = UncertainLine(graph, np.ones(2), np.ones(2), 2), Budget(np.inf, effort=0.001)
    if method == "rns":
        restart_front(line, 0.0, 1.0, moment)
    else:
        warm_up()
        crowded = Envelope(line, 0.0, 1.0, np.zeros(2, np.int64))
        Sweep(line, backward=False).beat(crowded.pieces[0], moment.share(0.5))
        levelled(line, 0.0, crowded.pieces[0].places, np.random.default_rng(0), moment)
