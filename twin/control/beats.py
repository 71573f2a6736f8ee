"""A paced line moves when its slowest station is done, so every station's scatter costs output."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from twin.control.learning.belief import Floats
from twin.control.learning.readings import Row

_BEATS = 32


def scatter_of(rows: Sequence[Row]) -> float:
    """A typical station's relative deviation from unit to unit."""
    return median([row.noise * math.sqrt(row.batch.readings) for row in rows] or [0.0])


def luck(scatter: float, draws: int, stations: int) -> Floats:
    """Factors on the stations' times. They are always the same, so that plans compare fairly."""
    half = np.random.default_rng(0).standard_normal(((draws + 1) // 2, stations))
    half /= np.sqrt((half**2).mean(0))
    return np.asarray(np.exp(scatter * np.vstack([half, -half])[:draws]))


def mean_beat(loads: Floats, scatter: float) -> Floats:
    """For each scenario."""
    factors = luck(scatter, _BEATS, loads.shape[1])
    return np.asarray((loads[:, None, :] * factors).max(2).mean(1))
