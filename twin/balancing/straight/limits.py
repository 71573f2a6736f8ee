"""What given capacities mean for each task, before any search."""

from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Ints
from twin.balancing.straight.bounds import sixths
from twin.balancing.straight.ends import BACK, FRONT, Ends

SCALES = 16
WHOLE = 6 * 2**24
# The check on windows takes time with the square of the stations.
_MOST_STATIONS_FOR_WINDOWS = 300


class Limits(NamedTuple):
    capacities: Ints
    """The stations as met from each end."""
    needs: Ints
    """From each end, the fewest stations that hold each task and its followers."""
    weights: Ints
    """Each task's weight on several scales, on none of which a station holds more than WHOLE."""
    scales: Ints
    """How many scales are in use, as its one entry."""


def limits_of(ends: Ends, capacities: Ints) -> Limits:
    from_ends = np.array((capacities, capacities[::-1]))
    room = from_ends.cumsum(axis=1)
    # A task's followers lie towards the other end.
    needs = 1 + np.array([room[1 - end].searchsorted(ends.tails[end]) for end in (FRONT, BACK)])
    weights = np.zeros((len(ends.times), SCALES), np.int64)
    weights[:, :2] = sixths(ends.times, int(capacities.max())).T * (WHOLE // 6)
    return Limits(from_ends, needs, weights, np.array([2]))


def least_needed(limits: Limits) -> int:
    """If this is more stations than there are, no plan fits. Of equal ones, none fits fewer."""
    by_weight = -(-int(limits.weights[:, :2].sum(axis=0).max()) // WHOLE)
    return max(by_weight, int(limits.needs.sum(axis=0).max()) - 1)


def windows_rule_out(ends: Ends, limits: Limits, stations: int) -> bool:
    """Whether some run of stations is too small for the tasks that can go nowhere else."""
    if stations > _MOST_STATIONS_FOR_WINDOWS:
        return False
    earliest, latest = limits.needs[BACK] - 1, stations - limits.needs[FRONT]
    work = np.bincount(earliest * stations + latest, ends.times, stations**2)
    inside = work.reshape(stations, -1)[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    ahead = np.concatenate(([0], limits.capacities[FRONT, :stations].cumsum()))
    return bool((inside > (ahead[1:] - ahead[:-1, None]).clip(0)).any())
