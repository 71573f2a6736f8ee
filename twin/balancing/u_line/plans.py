"""The U-line's solver in the caller's terms: task ids and seconds."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.layouts import Result, Solver
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.spreading import use_every_station
from twin.balancing.ticks import FINE, Ticks
from twin.balancing.u_line import solver
from twin.balancing.u_line.legs import folded, places_of, slots_of, way_back
from twin.balancing.u_line.warmup import warm_up_solver
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class ULineSolver:
    """For tasks that take the same time at every station."""

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        problem, ticks = _problem_of(tasks)
        found = solver.fewest_stations(problem, ticks.within(cycle_time), budget)
        shape = Shape.numbered("u", int(found.places.max()) + 1)
        return Result(
            shape, _new_lists(problem.graph, found.places, shape), found.bound, found.optimal
        )

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        problem, ticks = _problem_of(tasks)
        stations = len(shape.stations)
        found = solver.shortest_cycle(problem, stations, budget)
        places = found.places
        if len(np.unique(places)) < stations:
            order = folded(problem.graph, way_back(problem.graph, places))[1]
            places[order] = use_every_station(problem.times[order], places[order], stations)
        lists = _new_lists(problem.graph, places, shape)
        return Result(shape, lists, ticks.at_least(found.bound), found.optimal)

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
        problem, ticks = _problem_of(tasks)
        graph, stations = problem.graph, len(shape.stations)
        goal = None if cycle_time is None else ticks.within(cycle_time)
        in_force = graph.places(old)
        moving = Moving.of(places_of(in_force, stations), _changeovers(tasks, graph), max_moves)
        if known is not None:
            moving = moving._replace(known=places_of(graph.places(known), stations))
        found = solver.nearest_plan(problem, moving, stations, budget, goal)
        bound = ticks.at_least(found.bound)
        if goal is not None and found.bound > goal:
            limit = "" if max_moves is None else f" and the move limit of {max_moves}"
            raise NoPlanError(
                f"no plan for these stations meets the cycle time of {cycle_time:.12g} s{limit}. "
                f"The cycle would be at least {bound:.12g} s."
            )
        slots = slots_of(graph, found.places, stations, in_force >= stations)
        return Result(shape, graph.assignment(slots, old), bound, found.optimal, found.fewest_moves)


def u_line_solver() -> Solver:
    warm_up_solver()
    return ULineSolver()


def _problem_of(tasks: TaskList) -> tuple[Problem, Ticks]:
    if tasks.machines:
        raise InputError("this solver can't use times that depend on the machine or worker.")
    graph = Graph.of(tasks)
    ticks = Ticks.of(np.array([tasks.times[task] for task in graph.ids], np.float64), FINE)
    return Problem(graph, ticks.times, ticks.error), ticks


def _changeovers(tasks: TaskList, graph: Graph) -> Ints | None:
    seconds = {task.id: task.changeover for task in tasks if task.changeover}
    changeovers = np.array([seconds.get(task, 0) for task in graph.ids], np.float64)
    return Ticks.of(changeovers).times if seconds else None


def _new_lists(graph: Graph, places: Ints, shape: Shape) -> Assignment:
    slots = slots_of(graph, places, len(shape.stations))
    return graph.assignment(slots, dict.fromkeys(shape.slot, ()))
