"""Filters the readings between jumps, and learns how much of their scatter is the sensor's.

Each of a bank of Kalman filters assumes another ratio of the wear's own variance to the noise's.
The rate and the scale of the noise are solved for in closed form, so the bank needs no units.
"""

from dataclasses import dataclass, field

import numpy as np

from twin.control.learning.belief import Floats

# The variance that wear adds between two readings, over that of a reading's noise.
_RATIOS = 30 / 3.0 ** np.arange(24)
_TINY = 1e-60


@dataclass(frozen=True)
class Estimate:
    level: float = 0.0
    level_variance: float = 0.0
    rate: float = 0.0
    rate_variance: float = 0.0
    # The variance that wear adds in a second.
    diffusion: float = 0.0
    noise_variance: float = 0.0


@dataclass
class Trend:
    # A column for each filter. Its level is `base + lag * rate`, with variance `doubt` in units of
    # the noise's. The last four rows are sums: three for a regression of the innovations on `lag`,
    # and the logs of their variances.
    bank: list[list[float]] = field(default_factory=lambda: np.zeros((7, len(_RATIOS))).tolist())
    steps: float = 0.0
    seconds: float = 0.0
    estimate: Estimate = Estimate()

    def restart(self, level: float) -> None:
        """The level is known from one reading alone. What was learned stays."""
        self.bank[:3] = ([value] * len(_RATIOS) for value in (level, 0.0, 1.0))
        old = self.estimate
        noise = old.noise_variance
        self.estimate = Estimate(level, noise, old.rate, old.rate_variance, old.diffusion, noise)

    def add(self, seconds: float, reading: float) -> None:
        """A reading taken this much running time after the one before."""
        self.steps += 1
        self.seconds += seconds
        bank = np.array(self.bank)
        base, lag, doubt, lag_lag, lag_error, error_error, logs = bank
        lag += seconds
        variance = doubt + _RATIOS * (seconds / self._spacing) + 1
        error = reading - base
        kept_lag, kept_error = lag / variance, error / variance
        lag_lag += lag * kept_lag
        lag_error += lag * kept_error
        error_error += error * kept_error
        logs += np.log(variance)
        bank[0], bank[1], bank[2] = reading - kept_error, kept_lag, 1 - 1 / variance
        self.bank = bank.tolist()
        self.estimate = self._summary(bank)

    def fade(self, share: float) -> None:
        self.bank[3:] = (share * np.array(self.bank[3:])).tolist()
        self.steps *= share
        self.seconds *= share

    @property
    def _spacing(self) -> float:
        return self.seconds / self.steps if self.seconds else 1.0

    def _posterior(self, bank: Floats) -> tuple[Floats, Floats, Floats]:
        """Each filter's probability, rate and noise variance."""
        lag_lag = bank[3] + _TINY
        rates = bank[4] / lag_lag
        # On a noiseless sensor, rounding is all that is left over.
        squares = np.maximum(bank[5] - rates * bank[4], 1e-12 * bank[5] + _TINY)
        freedom = max(self.steps - 1, 0.0)
        # Ratios too small to show in so few readings share the prior weight of one.
        rarity = 1 + 12 / max(self.steps, 1.0) ** 2 / _RATIOS
        costs = bank[6] + np.log(lag_lag * rarity) + freedom * np.log(squares)
        weights = np.exp((costs.min() - costs) / 2)
        return weights / weights.sum(), rates, squares / max(freedom, 1.0)

    def _summary(self, bank: Floats) -> Estimate:
        weights, rates, noise = self._posterior(bank)
        levels = bank[0] + bank[1] * rates
        level, rate = float(weights @ levels), float(weights @ rates)
        rate_variances = noise / (bank[3] + _TINY) if self.seconds else np.zeros_like(noise)
        level_variances = noise * bank[2] + rate_variances * bank[1] ** 2 + (levels - level) ** 2
        return Estimate(
            level,
            float(weights @ level_variances),
            rate,
            float(weights @ (rate_variances + (rates - rate) ** 2)),
            float(weights @ (noise * _RATIOS)) / self._spacing,
            float(weights @ noise),
        )
