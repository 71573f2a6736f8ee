"""The straight line's solver in the caller's terms: task ids and seconds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.layouts import Result
from twin.balancing.straight import solver
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution
from twin.balancing.straight.spreading import use_every_station
from twin.balancing.ticks import FINE, Ticks
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class Searches(NamedTuple):
    """One method's answers in ticks, with the signatures of those in `solver`."""

    fewest_stations: Callable[[Problem, int, Budget], Solution]
    shortest_cycle: Callable[[Problem, int, Budget], Solution]
    nearest_plan: Callable[[Problem, Moving, int, Budget, int | None], Solution]


DEFAULT_SEARCHES = Searches(solver.fewest_stations, solver.shortest_cycle, solver.nearest_plan)


class StraightSolver:
    def __init__(self, searches: Searches) -> None:
        self._searches = searches

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        problem, ticks = problem_of(tasks)
        found = self._searches.fewest_stations(problem, ticks.within(cycle_time), budget)
        shape = Shape.numbered("straight", int(found.places.max()) + 1)
        assignment = problem.graph.assignment(found.places, dict.fromkeys(shape.slot, ()))
        return Result(shape, assignment, found.bound, found.optimal)

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        stations = len(shape.slots)
        problem, ticks = problem_of(tasks)
        found = self._searches.shortest_cycle(problem, stations, budget)
        places = use_every_station(problem.times, found.places, stations)
        assignment = problem.graph.assignment(places, dict.fromkeys(shape.slot, ()))
        return Result(shape, assignment, ticks.at_least(found.bound), found.optimal)

    def nearest_plan(
        self,
        tasks: TaskList,
        shape: Shape,
        old: Assignment,
        cycle_time: float | None,
        max_moves: int | None,
        budget: Budget,
        known: Assignment | None = None,
    ) -> Result:
        problem, ticks = problem_of(tasks)
        goal = None if cycle_time is None else ticks.within(cycle_time)
        moving = moving_of(tasks, problem.graph, old, max_moves)
        if known is not None:
            moving = moving._replace(known=problem.graph.places(known))
        found = self._searches.nearest_plan(problem, moving, len(old), budget, goal)
        check_goal(found.bound, goal, ticks, cycle_time, max_moves)
        assignment = problem.graph.assignment(found.places, old)
        return Result(
            shape, assignment, ticks.at_least(found.bound), found.optimal, found.fewest_moves
        )


def check_goal(
    bound: int, goal: int | None, ticks: Ticks, cycle_time: float | None, max_moves: int | None
) -> None:
    """`goal` is the cycle time in ticks. A bound beyond it is proof that no plan meets it."""
    if goal is not None and bound > goal:
        limit = "" if max_moves is None else f" and the move limit of {max_moves}"
        raise NoPlanError(
            f"no plan for these stations meets the cycle time of {cycle_time:.12g} s{limit}. "
            f"The cycle would be at least {ticks.at_least(bound):.12g} s."
        )


def problem_of(tasks: TaskList) -> tuple[Problem, Ticks]:
    if tasks.machines:
        raise InputError("this solver can't use times that depend on the machine or worker.")
    graph = Graph.of(tasks)
    ticks = Ticks.of(np.array([tasks.times[task] for task in graph.ids], np.float64), FINE)
    return Problem(graph, ticks.times, ticks.error), ticks


def moving_of(tasks: TaskList, graph: Graph, old: Assignment, limit: int | None) -> Moving:
    seconds = {task.id: task.changeover for task in tasks if task.changeover}
    changeovers = np.array([seconds.get(task, 0) for task in graph.ids], np.float64)
    ticks = np.maximum(Ticks.of(changeovers).times, changeovers > 0) if seconds else None
    return Moving.of(graph.places(old), ticks, limit)
