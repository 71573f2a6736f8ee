"""The live twin's search: the solver on the mean times, then a hedge against what isn't known.

The best plan for the mean times often gambles on a task whose time nobody has measured. Annealing
over the scenarios trades such moves for safer ones, and undoes those that don't earn their price.
"""

import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.machines.first_plan import nearest_able

# The solver takes plans this close as equally good, and picks the one with the fewest moves.
_TOLERANCE = 0.003
# The effort is fixed, so a run can be repeated exactly. What one cycle misses, the next may find.
_EFFORT_PER_TASK = 0.0006
_TRIALS_PER_TASK = 250
_FEWEST_TASKS = 80
# Shares of the cycle time.
_TEMPERATURES = (0.002, 0.0013, 0.0008, 0.0004, 0.0002, 0.00005)
_MOST_TRIALS_AT_ONCE = 40_000


def hedged_plan(
    graph: Graph,
    times: Floats,
    slowdowns: Floats,
    home: Ints,
    runner_up: Ints | None,
    prices: Floats,
    budget: Budget,
    seed: int,
    depth: float,
    factors: Floats | None = None,
) -> Ints:
    """The plan with the least expected cycle time, plus `prices` for the tasks away from `home`.

    `times` and `slowdowns` have a row for each scenario. `runner_up` is an earlier answer.
    `depth` scales the effort: 1 is thorough, about a millisecond a task. `factors` scale each
    task's time at each station, and are infinite where it can't be done; some plan must exist.
    """
    # Imported here so that a service can start before numba has loaded.
    from twin.balancing.hedging.kernel import anneal
    from twin.balancing.straight.solver import resolve

    size = depth * max(len(home), _FEWEST_TASKS)
    mean_times, mean_slowdowns = times.mean(0), slowdowns.mean(0)
    effort = budget.share(0.6).at_most(Budget(0, size * _EFFORT_PER_TASK).steps_left)
    if factors is None:
        factors, start = np.ones((len(home), len(mean_slowdowns))), home
        solved = resolve(graph, mean_times, mean_slowdowns, home, effort, _TOLERANCE)
    else:
        from twin.balancing.machines import live

        able, start = np.isfinite(factors), nearest_able(graph, factors, home)
        seconds = np.where(able, factors, 0) * mean_times[:, None] * mean_slowdowns
        seconds[~able] = math.inf
        solved = live.resolve(graph, seconds, home, start, effort, _TOLERANCE)

    work = mean_times * factors[np.arange(len(home)), solved]
    cycle = float((np.bincount(solved, work, len(mean_slowdowns)) * mean_slowdowns).max())
    columns = [np.ascontiguousarray(rows, np.float32) for rows in (times.T, slowdowns.T, factors)]
    arcs = graph.before_start, graph.before, graph.after_start, graph.after
    rng = np.random.default_rng(seed)
    best, cost = start.copy(), math.inf

    def walk(places: Ints, temperature: float, trials: int) -> float:
        dice = rng.random((trials, 4))
        heat = temperature * cycle
        return float(anneal(*columns, arcs, home, prices, places, best, cost, heat, dice))

    starts = [solved, start if runner_up is None else runner_up]
    for places in (start, *starts):
        cost = walk(places.copy(), 0.0, 1)
    trials = min(round(size * _TRIALS_PER_TASK), _MOST_TRIALS_AT_ONCE)
    for places in map(np.copy, starts):
        for temperature in _TEMPERATURES:
            if not budget.expired:
                cost = walk(places, temperature, trials)
    return best
