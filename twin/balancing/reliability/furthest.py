"""The most reliable plan for a given cycle time."""

import math

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.reliability.exact import shortest_at
from twin.balancing.reliability.uncertain import UncertainLine, reaches_within
from twin.line.shares import MOST_BELIEF, deviations_at

_REACH_PRECISION = 1e-6


def furthest_within(
    line: UncertainLine, cycle_time: float, budget: Budget
) -> tuple[Ints, float, bool]:
    """The most reliable plan, a reach that no plan passes, and whether the two are proven to meet.

    Levels below `lowest_reach` or above the highest belief are not searched.
    """
    if line.proportional:
        places, bound, optimal = shortest_at(line, 0.0, budget)
        spread = bound * line.deviations.sum() / line.means.sum()
        return places, _least_reach(np.array([bound]), np.array([spread]), cycle_time), optimal
    # Each task must fit a station, and all the work the line.
    means = np.append(line.means, line.means.sum() / line.stations)
    deviations = np.append(line.deviations, line.deviations.sum() / line.stations)
    lowest = line.lowest_reach
    bound = max(_least_reach(means, deviations, cycle_time), lowest)
    highest, steps = deviations_at(MOST_BELIEF), line.trial_steps
    opening = budget.share(0.2).at_most(10 * steps)
    places = shortest_at(line, max(min(bound, highest), lowest), opening)[0]
    reach = float(line.reaches(places, cycle_time).min())

    def least_gain() -> float:
        return max(reach + _REACH_PRECISION, lowest)

    while least_gain() < min(bound, highest) and not budget.expired:
        too_far, bold = min(bound, highest), True
        while least_gain() < too_far and not budget.expired:
            trial = (least_gain() + too_far) / 2 if bold else least_gain()
            problem, ticks = line.problem(trial)
            outcome = line.fit(problem, ticks.within(cycle_time), places, budget.at_most(steps))
            found = outcome.places
            further = -math.inf if found is None else float(line.reaches(found, cycle_time).min())
            if found is not None and further > reach:
                places, reach, bold = found, further, True
                continue
            too_far, bold = trial, not bold
            if outcome.refuted:
                bound = trial
            elif found is not None:
                # It fits only within rounding, so no search can tell more.
                return places, bound, False
        steps *= 2
    return places, bound, bound <= reach + 2 * _REACH_PRECISION or reach >= highest


def _least_reach(means: Floats, deviations: Floats, cycle_time: float) -> float:
    return float(reaches_within(means, deviations, cycle_time).min())
