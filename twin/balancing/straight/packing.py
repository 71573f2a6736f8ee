"""The strongest scale for a set of tasks: the prices of Gilmore and Gomory's packing program.

Precedence is ignored. The simplex method only suggests prices. They are then made whole, and
divided by the most that a station can hold of them, which is found exactly. So a rounding error or
an early stop can weaken the scale, but never make it wrong.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel
from twin.balancing.graph import Flags, Ints
from twin.balancing.straight.limits import WHOLE

# Times are rounded down to so many parts of a station. With many tasks, coarser is quicker.
_FINE_GRID, _COARSE_GRID, _MANY_SIZES = 1000, 200, 120
_ROUND_STEPS = 4_000
_PRICE = 2**24
_DUST = 1e-9


class Packing:
    """Seeks `weights` for all tasks, on which the `wanted` ones are as heavy as can be."""

    def __init__(self, times: Ints, capacity: int, wanted: Flags) -> None:
        grid = min(capacity, _FINE_GRID if len(np.unique(times)) <= _MANY_SIZES else _COARSE_GRID)
        self._sizes, self._kind, copies = np.unique(
            times * grid // capacity, return_inverse=True, return_counts=True
        )
        self._copies = np.minimum(copies, grid // self._sizes.clip(1)) * (self._sizes > 0)
        self._demand = np.bincount(self._kind[wanted], minlength=len(copies)) * (self._copies > 0)
        self._values = np.empty((self._copies.sum() + 1, grid + 1), np.int64)
        self._best = np.zeros_like(copies)
        # Start from stations that each hold one size. Unequal dust keeps the method from circling.
        self._inverse = np.diag(1 / self._copies.clip(1))
        self._used = self._inverse @ (self._demand + 1e-6 * np.sqrt(np.arange(2, len(copies) + 2)))

    @property
    def weights(self) -> Ints:
        return self._best[self._kind]

    def run(self, budget: Budget) -> bool:
        """Whether the weights are now the best that there are."""
        inverse, used, pattern = self._inverse, self._used, np.empty_like(self._sizes)
        while not budget.expired:
            budget.spend(_ROUND_STEPS + self._values.size // 20 + inverse.size // 4)
            prices = (inverse.sum(axis=0).clip(0, 2) * _PRICE).astype(np.int64) * (self._copies > 0)
            most = _dearest_load(self._sizes, self._copies, prices, self._values, pattern)
            weights = prices * WHOLE // max(most, 1)
            if weights @ self._demand > self._best @ self._demand:
                self._best = weights
            change = inverse @ pattern
            if change.sum() <= 1 + 1e-6:
                return True
            leaving = np.where(change > _DUST, used / change.clip(_DUST), np.inf).argmin()
            row, amount = inverse[leaving] / change[leaving], used[leaving] / change[leaving]
            inverse -= change[:, None] * row
            used -= change * amount
            inverse[leaving], used[leaving] = row, amount
        return False


@kernel
def _dearest_load(sizes: Ints, copies: Ints, prices: Ints, values: Ints, pattern: Ints) -> int:
    """The knapsack: the highest price that one station holds. `pattern` gets its sizes."""
    room, item = values.shape[1] - 1, 0
    for free in range(room + 1):
        values[0, free] = 0
    for kind in range(len(sizes)):
        size, price = np.uint64(sizes[kind]), prices[kind]
        for _ in range(copies[kind] if price else 0):
            without, row = values[item], values[item + 1]
            for free in range(size):
                row[free] = without[free]
            for free in range(size, np.uint64(room + 1)):
                row[free] = max(without[free], without[free - size] + price)
            item += 1
    most = values[item, room]
    for kind in range(len(sizes) - 1, -1, -1):
        pattern[kind] = 0
        for _ in range(copies[kind] if prices[kind] else 0):
            item -= 1
            if values[item + 1, room] > values[item, room]:
                pattern[kind] += 1
                room -= sizes[kind]
    return int(most)
