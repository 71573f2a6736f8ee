"""What the search of a running straight line needs where times depend on the machine."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.machines.problem import Allocation, Problem, Roster
from twin.balancing.machines.solver import cheapest_moves, cycle_descent
from twin.balancing.straight.moving import Moving

_CYCLE_SHARE = 0.6


def resolve(
    graph: Graph, seconds: Floats, home: Ints, start: Ints, budget: Budget, tolerance: float
) -> Ints:
    """The fewest moves from `home` within `tolerance` of the shortest cycle found.

    `seconds` is by task and station, and `start` is a plan that the stations can do.
    """
    stations = np.arange(seconds.shape[1])
    roster = Roster((None,) * len(stations), stations, np.zeros_like(stations))
    problem, first = Problem.of(graph, seconds, roster), Allocation(start, stations)
    cycle = cycle_descent(problem, budget, start=first)
    cycle.minimise(budget.share(_CYCLE_SHARE), tolerance)
    capacity = cycle.value + int(cycle.value * tolerance)
    moves = cheapest_moves(problem, capacity, Moving.of(home), cycle.best or first, budget)
    return (moves.best or first).places
