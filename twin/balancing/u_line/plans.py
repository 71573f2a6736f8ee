"""The U-line's solver in the caller's terms: task ids and seconds."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.layouts import Result, Solver
from twin.balancing.straight.plans import check_goal, moving_of, problem_of
from twin.balancing.straight.spreading import use_every_station
from twin.balancing.u_line import solver
from twin.balancing.u_line.legs import folded, places_of, slots_of, way_back
from twin.balancing.u_line.warmup import warm_up_solver
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class ULineSolver:
    """For tasks that take the same time at every station."""

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        problem, ticks = problem_of(tasks)
        found = solver.fewest_stations(problem, ticks.within(cycle_time), budget)
        shape = Shape.numbered("u", int(found.places.max()) + 1)
        return Result(
            shape, _new_lists(problem.graph, found.places, shape), found.bound, found.optimal
        )

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        problem, ticks = problem_of(tasks)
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
        problem, ticks = problem_of(tasks)
        graph, stations = problem.graph, len(shape.stations)
        goal = None if cycle_time is None else ticks.within(cycle_time)
        in_force = graph.places(old)
        moving = moving_of(tasks, graph, old, max_moves)._replace(
            home=places_of(in_force, stations)
        )
        if known is not None:
            moving = moving._replace(known=places_of(graph.places(known), stations))
        found = solver.nearest_plan(problem, moving, stations, budget, goal)
        check_goal(found.bound, goal, ticks, cycle_time, max_moves)
        bound = ticks.at_least(found.bound)
        slots = slots_of(graph, found.places, stations, in_force >= stations)
        return Result(shape, graph.assignment(slots, old), bound, found.optimal, found.fewest_moves)


def u_line_solver() -> Solver:
    warm_up_solver()
    return ULineSolver()


def _new_lists(graph: Graph, places: Ints, shape: Shape) -> Assignment:
    slots = slots_of(graph, places, len(shape.stations))
    return graph.assignment(slots, dict.fromkeys(shape.slot, ()))
