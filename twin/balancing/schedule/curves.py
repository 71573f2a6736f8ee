"""Learning curves: what each task takes on each unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.balancing.graph import Floats

# Sums over more units than this go on by the Euler-Maclaurin formula, to about 1e-12.
_UNITS_SUMMED = 200


@dataclass(frozen=True, eq=False)
class Curves:
    """Unit u takes  plateau + (first - plateau) * practice ** exponent,  task by task.

    Its practice is (u + experience) / (1 + experience). No exponent is above 0.
    """

    first: Floats
    exponents: Floats
    plateaus: Floats
    experience: float = 0.0

    def at(self, unit: float) -> Floats:
        practice = (unit + self.experience) / (1 + self.experience)
        return np.asarray(
            self.first - (self.first - self.plateaus) * (1 - practice**self.exponents)
        )

    @cached_property
    def alike(self) -> bool:
        """Whether all times keep their proportions, which the thesis's weak form needs."""
        timed = self.first > 0
        learnable = (1 - self.plateaus[timed] / self.first[timed]) * (self.exponents[timed] < 0)
        exponents = self.exponents[timed] * (learnable > 0)
        return not timed.any() or bool(np.ptp(learnable) < 1e-14 and np.ptp(exponents) < 1e-14)

    def work(self, units: int) -> float:
        """The seconds that the first so many units take in all."""
        exponents, kind = np.unique(self.exponents, return_inverse=True)
        summed = np.arange(1, min(units, _UNITS_SUMMED) + 1) + self.experience
        sums = (summed[:, None] ** exponents).sum(0)
        if units > _UNITS_SUMMED:
            sums += _sum_of_powers(summed[-1] + 0.5, units + self.experience + 0.5, exponents)
        sums /= (1 + self.experience) ** exponents
        return float(units * self.plateaus.sum() + (self.first - self.plateaus) @ sums[kind])


def _sum_of_powers(low: float, high: float, exponents: Floats) -> Floats:
    """Over the midpoints of the unit steps from `low` to `high`."""
    # At an exponent of -1 the integral is a logarithm, which is also this formula's limit.
    raised = np.where(exponents == -1, 1e-100, exponents + 1)
    integral = low**raised * np.expm1(raised * np.log(high / low)) / raised
    bend = exponents * (high ** (exponents - 1) - low ** (exponents - 1))
    return np.asarray(integral - bend / 24)
