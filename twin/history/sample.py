"""The mean, spread and quantiles of more values than are kept."""

import math
import random

_KEPT = 20_000


class Sample:
    """Quantiles are exact up to 20,000 values, and from a random 20,000 beyond that."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self._kept: list[float] = []
        self._luck = random.Random(0)

    def add(self, value: float) -> None:
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self._squares += step * (value - self.mean)
        if self.count <= _KEPT:
            self._kept.append(value)
        elif (place := int(self._luck.random() * self.count)) < _KEPT:
            self._kept[place] = value

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else 0.0

    def quantile(self, share: float) -> float:
        if not self._kept:
            return 0.0
        self._kept.sort()
        below, part = divmod(share * (len(self._kept) - 1), 1)
        low, high = self._kept[int(below)], self._kept[int(below) + (part > 0)]
        return low + part * (high - low)
