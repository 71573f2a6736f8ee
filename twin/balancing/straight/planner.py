"""A running straight line's plans."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph
from twin.balancing.hedging.search import hedged_plan
from twin.balancing.planners import Search
from twin.balancing.straight.first_plan import quick_plan
from twin.balancing.warmup import warm_up
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


class StraightPlanner:
    def __init__(self, tasks: TaskList, shape: Shape) -> None:
        self._tasks, self._shape, self._graph = tasks, shape, Graph.of(tasks)

    def quick_plan(self) -> Assignment:
        return quick_plan(self._tasks, self._shape.stations)

    def loads(self, plan: Assignment, times: Floats, slowdowns: Floats) -> Floats:
        return np.asarray(times @ np.eye(len(plan))[self._graph.places(plan)] * slowdowns)

    def hedged_plan(self, search: Search, budget: Budget) -> Assignment | None:
        """The search sees a line of only the stations that may work."""
        graph, stations = self._graph, self._shape.stations
        running = np.flatnonzero([station not in search.idle for station in stations])
        if not len(running):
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
        )
        return graph.assignment(running[found], search.home)

    def warm_up(self) -> None:
        warm_up()
