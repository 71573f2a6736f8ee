"""The slow part of the model: Gaussian processes on log times, along the unit serial."""

import math
from dataclasses import dataclass, replace

import numpy as np

from twin.control.learning.belief import Floats, Temper

_LINE_OFFSET = 0.15
_LINE_LEARNING = 0.3
_LINE_WOBBLE = 0.03
# Stations differ by this share of the error in the standard times.
_STATION_OFFSET = 0.3
_WANDER_UNITS = 400.0
_CLEAR_WANDER = 0.15
# The share of a task's learning that may stray from the line's own curve shape.
_OWN_SHAPE = 0.1
_SHORTEST_RUN = 30.0
# The share of the variance of a product's own errors that changes over time.
_PRODUCT_WANDER = 0.1

_RANGES = {
    "standard_error": (0.015, 0.7),
    "learning_spread": (0.004, 0.7),
    "lag": (1.0, 1000.0),
    "task_wander": (0.004, 0.5),
    "station_wander": (0.002, 0.5),
}
KNOBS = tuple(_RANGES)


@dataclass(frozen=True)
class Covariances:
    """Between serials: for any one task, for what all tasks share, and for any one station."""

    task: Floats
    line: Floats
    station: Floats


def product_covariance(temper: Temper, serials: Floats) -> Floats:
    """The same for the error in one product's time on one task."""
    wander = _matern(serials / _WANDER_UNITS)
    return temper.product_error**2 * (1 - _PRODUCT_WANDER + _PRODUCT_WANDER * wander)


def covariances(temper: Temper, serials: Floats, offset: float) -> Covariances:
    """The last serial is the present. `offset` is roughly how far off all standard times are."""
    run = max(serials[-1], _SHORTEST_RUN)
    practice = np.log1p((serials - 1) / temper.lag) / math.log1p((run - 1) / temper.lag)
    learning = np.outer(practice, practice)
    near_in_practice = _matern(practice / 0.7)
    near_in_units = _matern(serials / _WANDER_UNITS)
    # A wander starts from nothing at the first unit: where it starts is the standard's error.
    at_start = _closeness((serials - 1) / _WANDER_UNITS)
    wander = near_in_units - np.outer(at_start, at_start)
    shaped = learning * (1 - _OWN_SHAPE + _OWN_SHAPE * near_in_practice)
    return Covariances(
        task=temper.standard_error**2
        + temper.learning_spread**2 * shaped
        + temper.task_wander**2 * wander,
        line=_LINE_OFFSET**2
        + offset**2
        + _LINE_LEARNING**2 * learning
        + _LINE_WOBBLE**2 * (near_in_practice + near_in_units),
        station=(_STATION_OFFSET * temper.standard_error) ** 2 + temper.station_wander**2 * wander,
    )


def _matern(places: Floats) -> Floats:
    return _closeness(np.abs(np.subtract.outer(places, places)))


def _closeness(distance: Floats) -> Floats:
    return np.asarray((1 + distance) * np.exp(-distance))


def turns(temper: Temper, knob: str) -> list[Temper]:
    """The tempers to try next: one knob a notch up or down, within its range."""
    low, high = _RANGES[knob]
    notch = 3.0 if knob == "lag" else 1.6
    value = getattr(temper, knob)
    values = [min(value * notch, high), max(value / notch, low)]
    # A wander too small to show gains nothing by a notch, so it also tries a leap.
    if knob.endswith("wander") and value < _CLEAR_WANDER / notch:
        values.append(_CLEAR_WANDER)
    return [replace(temper, **{knob: other}) for other in values if other != value]


def log_prior(temper: Temper, line_learning: float) -> float:
    """A line is presumed calm. But where all tasks have changed much, they have changed unalike."""
    calm = Temper()
    spread = calm.learning_spread + 0.45 * abs(line_learning)
    return -(
        math.log(temper.standard_error / calm.standard_error) ** 2
        + 2 * math.log(temper.learning_spread / spread) ** 2
        + 0.2 * math.log(temper.lag)
        + abs(math.log(temper.task_wander / calm.task_wander))
        + 0.5 * abs(math.log(temper.station_wander / calm.station_wander))
    )
