"""The live twin's search: the solver on the mean times, then a hedge against what isn't known."""

import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.solver import resolve
from twin.balancing.u_line.fitting import U_LINE
from twin.balancing.u_line.hedge_kernel import anneal
from twin.balancing.u_line.legs import nearest_allowed, places_of, slots_of
from twin.balancing.u_line.trials import arcs_of

# The solver takes plans this close as equally good, and picks the one with the fewest moves.
_TOLERANCE = 0.003
# The effort is fixed, so a run can be repeated exactly. What one cycle misses, the next may find.
_EFFORT_PER_TASK = 0.0006
_TRIALS_PER_TASK = 250
_FEWEST_TASKS = 80
# Shares of the cycle time.
_TEMPERATURES = (0.002, 0.0013, 0.0008, 0.0004, 0.0002, 0.00005)
# Where times depend on the station, the solver's plan is rougher, and annealing starts hotter.
_HOTTER = (0.03, 0.02, 0.013, 0.008, 0.005, 0.003)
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
    effort = budget.share(0.6).at_most(Budget(0, size * _EFFORT_PER_TASK).steps_left)
    solved = _solved(graph, times.mean(0), slowdowns.mean(0), factors, home, effort)

    places = places_of(solved, stations)
    work = np.bincount(places, times.mean(0) * factors[np.arange(len(home)), places], stations)
    cycle = float((work * slowdowns.mean(0)).max())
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
    temperatures = _TEMPERATURES if (factors == 1).all() else _HOTTER + _TEMPERATURES
    for slots in map(np.copy, starts):
        for temperature in temperatures:
            if not budget.expired:
                cost = walk(slots, temperature, trials)
    # On a long line the heat can scatter more tasks than cooling brings back, so one walk has none.
    if not budget.expired:
        walk(best.copy(), 0.0, trials)
    return best


def _solved(
    graph: Graph, times: Floats, slowdowns: Floats, factors: Floats, home: Ints, budget: Budget
) -> Ints:
    """The solver knows one time a task and one speed a station. These are exact at `home`."""
    stations, allowed = len(slowdowns), np.isfinite(factors)
    places = places_of(home, stations)
    usual = np.where(allowed, factors, 0).sum(axis=0) / allowed.sum(axis=0).clip(1)
    usual[usual == 0] = 1
    times = times * factors[np.arange(len(home)), places] / usual[places]
    found = resolve(graph, times, slowdowns * usual, places, budget, _TOLERANCE, U_LINE)
    slots = nearest_allowed(graph, allowed, slots_of(graph, found, stations, home >= stations))
    return home if slots is None else slots
