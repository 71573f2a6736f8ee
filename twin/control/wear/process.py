"""One machine's gamma process: a trend and its jumps, and the time that they take to a level.

If wear W has been seen, over a time in which the process's shape adds up to n, then the wear of u
times as long, divided by W, is beta prime (n·u, n) whatever the scale. That carries the doubt about
the rate. The shape comes from how evenly the wear arrived: n + 1 ≈ W² / Σ increments².
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import btdtria, stdtrit

from twin.control.learning.belief import Floats
from twin.control.wear.outlook import Remaining
from twin.control.wear.trend import Trend

_STEPS_TO_FORECAST = 4
# In deviations of the wear seen. The second is lower, so that a forecast doesn't come and go.
_CLEAR_WEAR, _LOST_WEAR = 3.0, 1.0
_LEAST_SHAPE, _MOST_SHAPE = 0.7, 1e6
_NOT_YET_CROSSED = np.array([0.95, 0.5, 0.05])
_KEPT_AT_RENEWAL = 0.9


@dataclass
class Process:
    trend: Trend = field(default_factory=Trend)
    jumps: float = 0.0
    jump_sum: float = 0.0
    jump_squares: float = 0.0
    jump_seconds: float = 0.0
    # The wear stands clear of the noise.
    evident: bool = False

    def creep(self, seconds: float, reading: float) -> None:
        self.trend.add(seconds, reading)
        self._review()

    def jump(self, seconds: float, size: float) -> None:
        """Wear of this size came on top of the trend."""
        self.jumps += 1
        self.jump_sum += size
        self.jump_squares += size**2
        self.jump_seconds += seconds
        self._review()

    def renew(self) -> None:
        """Earlier lives count for less and less."""
        share = _KEPT_AT_RENEWAL
        self.trend.fade(share)
        self.jumps *= share
        self.jump_sum *= share
        self.jump_squares *= share
        self.jump_seconds *= share
        self.trend.restart(0.0)

    @property
    def rate(self) -> float | None:
        return self._wear / self._seconds if self.evident else None

    def chance_of_jump(self, size: float) -> float:
        """Roughly, the chance of so much wear at once, in as long again as has been watched."""
        if not self.evident:
            return 1.0
        weights, diffusions = self.trend.diffusions()
        return float(weights @ (1 + size / self._wear) ** -self._shape(diffusions))

    def time_to(self, level: float) -> Remaining | None:
        if not self.evident:
            return None
        estimate, wear = self.trend.estimate, self._wear
        distance = max(level - estimate.level, 1e-6 * level)
        shape = float(self._shape(estimate.diffusion))
        shapes = btdtria(_NOT_YET_CROSSED, shape, min(distance / (distance + wear), 1 - 1e-12))
        low, median, high = (shapes * (self._seconds / shape)).tolist()

        # The sensor's errors are independent of the process, so the margins add as squares.
        reach = float(stdtrit(max(self.trend.steps + self.jumps - 1, 2.0), 0.95))
        stretch = reach / 1.645
        by_rate = reach * self._wear_error / wear
        by_level = reach * math.sqrt(estimate.level_variance) * self._seconds / wear
        early = math.hypot(
            median * (1 - (low / median) ** stretch), median * by_rate / (1 + by_rate)
        )
        late = math.hypot(stretch * (high - median), median * by_rate / max(1 - by_rate, 0.2))
        # Wear that comes in jumps crosses a small error of level in no time, or not at all.
        by_level *= min(1.0, median * wear / self._seconds / distance)
        low = max(
            median - math.hypot(early, by_level), min(low, median) * self._least_low(distance)
        )
        return Remaining(low, median, median + math.hypot(late, by_level))

    def _least_low(self, distance: float) -> float:
        return 0.5 * max(1 - 2 * math.sqrt(self.trend.estimate.level_variance) / distance, 0.0)

    @property
    def _seconds(self) -> float:
        return self.trend.seconds + self.jump_seconds

    @property
    def _wear(self) -> float:
        return max(self.trend.estimate.rate, 0.0) * self._seconds + self.jump_sum

    @property
    def _wear_error(self) -> float:
        """The deviation that noise gives to `_wear`."""
        estimate = self.trend.estimate
        own = estimate.diffusion / self.trend.seconds if self.trend.seconds else 0.0
        of_trend = max(estimate.rate_variance - own, 0.0) * self._seconds**2
        return math.sqrt(of_trend + 2 * self.jumps * estimate.noise_variance)

    def _shape(self, diffusion: float | Floats) -> Floats:
        squares = diffusion * self._seconds + self.jump_squares + self._wear**2 / _MOST_SHAPE
        return np.asarray(np.maximum(self._wear**2 / squares - 1, _LEAST_SHAPE))

    def _review(self) -> None:
        enough = self.evident or self.trend.steps + self.jumps >= _STEPS_TO_FORECAST
        bar = _LOST_WEAR if self.evident else _CLEAR_WEAR
        self.evident = enough and self._seconds > 0 and self._wear > bar * self._wear_error + 1e-20
