"""The live twin's search: the solver on the mean times, then a hedge against what isn't known."""

import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.solver import resolve
from twin.balancing.u_line.hedge_kernel import anneal
from twin.balancing.u_line.legs import folded, places_of, slots_of
from twin.balancing.u_line.trials import arcs_of

# The solver takes plans this close as equally good, and picks the one with the fewest moves.
_TOLERANCE = 0.003
# The effort is fixed, so a run can be repeated exactly. What one cycle misses, the next may find.
_EFFORT_PER_TASK = 0.0006
_TRIALS_PER_TASK = 250
_FEWEST_TASKS = 80
# Shares of the cycle time.
_TEMPERATURES = (0.002, 0.0013, 0.0008, 0.0004, 0.0002, 0.00005)
_MOST_TRIALS_AT_ONCE = 40_000


def hedged_slots(
    graph: Graph,
    times: Floats,
    slowdowns: Floats,
    factors: Floats,
    home: Ints,
    runner_up: Ints | None,
    prices: Floats,
    budget: Budget,
    seed: int,
    depth: float,
) -> Ints:
    """The least expected cycle time, plus `prices` for the tasks away from their `home` station.

    `factors` scale each task's time at each station. Every task can be done where `home` and
    `runner_up`, an earlier answer, have it.
    """
    stations, size = slowdowns.shape[1], depth * max(len(home), _FEWEST_TASKS)
    home_places = places_of(home, stations)
    seconds = times.mean(0)[:, None] * np.nan_to_num(factors, posinf=0) * slowdowns.mean(0)
    effort = budget.share(0.6).at_most(Budget(0, size * _EFFORT_PER_TASK).steps_left)
    solved = home
    if (factors == 1).all():
        line, order = folded(graph, home >= stations)
        found = resolve(
            line, times.mean(0)[order], slowdowns.mean(0), home_places[order], effort, _TOLERANCE
        )
        solved = slots_of(graph, found[np.argsort(order)], stations, home >= stations)

    places = places_of(solved, stations)
    cycle = float(np.bincount(places, seconds[np.arange(len(home)), places]).max())
    tables = times.T, slowdowns.T, np.nan_to_num(factors, posinf=-1)
    line_data = *(np.ascontiguousarray(one, np.float32) for one in tables), arcs_of(graph)
    rng = np.random.default_rng(seed)
    best, cost = home.copy(), math.inf

    def walk(slots: Ints, temperature: float, trials: int) -> float:
        dice, heat = rng.random((trials, 4)), temperature * cycle
        return float(anneal(*line_data, home_places, prices, slots, best, cost, heat, dice))

    starts = [solved, home if runner_up is None else runner_up]
    for start in (home, *starts):
        cost = walk(start.copy(), 0.0, 1)
    trials = min(round(size * _TRIALS_PER_TASK), _MOST_TRIALS_AT_ONCE)
    for slots in map(np.copy, starts):
        for temperature in _TEMPERATURES:
            if not budget.expired:
                cost = walk(slots, temperature, trials)
    return best
