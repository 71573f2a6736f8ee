"""The turning point, after which a longer cycle buys much less reliability."""

from collections.abc import Sequence

import numpy as np

from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.result import Point
from twin.balancing.reliability.uncertain import PRECISION


def even_reaches(front: Envelope, count: int) -> list[float]:
    """At even steps of cycle time. A front on which reliability costs nothing is one point."""
    shortest, longest = front.at(front.low), front.at(front.high)
    if longest - shortest <= count * PRECISION * longest:
        return [front.high]
    return [front.reach_of(cycle) for cycle in np.linspace(shortest, longest, count).tolist()]


def turning_point(points: Sequence[Point]) -> Point | None:
    """Where the slope falls most from one side of a point to the other: the paper's equation 13."""
    if len(points) < 3:
        return None
    slopes = np.diff([p.reliability for p in points]) / np.diff([p.cycle_time for p in points])
    falls = slopes[:-1] - slopes[1:]
    return points[1 + int(falls.argmax())] if falls.max() > 0 else None
