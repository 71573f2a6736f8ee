"""What given capacities mean for each task, before any search."""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight.bounds import sixths
from twin.balancing.straight.ends import BACK, FRONT, Ends

SCALES = 16
WHOLE = 6 * 2**24
# The check on windows takes time with the square of the stations.
_MOST_STATIONS_FOR_WINDOWS = 300

_sixths = subroutine(sixths)


class Limits(NamedTuple):
    capacities: Ints
    """The stations as met from each end."""
    needs: Ints
    """From each end, the fewest stations that hold each task and its followers."""
    weights: Ints
    """Each task's weight on several scales, on none of which a station holds more than WHOLE."""
    scales: Ints
    """How many scales are in use, as its one entry."""
    fewest: int
    """If this is more stations than there are, no plan fits. Of equal ones, none fits fewer."""


def limits_of(ends: Ends, capacities: Ints) -> Limits:
    from_ends, room = np.empty((2, 2, len(capacities)), np.int64)
    needs = np.empty_like(ends.tails)
    weights = np.zeros((len(ends.times), SCALES), np.int64)
    fewest = _fill(ends.times, ends.tails, capacities, from_ends, room, needs, weights)
    return Limits(from_ends, needs, weights, np.array([2]), fewest)


@kernel
def _fill(
    times: Ints,
    tails: Ints,
    capacities: Ints,
    from_ends: Ints,
    room: Ints,
    needs: Ints,
    weights: Ints,
) -> int:
    """One kernel, since on a short line a dozen calls to numpy take longer than the search."""
    stations, largest = len(capacities), 0
    for station in range(stations):
        largest = max(largest, capacities[station])
        for end in range(2):
            from_ends[end, station] = capacities[stations - 1 - station if end else station]
            room[end, station] = from_ends[end, station] + (
                room[end, station - 1] if station else 0
            )
    fewest = halves = thirds = 0
    for task in range(len(times)):
        for end in range(2):
            # A task's followers lie towards the other end.
            too_few, enough = 0, stations + 1
            while too_few + 1 < enough:
                middle = (too_few + enough) >> 1
                if room[1 - end, middle - 1] >= tails[end, task]:
                    enough = middle
                else:
                    too_few = middle
            needs[end, task] = enough
        fewest = max(fewest, needs[FRONT, task] + needs[BACK, task] - 1)
        half, third = _sixths(times[task], max(largest, 1))
        weights[task, 0], weights[task, 1] = half * (WHOLE // 6), third * (WHOLE // 6)
        halves, thirds = halves + weights[task, 0], thirds + weights[task, 1]
    if times[-1] > largest:
        return stations + 1
    return max(fewest, -(-max(halves, thirds) // WHOLE))


def windows_rule_out(ends: Ends, limits: Limits, stations: int) -> bool:
    """Whether some run of stations is too small for the tasks that can go nowhere else."""
    if stations > _MOST_STATIONS_FOR_WINDOWS:
        return False
    earliest, latest = limits.needs[BACK] - 1, stations - limits.needs[FRONT]
    work = np.bincount(earliest * stations + latest, ends.times, stations**2)
    inside = work.reshape(stations, -1)[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    ahead = np.concatenate(([0], limits.capacities[FRONT, :stations].cumsum()))
    return bool((inside > (ahead[1:] - ahead[:-1, None]).clip(0)).any())
