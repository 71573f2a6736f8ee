"""A running U-line's plans."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.planners import Search
from twin.balancing.u_line.first_plan import quick_slots
from twin.balancing.u_line.legs import nearest_allowed, places_of, slots_of
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class ULinePlanner:
    def __init__(self, tasks: TaskList, shape: Shape) -> None:
        self._shape, self._graph = shape, Graph.of(tasks)
        self._seconds = _seconds(tasks, shape)
        standard = np.array([[tasks.times[task]] for task in tasks.order], np.float64)
        self._factors = np.where(np.isfinite(self._seconds), 1.0, np.inf)
        np.divide(self._seconds, standard, out=self._factors, where=standard > 0)

    def quick_plan(self) -> Assignment:
        slots = quick_slots(self._graph, self._seconds)
        if slots is None:
            raise NoPlanError("no plan puts every task, in order, at a station that can do it.")
        return self._graph.assignment(slots, dict.fromkeys(self._shape.slot, ()))

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        stations = len(self._shape.stations)
        places = places_of(self._graph.places(plan), stations)
        factors = self._factors[np.arange(len(places)), places]
        possible = np.isfinite(factors)
        loads: Floats = (
            times * np.where(possible, factors, 0) @ np.eye(stations)[places] * slowdowns
        )
        loads[..., places[~possible]] = np.inf
        return loads

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        """The search sees a line of only the stations that may work."""
        # Imported here so that a service can start before numba has loaded.
        from twin.balancing.u_line.hedge import hedged_slots

        graph, stations = self._graph, len(self._shape.stations)
        running = np.flatnonzero([station not in search.idle for station in self._shape.stations])
        if not len(running):
            return None
        open_slots = np.concatenate((running, 2 * stations - 1 - running[::-1]))
        factors = self._factors[:, running]

        def on_running(slots: Ints) -> Ints | None:
            nearest = np.abs(slots[:, None] - open_slots).argmin(1)
            return nearest_allowed(graph, np.isfinite(factors), nearest)

        in_force = graph.places(search.home)
        if (home := on_running(in_force)) is None:
            return None
        found = hedged_slots(
            graph,
            search.times,
            search.slowdowns[:, running],
            factors,
            home,
            None if search.start is None else on_running(graph.places(search.start)),
            search.prices
            * (places_of(open_slots[home], stations) == places_of(in_force, stations)),
            budget,
            search.seed,
            search.depth,
        )
        places = places_of(open_slots[found], stations)
        return graph.assignment(
            slots_of(graph, places, stations, in_force >= stations), search.home
        )

    def warm_up(self) -> None:
        from twin.balancing.u_line.warmup import warm_up_planner

        warm_up_planner()


def _seconds(tasks: TaskList, shape: Shape) -> Floats:
    """A row for each task, and a column for each station. Those with one machine are alike."""
    by_id = {task.id: task for task in tasks}
    columns = {
        machine: [shape.seconds(by_id[task], station) for task in tasks.order]
        for machine, station in {one: at for at, one in shape.machines.items()}.items()
    }
    return np.array([columns[machine] for machine in shape.machines.values()], np.float64).T
