"""Each published method's searches, by name."""

from collections.abc import Callable
from functools import cache

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.methods import RULES
from twin.balancing.straight.classic import encore, salome
from twin.balancing.straight.classic.rules import PriorityRules
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.plans import Searches
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.solver import Solution
from twin.balancing.straight.spreading import use_every_station
from twin.line.tasks import Task, TaskList


@cache
def compiled_searches(method: str) -> Searches:
    """The method's searches, once its own kernels are compiled or loaded from the cache."""
    searches = _searches(method)
    # No bound proves a rule's plan for this line at once, so solving it runs every kernel.
    graph = Graph.of(TaskList(Task(id=name, time=2) for name in "abc"))
    searches.fewest_stations(Problem(graph, np.full(3, 2)), 3, Budget(float("inf")))
    searches.shortest_cycle(Problem(graph, np.full(3, 2)), 2, Budget(float("inf")))
    return searches


def _searches(method: str) -> Searches:
    if method == "encore":
        return Searches(salome.fewest_stations, salome.shortest_cycle, encore.nearest_plan)
    if method == "salome":
        return _from_scratch(salome.fewest_stations, salome.shortest_cycle)
    rules = PriorityRules(RULES if method == "rules" else (method,))
    return _from_scratch(rules.fewest_stations, rules.shortest_cycle)


def _from_scratch(
    fewest_stations: Callable[[Problem, int, Budget], Solution],
    shortest_cycle: Callable[[Problem, int, Budget], Solution],
) -> Searches:
    """Searches that rebalance with no regard for the plan in force."""

    def fresh_plan(
        problem: Problem, moving: Moving, stations: int, budget: Budget, goal: int | None
    ) -> Solution:
        assert goal is None and moving.limit is None, "refused when the arguments were checked"
        found = shortest_cycle(problem, stations, budget)
        places = use_every_station(problem.times, found.places, stations)
        return Solution(places, found.bound, found.optimal, moving.cost(places) == 0)

    return Searches(fewest_stations, shortest_cycle, fresh_plan)
