"""One machine's true wear from new to its next repair, and the sensor that reads it."""

import math
import random
from collections.abc import Callable

from twin.emulator.scenario import Repair, SensorFault, Wear
from twin.line.line import Maintenance

# Wear grows in steps: one for each reading, or more where a life would have too few.
_STEPS_TO_PREVENTIVE = 25
_MOST_STEPS_PER_READING = 100
# Below this share of the mean, a deviation is lost in rounding.
_LEAST_SPREAD = 1e-9


def gamma_draw(rng: random.Random, mean: float, sd: float) -> float:
    if sd <= _LEAST_SPREAD * mean:
        return mean
    return rng.gammavariate((mean / sd) ** 2, sd**2 / mean)


class Life:
    """`rng` gives this life's own stream for each purpose, so that none disturbs another."""

    def __init__(
        self, wear: Wear, limits: Maintenance, rng: Callable[[str], random.Random], level: float
    ) -> None:
        self.level = level
        self.failed = False
        self._wear = wear
        self._limits = limits
        self._growth, self._noise, fate = rng("growth"), rng("noise"), rng("fate")
        self._hazard_to_shock = fate.expovariate(1)
        repair = wear.repair or Repair.model_construct(mean=2 * limits.duration, sd=limits.duration)
        self.repair_seconds = gamma_draw(fate, repair.mean, repair.sd)
        usual_life = wear.per * limits.preventive_at / wear.mean
        wanted = math.ceil(_STEPS_TO_PREVENTIVE * wear.reading_every / usual_life)
        self._steps_per_reading = min(wanted, _MOST_STEPS_PER_READING)
        self._step = self._to_step = wear.reading_every / self._steps_per_reading
        self._steps = 0

    @property
    def slowdown(self) -> float:
        due, failure = self._limits.preventive_at, self._limits.failure_at
        if self.level < due:
            factors, share = self._wear.slowdowns, self.level / due
        else:
            factors, share = self._wear.overdue_slowdowns, (self.level - due) / (failure - due)
        return factors[min(int(share * len(factors)), len(factors) - 1)]

    @property
    def seconds_to_event(self) -> float:
        """Running time to the next step of wear, or to a shock if that comes first."""
        rate = self._shock_rate
        return max(min(self._to_step, self._hazard_to_shock / rate if rate else math.inf), 0.0)

    def run(self, seconds: float) -> None:
        """Ages by no more than `seconds_to_event`."""
        self._to_step -= seconds
        self._hazard_to_shock -= seconds * self._shock_rate

    def reach_event(self) -> float | None:
        """Ages by `seconds_to_event`, and gives a noisy reading if one is due."""
        self.run(self.seconds_to_event)
        if self._to_step > 0:
            self.failed = True
            return None
        wear, periods = self._wear, self._step / self._wear.per
        self.level += gamma_draw(self._growth, wear.mean * periods, wear.sd * math.sqrt(periods))
        self.failed = self.level >= self._limits.failure_at
        self._to_step = self._step
        self._steps += 1
        if self.failed or self._steps % self._steps_per_reading:
            return None
        return self._noise.gauss(self.level, wear.reading_noise)

    @property
    def _shock_rate(self) -> float:
        shocks = self._wear.shocks
        worn = shocks.worn_at is not None and self.level >= shocks.worn_at
        return ((shocks.worn_rate or 0.0) if worn else shocks.rate) / self._wear.per


class Sensor:
    """Repairs to the machine don't mend it."""

    def __init__(self, rng: random.Random) -> None:
        self.faults: list[SensorFault] = []
        self._rng = rng
        self._last: float | None = None

    def shows(self, reading: float) -> float:
        for fault in self.faults:
            if fault.kind == "sticks":
                if self._last is not None:
                    return self._last
            elif fault.kind == "jumps" or self._rng.random() < fault.share:
                reading += fault.by or 0.0
        self._last = reading
        return reading
