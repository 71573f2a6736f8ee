"""One machine's gamma process: a trend and its jumps, and the time that they take to a level.

If wear W has been seen, over a time in which the process's shape adds up to n, then the wear of u
times as long, divided by W, is beta prime (n·u, n) whatever the scale. That carries the doubt about
the rate. The shape comes from how evenly the wear arrived: n + 1 ≈ W² / Σ increments².
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import btdtria, stdtrit

from twin.control.wear.outlook import Remaining
from twin.control.wear.trend import Trend

_STEPS_TO_FORECAST = 4
# In deviations of the wear seen. The second is lower, so that a forecast doesn't come and go.
_CLEAR_WEAR, _LOST_WEAR = 3.0, 1.0
_LEAST_SHAPE, _MOST_SHAPE = 0.7, 1e6
_NOT_YET_CROSSED = np.array([0.95, 0.5, 0.05])
_NORMAL_REACH = 1.645
_KEPT_AT_RENEWAL = 0.9
# With fewer steps, or less wear in deviations of the noise, a jumpy process often looks smooth.
_STEPS_TO_JUDGE, _WEAR_TO_JUDGE = 6, 4.0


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
        least_wear = _WEAR_TO_JUDGE * math.sqrt(self.trend.estimate.noise_variance)
        if not self.evident or self.trend.steps < _STEPS_TO_JUDGE or self._wear < least_wear:
            return 1.0
        return math.exp(-self._shape * math.log1p(size / self._wear))

    def time_to(self, level: float) -> Remaining | None:
        if not self.evident:
            return None
        estimate, wear = self.trend.estimate, self._wear
        level_sd = math.sqrt(estimate.level_variance)
        distance = max(level - estimate.level, level_sd / 2, 1e-6 * level)
        shape = self._shape
        shapes = btdtria(_NOT_YET_CROSSED, shape, min(distance / (distance + wear), 1 - 1e-12))
        low, median, high = (shapes * (self._seconds / shape)).tolist()

        # The sensor's errors are independent of the process, so the margins add as squares. With
        # few readings the variances are uncertain too, which Student's t allows for.
        reach = float(stdtrit(max(self.trend.steps + self.jumps - 1, 2.0), 0.95))
        stretch = reach / _NORMAL_REACH
        by_rate = reach * self._wear_error / wear
        by_level = reach * level_sd / distance
        # Wear that comes in jumps clears a small error of level with the same jump.
        by_level *= min(1.0, distance / wear * self._seconds / median)
        early = math.hypot(stretch * math.log(median / low), math.log1p(by_rate))
        late = math.hypot(stretch * (high / median - 1), by_rate / max(1 - by_rate, 0.2), by_level)
        sooner = math.hypot(-math.expm1(-early), by_level * math.exp(-early / 2))
        return Remaining(median * max(1 - sooner, 0.0), median, median * (1 + late))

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

    @property
    def _shape(self) -> float:
        squares = self.trend.estimate.diffusion * self._seconds + self.jump_squares
        return max(1 / (squares / self._wear**2 + 1 / _MOST_SHAPE) - 1, _LEAST_SHAPE)

    def _review(self) -> None:
        enough = self.evident or self.trend.steps + self.jumps >= _STEPS_TO_FORECAST
        bar = _LOST_WEAR if self.evident else _CLEAR_WEAR
        self.evident = enough and self._seconds > 0 and self._wear > bar * self._wear_error + 1e-20
