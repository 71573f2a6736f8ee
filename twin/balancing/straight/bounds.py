"""Lower bounds that need no search."""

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
    by_shares = -(-int(sixths(times, capacity).sum(axis=1).max()) // 6)
    return max(by_work, by_shares, 1)


def sixths(times: Ints, capacity: int) -> Ints:
    """Two ways to weigh tasks, one a row, such that no station holds more than six.

    In the first, a task over half a station takes all of it. In the second, a task over a third
    takes half, and one over two thirds takes all. A task on a border takes the mean of both sides.
    """
    capacity = max(capacity, 1)
    halves = 3 + 3 * np.sign(2 * times - capacity)
    thirds = np.array([0, 2, 3, 4, 6])[
        2 + np.sign(3 * times - capacity) + np.sign(3 * times - 2 * capacity)
    ]
    return np.stack((halves, thirds))
