"""The two-sided line's solver in the caller's terms: task ids and seconds."""

from functools import cache
from typing import Protocol

import numpy as np

from twin.balancing import methods
from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.layouts import Result
from twin.balancing.ticks import Ticks
from twin.balancing.two_sided import nearest, search
from twin.balancing.two_sided.beam import beam_search
from twin.balancing.two_sided.bounds import least_positions, margins
from twin.balancing.two_sided.exact import Exact
from twin.balancing.two_sided.first_plan import FirstFit
from twin.balancing.two_sided.pr_bdp import pr_bdp
from twin.balancing.two_sided.problem import Homes, Problem, Seating, Solution
from twin.balancing.two_sided.published import Published
from twin.balancing.two_sided.seats import Seats
from twin.balancing.two_sided.walk import Walk
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Assignment, PlanStation
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

MOST_TASKS = 2_000
# A price is changeover ticks, then moves, then swaps, and must fit in 64 bits.
_MOST_CHANGEOVER_TICKS = 2**36


class _Method(Protocol):
    def fewest_positions(
        self, problem: Problem, cycle: int, start: Solution, budget: Budget
    ) -> Solution: ...

    def shortest_cycle(self, problem: Problem, budget: Budget) -> Solution: ...

    def nearest_plan(
        self,
        problem: Problem,
        homes: Homes,
        old: Seating,
        start: Seating,
        goal: int | None,
        budget: Budget,
    ) -> Solution: ...


class _Default:
    fewest_positions = staticmethod(search.fewest_positions)
    shortest_cycle = staticmethod(search.shortest_cycle)
    nearest_plan = staticmethod(nearest.nearest_plan)


class TwoSidedSolver:
    def __init__(self, method: _Method) -> None:
        self._method = method

    def fewest_stations(self, tasks: TaskList, cycle_time: float, budget: Budget) -> Result:
        seats = _seats(tasks, Shape.numbered("two_sided", 1))
        one, ticks = seats.problem()
        problem, cycle = one.with_kinds(np.tile(one.kinds, len(tasks))), ticks.within(cycle_time)
        fit = FirstFit(problem)
        start = fit.at(cycle)
        if start is None:
            raise fit.failure()
        problem = problem.first(min(2 * start.positions, len(tasks)))
        bound = least_positions(problem, cycle, start.positions, budget.share(0.2))
        found = self._method.fewest_positions(problem, cycle, Solution(start, bound), budget)
        shape, assignment = _used_stations(seats, found.seating)
        return Result(shape, assignment, found.bound, shape.positions <= found.bound)

    def shortest_cycle(self, tasks: TaskList, shape: Shape, budget: Budget) -> Result:
        seats = _seats(tasks, shape)
        problem, ticks = seats.problem()
        return _result(seats, problem, ticks, self._method.shortest_cycle(problem, budget))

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
        seats = _seats(tasks, shape)
        (problem, ticks), home = seats.problem(), seats.seating(old)
        goal = None if cycle_time is None else ticks.within(cycle_time)
        limit = len(tasks) if max_moves is None else min(max_moves, len(tasks))
        homes = Homes(home.seats, _move_prices(tasks), np.ones_like(home.seats), limit)
        start = home if known is None else min(home, seats.seating(known), key=problem.cycle)
        found = self._method.nearest_plan(problem, homes, home, start, goal, budget)
        if goal is not None and found.bound > goal:
            limited = "" if max_moves is None else f" and the move limit of {max_moves}"
            raise NoPlanError(
                f"no plan for these stations meets the cycle time of {cycle_time:.12g} s{limited}. "
                + _shortfall(ticks, found.bound, goal)
            )
        return _result(seats, problem, ticks, found)


@cache
def two_sided_solver(method: str) -> TwoSidedSolver:
    """Compiles the kernels that the method runs, and no others."""
    pair = TaskList((Task(id="a", time=1), Task(id="b", time=1)))
    problem, _ = Seats(pair, Shape.numbered("two_sided", 1)).problem()
    nowhere, moment = Homes.nowhere(len(pair)), Budget(float("inf"))
    margins(problem, 1)
    if method != methods.DEFAULT:
        published = Published(method)
        published.fit(problem, 1, moment)
        return TwoSidedSolver(published)
    pr_bdp(problem, 1, moment)
    beam_search(problem, 1, moment)
    Exact(problem, 1, nowhere, 1).next_seating(moment)
    Walk(problem, 1, nowhere, 0).go_to(Seating(np.arange(2), np.arange(2)))
    return TwoSidedSolver(_Default())


def _seats(tasks: TaskList, shape: Shape) -> Seats:
    if len(tasks) > MOST_TASKS:
        raise InputError(
            f"there are {len(tasks):,} tasks, and a two-sided line may have {MOST_TASKS:,}. "
            "Split the line."
        )
    return Seats(tasks, shape)


def _move_prices(tasks: TaskList) -> Ints:
    seconds = {task.id: task.changeover or 0 for task in tasks}
    changeovers = np.array([seconds[task] for task in tasks.order], np.float64)
    if changeovers.min() == changeovers.max():
        return np.ones(len(tasks), np.int64)
    return Ticks.of(changeovers, _MOST_CHANGEOVER_TICKS).times * (len(tasks) + 1) + 1


def _shortfall(ticks: Ticks, bound: int, goal: int) -> str:
    if bound > goal + 1:
        return f"The cycle would be at least {ticks.at_least(bound):.12g} s."
    return "Allow a longer cycle, or leave it out to get the shortest."


def _result(seats: Seats, problem: Problem, ticks: Ticks, found: Solution) -> Result:
    optimal, bound = problem.cycle(found.seating) <= found.bound, ticks.at_least(found.bound)
    return Result(seats.shape, seats.assignment(found.seating), bound, optimal, found.fewest_moves)


def _used_stations(seats: Seats, seating: Seating) -> tuple[Shape, Assignment]:
    lists: dict[int, list[str]] = {}
    for task in seating.order:
        lists.setdefault(int(seating.seats[task]), []).append(seats.graph.ids[task])
    positions = {at: number for number, at in enumerate(sorted({seat >> 1 for seat in lists}), 1)}
    stations = [
        PlanStation(
            id=f"S{number}",
            position=positions[seat >> 1],
            side="R" if seat & 1 else "L",
            tasks=tuple(lists[seat]),
        )
        for number, seat in enumerate(sorted(lists), 1)
    ]
    return Shape.of("two_sided", stations), {station.id: station.tasks for station in stations}
