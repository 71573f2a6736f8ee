"""Lower bounds that need no search."""

from typing import Any

import numpy as np

from twin.balancing.graph import Ints


def least_cycle(times: Ints, weights: Ints) -> int:
    """No plan has a shorter cycle, where a station's load counts `weight` times."""
    stations = len(weights)
    # Of the k * stations + 1 longest tasks, some station holds k + 1: at best the shortest ones.
    longest_first = np.concatenate(([0], np.sort(times)[::-1].cumsum()))
    crowd = np.arange((len(times) - 1) // stations + 1)
    ends = crowd * stations + 1
    crowded = int((longest_first[ends] - longest_first[ends - crowd - 1]).max())
    # The stations together must hold all the work. The factor covers rounding in the division.
    spread = int(np.ceil(times.sum() / (1 / weights).sum() * (1 - 1e-14)))
    return max(crowded * int(weights.min()), spread)


def least_stations(times: Ints, capacity: int) -> int:
    """No plan has fewer stations."""
    by_work = -(-int(times.sum()) // max(capacity, 1))
    by_shares = -(-int(np.sum(sixths(times, max(capacity, 1)), axis=1).max()) // 6)
    return max(by_work, by_shares, 1)


def sixths(time: Any, capacity: int) -> tuple[Any, Any]:
    """Two ways to weigh a task, or an array of them, such that no station holds more than six.

    In the first, a task over half a station takes all of it. In the second, a task over a third
    takes half, and one over two thirds takes all. A task on a border takes the mean of both sides.
    """
    twice, thrice = 2 * time, 3 * time
    half = 3 * (twice >= capacity) + 3 * (twice > capacity)
    third = 2 * (thrice >= capacity) + (thrice > capacity)
    return half, third + (thrice >= 2 * capacity) + 2 * (thrice > 2 * capacity)
