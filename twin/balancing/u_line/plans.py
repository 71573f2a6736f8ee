"""The U-line's solver in the caller's terms: task ids and seconds."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.layouts import Result, Solver
from twin.balancing.u_line.planner import ULinePlanner
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class ULineSolver:
    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        from twin.balancing.layouts import solver_for

        found = solver_for("straight").fewest_stations(tasks, cycle_time, budget)
        shape = Shape.numbered("u", len(found.assignment))
        return Result(shape, {**dict.fromkeys(shape.slot, ()), **found.assignment}, 1, False)

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        return Result(shape, ULinePlanner(tasks, shape).quick_plan(), 0, False)


def u_line_solver() -> Solver:
    return ULineSolver()
