"""Evening out a plan by moves and swaps.

A plan from the branch and bound is tight at one reach only. This carries it to the reaches nearby,
for much less than another search would cost.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.reliability.levelling_kernel import Floor, anneal
from twin.balancing.reliability.uncertain import PRECISION, UncertainLine

_STAGES = 12
_STEPS_A_TRIAL = 12
# The overloads that the first and last stages put up with, as shares of the mean task's time.
_HOTTEST, _COLDEST = 0.1, 0.002


def levelled(
    line: UncertainLine, reach: float, start: Ints, rng: np.random.Generator, budget: Budget
) -> Ints:
    """A plan no worse than `start` at this reach. It cools over all of the budget's steps."""
    graph, times = line.graph, line.times(reach)
    loads = np.bincount(start, times, line.stations).astype(np.float64)
    shortest, least = float(loads.max()), line.least_cycle_time(reach)
    if shortest <= least * (1 + PRECISION):
        return start
    arcs = graph.before_start, graph.before, graph.after_start, graph.after
    floor = Floor(times, *arcs, start.copy(), loads, start.copy())
    # A cool start polishes this plan, and a hot one leaves it for another.
    hottest = _HOTTEST * 0.1 ** rng.random()
    target = least + (shortest - least) * 0.7 * rng.random()
    steps = budget.steps_left / _STAGES
    for overload in times.mean() * np.geomspace(hottest, _COLDEST, _STAGES):
        stage = budget.at_most(steps)
        while not stage.expired:
            dice = rng.random((1 + stage.next_slice // _STEPS_A_TRIAL, 4))
            shortest = anneal(floor, shortest, target, overload**2, dice)
            stage.spend(len(dice) * _STEPS_A_TRIAL)
    return floor.best
