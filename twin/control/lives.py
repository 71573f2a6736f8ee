"""How long a machine's wear tends to last before a repair takes it away."""

import math
from dataclasses import dataclass

from twin.control.learning.readings import Strain

_UNITS_REMEMBERED = 500
# A fall of this share of the failure level, from one unit to the next, is a repair.
_REPAIR = 0.05


@dataclass
class Lives:
    """Sums over the station's units, in which old ones count less."""

    units: float = 0.0
    repairs: float = 0.0
    strain: Strain = (0.0, 0.0)
    last_wear: float = 0.0

    def add(self, strain: Strain) -> None:
        kept = 1 - 1 / _UNITS_REMEMBERED
        self.units = kept * self.units + 1
        self.repairs = kept * self.repairs + (strain[0] < self.last_wear - _REPAIR)
        self.strain = kept * self.strain[0] + strain[0], kept * self.strain[1] + strain[1]
        self.last_wear = strain[0]

    def expected(self, strain: Strain, units_ahead: float) -> Strain:
        """Where repairs come often, today's strain says little about that so many units on."""
        if self.repairs <= 1:
            return strain
        lasts = math.exp(-units_ahead * self.repairs / self.units)
        wear, health = (
            lasts * now + (1 - lasts) * total / self.units
            for now, total in zip(strain, self.strain, strict=True)
        )
        return wear, health
