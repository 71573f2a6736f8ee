"""Compiling the U-line's kernels ahead of need, so that no time limit pays for it."""

from functools import cache

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Problem
from twin.balancing.u_line.fitting import UFitting
from twin.balancing.u_line.hedge import hedged_slots
from twin.balancing.u_line.move_search import MoveSearch
from twin.balancing.warmup import warm_up
from twin.line.tasks import Task, TaskList


@cache
def warm_up_solver() -> None:
    warm_up()
    ones = np.ones(2, np.int64)
    problem = Problem(_two_tasks(), ones)
    UFitting(problem, ones, _moment()).run(_moment())
    MoveSearch(problem.ends, ones, Moving.of(0 * ones), _moment()).run(1, _moment())


@cache
def warm_up_planner() -> None:
    warm_up_solver()
    ones, home = np.ones((2, 2)), np.zeros(2, np.int64)
    hedged_slots(_two_tasks(), ones, ones, ones, home, None, np.zeros(2), _moment(), 0, 0.01)


def _two_tasks() -> Graph:
    return Graph.of(TaskList(tasks=(Task(id="a", time=1), Task(id="b", time=1, after=("a",)))))


def _moment() -> Budget:
    return Budget(float("inf"), effort=0.001)
