"""A running two-sided line's plans."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats
from twin.balancing.planners import Search
from twin.balancing.two_sided.first_plan import quick_seating, reseated
from twin.balancing.two_sided.problem import VACANT
from twin.balancing.two_sided.seats import Seats, problem_of
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList


class TwoSidedPlanner:
    def __init__(self, tasks: TaskList, shape: Shape) -> None:
        self._shape, self._seats = shape, Seats(tasks, shape)
        seconds, standard = self._seats.seconds, self._seats.standard_times
        self._factors = np.divide(seconds, standard, out=seconds + 1, where=standard > 0)

    def quick_plan(self) -> Assignment:
        return self._seats.assignment(quick_seating(self._seats.problem()[0]))

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        seats = self._seats
        seating = seats.seating(plan)
        at = seating.seats.tolist()
        factors = self._factors[seats.kinds[at], np.arange(len(at))]
        ends = (times * factors * self._by_seat(slowdowns)[..., at]).T.copy()
        free = np.zeros((len(seats.kinds), *ends.shape[1:]))
        for task in seating.order.tolist():
            start = free[at[task]]
            for earlier in seats.graph.predecessors[task]:
                if at[earlier] == at[task] ^ 1:
                    start = np.maximum(start, ends[earlier])
            free[at[task]] = ends[task] = start + ends[task]
        return free[seats.of_stations].T

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        # Imported here so that a service can start before numba has loaded.
        from twin.balancing.two_sided.hedge import Beliefs
        from twin.balancing.two_sided.live import hedged_seating

        seats, slowdowns = self._seats, self._by_seat(search.slowdowns)
        idle = seats.of_stations[[station in search.idle for station in self._shape.stations]]
        # Each station has a pace of its own, so each seat is a kind of its own.
        kinds = np.where(seats.kinds == VACANT, VACANT, np.arange(len(seats.kinds)) + 1)
        kinds[idle] = VACANT
        factors = self._factors[[VACANT, *seats.kinds]]
        means = np.outer([1, *slowdowns.mean(0)], search.times.mean(0))
        seconds = np.multiply(factors, means, out=factors.copy(), where=np.isfinite(factors))
        problem, _ = problem_of(seats.graph, seconds, kinds)
        in_force = seats.seating(search.home)
        home = reseated(problem, in_force)
        if home is None:
            return None
        arrays = search.times.T, slowdowns.T, factors
        times, paces, ratios = (np.ascontiguousarray(array, np.float32) for array in arrays)
        prices = search.prices * (kinds[in_force.seats] != VACANT).astype(np.float64)
        beliefs = Beliefs(times, paces, ratios, in_force.seats, prices)
        start = None if search.start is None else reseated(problem, seats.seating(search.start))
        found = hedged_seating(problem, beliefs, home, start, search.seed, search.depth, budget)
        return seats.assignment(found)

    def warm_up(self) -> None:
        tasks = TaskList((Task(id="a", time=1), Task(id="b", time=1), Task(id="c", time=1)))
        home: Assignment = {"S1": ("a", "b", "c"), "S2": ()}
        search = Search(
            np.ones((2, 3)), np.ones((2, 2)), home, np.ones(3), frozenset(), None, 0, 0.02
        )
        planner = TwoSidedPlanner(tasks, Shape.numbered("two_sided", 1))
        planner.hedged_plan(search, Budget(float("inf")))

    def _by_seat(self, slowdowns: Floats) -> Floats:
        by_seat = np.ones((*slowdowns.shape[:-1], len(self._seats.kinds)))
        by_seat[..., self._seats.of_stations] = slowdowns
        return by_seat
