"""Compiling the U-line's kernels ahead of need, so that no time limit pays for it."""

from functools import cache

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.warmup import warm_up
from twin.line.tasks import Task, TaskList


@cache
def warm_up_live() -> None:
    from twin.balancing.u_line.hedge import hedged_slots

    warm_up()
    graph = Graph.of(TaskList(tasks=(Task(id="a", time=1), Task(id="b", time=1, after=("a",)))))
    ones, home = np.ones((2, 2)), np.zeros(2, np.int64)
    hedged_slots(graph, ones, ones, ones, home, None, np.zeros(2), Budget(np.inf, 0.001), 0, 0.01)
