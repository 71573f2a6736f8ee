"""Where on a front a search is most likely to gain."""

from collections.abc import Iterator

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.reliability.envelope import Envelope

_DRAWS = 3


def weak_spots(front: Envelope, rng: np.random.Generator, budget: Budget) -> Iterator[float]:
    """Unproven reaches: of a few drawn, the furthest from its bound. Most are where plans cross."""
    while not budget.expired and (unproven := [p for p in front.pieces if not p.proven]):
        ends = np.cumsum([piece.high - piece.low for piece in unproven])
        drawn = rng.random(_DRAWS) * ends[-1]
        indices = np.searchsorted(ends, drawn)
        reaches = [
            float(unproven[i].high - ends[i] + at) for i, at in zip(indices, drawn, strict=True)
        ]
        reaches += [
            peak for peak in map(front.peak_near, reaches) if not front.piece_at(peak).proven
        ]
        yield min(reaches, key=lambda at: front.line.least_cycle_time(at) / (front.at(at) or 1))
