"""The solver for times by machine in the caller's terms: task ids, names and seconds."""

from functools import cache

import numpy as np

from twin.balancing import methods
from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints
from twin.balancing.layouts import OutOfTimeError, Result
from twin.balancing.machines import solver
from twin.balancing.machines.beam import Beam
from twin.balancing.machines.first_plan import why_no_plan
from twin.balancing.machines.problem import CANNOT, OPEN, Allocation, Problem, Roster
from twin.balancing.straight.plans import moving_of
from twin.balancing.u_line.legs import places_of, slots_of
from twin.line.errors import InputError, NoPlanError
from twin.line.limits import MAX_STATIONS
from twin.line.mistakes import listing
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.stations import Layout
from twin.line.tasks import Task, TaskList

_CYCLE_SHARE = 0.6


def machine_solver(layout: Layout, method: str = methods.DEFAULT) -> "MachineSolver":
    """For a straight line or a U-line, with its kernel ready to run."""
    if method != methods.DEFAULT:
        raise InputError(
            f"the method {method!r} can't use times that depend on the machine or worker. "
            f"Leave out the method, or use {methods.DEFAULT}."
        )
    warm_up()
    return MachineSolver(layout)


@cache
def warm_up() -> None:
    problem = _problem_of(TaskList([Task(id="a", time=1)]), Shape.numbered("straight", 1))
    Beam(problem).run(1, 1, 0, Budget(float("inf")))


class MachineSolver:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        enough = min(len(tasks.machines) + 1, MAX_STATIONS)
        problem = _problem_of(tasks, Shape.numbered(self._layout, enough))
        capacity = problem.ticks.within(cycle_time)
        _check_fit(problem, capacity, cycle_time)
        descent = solver.station_descent(problem, capacity)
        descent.minimise(budget)
        best = _found(descent, f"meets the cycle time of {cycle_time:.12g} s")
        shape = Shape.numbered(self._layout, len(best.machines))
        shape = problem.roster.placed_on(shape, best.machines)
        return Result(shape, _lists(problem, shape, best.places), descent.bound, descent.is_proven)

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        problem = _problem_of(tasks, shape)
        descent = solver.cycle_descent(problem, budget)
        if descent.best is None and not problem.u_shaped and OPEN not in problem.roster.given:
            seconds = problem.roster.seconds(tasks)[:, problem.roster.given]
            raise NoPlanError(why_no_plan(problem.graph, seconds))
        descent.minimise(budget)
        best = _found(descent, f"does every task in order on {problem.stations:,} station(s)")
        shape = problem.roster.placed_on(shape, problem.roster.filled(best.machines))
        bound = problem.ticks.at_least(descent.bound)
        return Result(shape, _lists(problem, shape, best.places), bound, descent.is_proven)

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
        """Every station keeps its machine, or stays without."""
        roster = Roster.fixed(shape)
        problem = Problem.of(Graph.of(tasks), roster.seconds(tasks), roster, shape.layout == "u")
        goal = None if cycle_time is None else problem.ticks.within(cycle_time)
        home = _stations_of(problem.graph, shape, old)
        moving = moving_of(tasks, problem.graph, old, max_moves)._replace(home=home)
        start = Allocation(_stations_of(problem.graph, shape, known or old), roster.given)
        is_sound = problem.cycle(start) < CANNOT
        cycle = solver.cycle_descent(problem, budget, moving, start if is_sound else None)
        limit = "" if max_moves is None else f" within the move limit of {max_moves}"
        if goal is None:
            cycle.minimise(budget.share(_CYCLE_SHARE))
        else:
            cycle.reach(goal, budget)
            if cycle.bound > goal and cycle.bound <= cycle.ceiling:
                raise NoPlanError(
                    f"no plan for these stations meets the cycle time of {cycle_time:.12g} s"
                    f"{limit}. The cycle would be at least "
                    f"{problem.ticks.at_least(cycle.bound):.12g} s."
                )
        best = _found(cycle, f"does every task in order{limit}")
        moves = solver.cheapest_moves(problem, max(cycle.value, goal or 0), moving, best, budget)
        best = moves.best or best
        return Result(
            shape,
            _lists(problem, shape, best.places, old),
            problem.ticks.at_least(cycle.bound),
            problem.cycle(best) <= cycle.bound,
            moves.is_proven,
        )


def _problem_of(tasks: TaskList, shape: Shape) -> Problem:
    roster = Roster.of(tasks, shape)
    return Problem.of(Graph.of(tasks), roster.seconds(tasks), roster, shape.layout == "u")


def _check_fit(problem: Problem, capacity: int, cycle_time: float) -> None:
    if slow := [problem.graph.ids[at] for at in np.flatnonzero(problem.times.min(1) > capacity)]:
        raise NoPlanError(
            f"no machine or worker can do task {listing(slow)} within the cycle time of "
            f"{cycle_time:.12g} s. Split the work, or allow a longer cycle."
        )


def _found(descent: solver.Descent, wish: str) -> Allocation:
    if descent.best is not None:
        return descent.best
    if descent.is_proven:
        raise NoPlanError(
            f"no plan with these machines or workers {wish}. Add one, or let them do more tasks."
        )
    raise OutOfTimeError(wish)


def _stations_of(graph: Graph, shape: Shape, plan: Assignment) -> Ints:
    return places_of(graph.places(plan), len(shape.stations))


def _lists(
    problem: Problem, shape: Shape, places: Ints, old: Assignment | None = None
) -> Assignment:
    graph, stations = problem.graph, len(shape.stations)
    if problem.u_shaped:
        places = slots_of(graph, places, stations, graph.places(old) >= stations if old else None)
    return graph.assignment(places, old or dict.fromkeys(shape.slot, ()))
