"""Times as whole numbers, so that no proof rests on floating-point sums."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from twin.balancing.graph import Floats, Ints

# Total ticks times the largest weight stays far inside 64 bits.
_MOST_TICKS = 2**40
_LARGEST_WEIGHT = 2**20
FINE = 2**48
"""The most ticks in all, where stations have no weights."""
_MOST_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Ticks:
    """Task times in ticks.

    Times with up to six decimals are held exactly, in the largest tick that divides them all.
    Others are rounded to `most` ticks in all, and `error` bounds what that does to a load.
    """

    times: Ints
    length: Fraction
    error: int

    @classmethod
    def of(cls, seconds: Floats, most: int = _MOST_TICKS) -> "Ticks":
        total = float(seconds.sum())
        for decimals in range(_MOST_DECIMALS + 1):
            if total * 10**decimals > most:
                break
            scaled = seconds * 10**decimals
            rounded = np.rint(scaled)
            if (abs(scaled - rounded) <= 1e-14 * scaled).all():
                whole = rounded.astype(np.int64)
                divisor = math.gcd(*whole.tolist()) or 1
                return cls(whole // divisor, Fraction(divisor, 10**decimals), 0)
        whole = np.rint(seconds / total * most).astype(np.int64)
        return cls(whole, Fraction(total) / most, len(seconds) // 2 + 1)

    def within(self, seconds: float) -> int:
        """A capacity that holds every load of at most this many seconds."""
        # The nudge lets 0.3, which as a float is a little less, hold 0.1 and 0.2.
        above, below = float(seconds).as_integer_ratio()
        above, below = above * self.length.denominator, below * self.length.numerator
        ticks = above * (10**14 + 1) // (below * 10**14)
        if self.error:
            # Each task is off by half a tick at most, and only so many fit in one load.
            crowd = int(np.searchsorted(np.sort(self.times).cumsum(), float(ticks + self.error)))
            ticks += min(crowd // 2 + 2, self.error)
        return min(ticks, int(self.times.sum()))

    def at_least(self, ticks: int) -> float:
        """Seconds that every load of this many ticks is sure to take."""
        return float(max(ticks - self.error, 0) * self.length)


def weights_of(slowdowns: Floats) -> Ints:
    """Whole numbers in the ratio of these slowdowns, to a millionth. Equal stations weigh 1."""
    weights = np.rint(slowdowns / slowdowns.max() * _LARGEST_WEIGHT).astype(np.int64).clip(1)
    reduced: Ints = weights // np.gcd.reduce(weights)
    return reduced
