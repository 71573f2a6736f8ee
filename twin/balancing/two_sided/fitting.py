"""From a heuristic that fits tasks into a line at one cycle time, the answers to each question."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.two_sided.bounds import least_stations
from twin.balancing.two_sided.problem import Problem, Seating

Fit: TypeAlias = Callable[[Problem, int, Budget], Seating | None]

# Fine ticks would take dozens of halvings that gain nothing.
_FINEST_SHARE = 10_000
_RETRIES = 8


def shortest_fit(fit: Fit, problem: Problem, best: Seating, low: int, budget: Budget) -> Seating:
    """Halves the range of cycles. A heuristic may miss one and meet a shorter, so it tries some."""
    high, floor = problem.cycle(best), low
    grain = high // _FINEST_SHARE + 1
    while low + grain <= high and not budget.expired:
        middle = (low + high) // 2
        if found := fit(problem, middle, budget):
            best, high = found, problem.cycle(found)
        else:
            low = middle + 1
    for cycle in range(high - 2 * grain, floor - 1, -grain)[:_RETRIES]:
        if cycle < high and not budget.expired and (found := fit(problem, cycle, budget)):
            best, high = found, problem.cycle(found)
    return best


def with_fewer_stations(
    fit: Fit, problem: Problem, cycle: int, best: Seating, budget: Budget
) -> Seating:
    """Tries to do without each of the lightest stations."""
    fewest, problem = least_stations(problem, cycle), problem.first(best.positions)
    used = np.unique(best.seats)
    for seat in used[np.bincount(best.seats, problem.work[2])[used].argsort()[:_RETRIES]]:
        if best.stations > fewest and seat in best.seats and not budget.expired:
            best = fit(problem.only(np.setdiff1d(best.seats, seat)), cycle, budget) or best
    return best
