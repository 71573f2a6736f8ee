"""The live twin's search: PR_BDP on the mean times, then a hedge against what isn't known.

PR_BDP shows what cycle is within reach, but takes no heed of the plan in force. So a walk from that
plan looks for as fast a one with few changes, and annealing over the scenarios settles which of the
changes earn their price.
"""

import numpy as np

from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.two_sided.bounds import least_cycle
from twin.balancing.two_sided.fitting import shortest_fit
from twin.balancing.two_sided.hedge import Beliefs, Hedge
from twin.balancing.two_sided.pr_bdp import pr_bdp
from twin.balancing.two_sided.problem import Homes, Problem, Seating
from twin.balancing.two_sided.tidying import with_old_positions
from twin.balancing.two_sided.walk import Walk

# The effort is fixed, so a run can be repeated exactly. What one cycle misses, the next may find.
_STEPS_PER_TASK = STEPS_PER_SECOND // 1000
_FEWEST_TASKS = 80
# Shares of the cycle time.
_HEATS = (0.002, 0.0013, 0.0008, 0.0004, 0.0002, 0.00005)
_TOLERANCE = 0.003
# A new order has no price, and some order always suits the drawn scenarios a little better.
_LEAST_GAIN = 0.002
_PRICE_UNITS = 100
_PULL, _RELIEF = 6, 0.1


def hedged_seating(
    problem: Problem,
    beliefs: Beliefs,
    home: Seating,
    runner_up: Seating | None,
    seed: int,
    depth: float,
    budget: Budget,
) -> Seating:
    """`problem` has the mean times, and `home` keeps to its seats."""
    steps = depth * max(len(problem), _FEWEST_TASKS) * _STEPS_PER_TASK
    hedge = Hedge(problem, beliefs, seed)
    cost_at_home = hedge.go_to(home)
    if not cost_at_home:
        return home
    fastest, nearest = _on_mean_times(problem, beliefs, home, seed, steps, budget.share(0.6))
    for start in (min(nearest, fastest, key=hedge.go_to), runner_up or home):
        scale = min(hedge.go_to(start), cost_at_home)
        for heat in _HEATS:
            hedge.walk(heat * scale, budget.at_most(steps / 4 / len(_HEATS)))
    best = hedge.best
    cost = hedge.go_to(best)
    if cost > cost_at_home * (1 - _LEAST_GAIN):
        return home
    most = cost + min(cost * _LEAST_GAIN, cost_at_home - cost) / 4
    return with_old_positions(best, home, lambda plan: hedge.go_to(plan) <= most, budget)


def _on_mean_times(
    problem: Problem, beliefs: Beliefs, home: Seating, seed: int, steps: float, budget: Budget
) -> tuple[Seating, Seating]:
    """The fastest plan found, and the cheapest that is about as fast."""
    floor = least_cycle(problem, problem.cycle(home), budget)
    solved = shortest_fit(pr_bdp, problem, home, floor, budget.at_most(steps / 10))
    shares = beliefs.prices / (beliefs.prices.mean() or 1)
    prices = np.rint(shares * _PRICE_UNITS).astype(np.int64)
    homes, heat = Homes(home.seats, prices, prices, len(problem)), problem.mean_time
    walk = Walk(problem, floor, homes, seed)
    walk.aim(floor, problem.cycle(solved) // 500 + 1)
    walk.go_to(solved)
    walk.go_to(home)
    walk.cool(0.1 * heat, 0.01 * heat, 1.5 / _PRICE_UNITS, 0, budget.at_most(steps / 5))
    fastest = walk.best
    walk = Walk(problem, round(walk.cycle * (1 + _TOLERANCE)), homes, seed)
    walk.go_to(fastest)
    walk.go_to(home)
    walk.press(_PULL / _PRICE_UNITS, _RELIEF, 0, budget.at_most(steps / 5))
    return fastest, walk.best
