"""A running straight line's plans."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph
from twin.balancing.hedging.search import hedged_plan
from twin.balancing.machines.first_plan import last_chances, quick_places, why_no_plan
from twin.balancing.planners import Search
from twin.balancing.straight.first_plan import quick_plan
from twin.balancing.warmup import warm_up
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class StraightPlanner:
    def __init__(self, tasks: TaskList, shape: Shape) -> None:
        self._tasks, self._shape, self._graph = tasks, shape, Graph.of(tasks)
        self._factors = _factors(tasks, shape) if tasks.machines else None

    def quick_plan(self) -> Assignment:
        if self._factors is None:
            return quick_plan(self._tasks, self._shape.stations)
        graph, times = self._graph, self._tasks.times
        own = np.array([times[task] for task in graph.ids])[:, None]
        seconds = np.multiply(
            self._factors, own, out=self._factors.copy(), where=np.isfinite(self._factors)
        )
        places = quick_places(graph, seconds)
        if places is None:
            raise NoPlanError(why_no_plan(graph, seconds))
        return graph.assignment(places, dict.fromkeys(self._shape.stations, ()))

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        places = self._graph.places(plan)
        if self._factors is None:
            return np.asarray(times @ np.eye(len(plan))[places] * slowdowns)
        factors = self._factors[np.arange(len(places)), places]
        able = np.isfinite(factors)
        loads = np.asarray(
            times * np.where(able, factors, 0) @ np.eye(len(plan))[places] * slowdowns
        )
        loads[..., places[~able]] = np.inf
        return loads

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        """The search sees a line of only the stations that may work."""
        graph, stations = self._graph, self._shape.stations
        running = np.flatnonzero([station not in search.idle for station in stations])
        if not len(running):
            return None
        factors = None if self._factors is None else self._factors[:, running]
        if factors is not None and min(last_chances(graph, factors)) < 0:
            return None
        home = graph.places(search.home)
        nearest = np.abs(home[:, None] - running).argmin(1)
        found = hedged_plan(
            graph,
            search.times,
            search.slowdowns[:, running],
            nearest,
            None if search.start is None else np.searchsorted(running, graph.places(search.start)),
            search.prices * (running[nearest] == home),
            budget,
            search.seed,
            search.depth,
            factors,
        )
        return graph.assignment(running[found], search.home)

    def warm_up(self) -> None:
        warm_up()
        if self._factors is not None:
            # Imported here so that a service can start before numba has loaded.
            from twin.balancing.machines import plans

            plans.warm_up()


def _factors(tasks: TaskList, shape: Shape) -> Floats:
    """Each task's time at each station, as a share of its own. Infinite where it can't be done."""
    by_id = {task.id: task for task in tasks}
    machines = list(shape.machines.values())
    seconds = np.array([[*map(by_id[task].seconds_on, machines)] for task in tasks.order])
    own = np.array([tasks.times[task] for task in tasks.order])[:, None]
    return np.asarray(np.where(seconds == own, 1, seconds / np.where(own > 0, own, 1)))
