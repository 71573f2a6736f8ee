"""Giving work to stations that a search left empty."""

import numpy as np

from twin.balancing.graph import Ints


def use_every_station(times: Ints, places: Ints, stations: int) -> Ints:
    """Split the heaviest loads until no station is empty or every task has its own.

    Task indices keep precedence, so a load may be cut anywhere, and no cut lengthens the cycle.
    """
    places = np.unique(places, return_inverse=True)[1]
    for _ in range(int(places.max()) + 1, min(stations, len(times))):
        heaviest = np.where(np.bincount(places) > 1, np.bincount(places, times), -1).argmax()
        tasks = np.flatnonzero(places == heaviest)
        ahead = times[tasks].cumsum()
        cut = np.abs(2 * ahead[:-1] - ahead[-1]).argmin() + 1
        places[places > heaviest] += 1
        places[tasks[cut:]] += 1
    return places
