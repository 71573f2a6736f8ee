"""From what is learned of the tasks to their times on each product, and in the mix.

A task's time on a product is its learned time, times the ratio that the line file gives, times
that ratio's own error. So the mix enters only here, and no change of it can pass for a step.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from twin.control.learning.belief import Belief, Floats, MixEstimate
from twin.control.learning.drift import product_covariance
from twin.control.learning.flow import Flow, counts_to_follow
from twin.control.learning.regression import Regression

# A task that the mix never needs keeps this share of its time, so that no load is ever 0.
_TRACE = 1e-4
_NOTCH, _LEAST_ERROR, _CLEAR_ERROR, _MOST_ERROR = 1.6, 0.01, 0.15, 0.7


@dataclass(frozen=True)
class Blend:
    """`ratios` has a row a product: its standard times over those that the fit learns from."""

    ratios: Floats
    shares: Floats
    # The units that the shares were counted on, or None where they were announced.
    units: float | None = None

    @classmethod
    def of(cls, ratios: Floats, flow: Flow) -> Self:
        if (counts := counts_to_follow(flow)) is None:
            return cls(ratios, np.array(flow.announced))
        return cls(ratios, counts / counts.sum(), float(counts.sum()))


def revise_product_error(regression: Regression) -> Regression:
    """Comes before the search for steps: a product that is new to the line may be mistimed."""
    if regression.table.same_product is None:
        return regression
    temper = regression.temper
    error = temper.product_error
    errors = {min(error * _NOTCH, _MOST_ERROR), max(error / _NOTCH, _LEAST_ERROR)}
    errors |= {error, max(error, _CLEAR_ERROR)}
    best = max(
        (replace(temper, product_error=other) for other in sorted(errors)),
        key=lambda other: regression.log_evidence(other) - np.log(other.product_error),
    )
    return regression if best == temper else Regression(regression.table, best, regression.steps)


class Blender:
    def __init__(self, regression: Regression, blend: Blend) -> None:
        self._regression, self._blend = regression, blend
        table = regression.table
        self._kernel = product_covariance(regression.temper, table.serials)
        self._of_product = np.equal.outer(np.arange(len(blend.shares)), table.product)
        # The mean log error of each product's ratios, and each product's part in each task's time.
        pulls = self._of_product * self._kernel[-1, :-1] * regression.weights
        self._errors = pulls @ regression.shares
        self._ratios = blend.ratios * np.exp(self._errors)
        parts = blend.shares[:, None] * self._ratios
        self._parts = parts / np.maximum(parts.sum(0), _TRACE)

    @property
    def with_rows(self) -> Floats:
        """The covariance of each row with the error of each task's log time in the mix."""
        own = self._regression.shares * (self._of_product.T @ self._parts)
        return np.asarray(self._kernel[:-1, -1:] * own)

    @property
    def variances(self) -> Floats:
        """Of those errors, before any reading."""
        return np.asarray(self._kernel[-1, -1] * (self._parts**2).sum(0))

    @property
    def mean_errors(self) -> Floats:
        return np.asarray((self._parts * self._errors).sum(0))

    def blended(self, belief: Belief, standard: Floats, rng: np.random.Generator) -> Belief:
        """Counted shares are uncertain too, so each scenario has its own."""
        shares, units = self._blend.shares[None], self._blend.units
        if units is not None:
            drawn = rng.gamma(np.broadcast_to(shares * units, (len(belief.times), shares.size)))
            drawn /= np.maximum(drawn.sum(1, keepdims=True), 1e-300)
            shares = drawn - drawn.mean(0) + shares
        levels = belief.times.mean(0) / np.where(standard > 0, standard, np.inf)
        estimate = MixEstimate(
            shares=_rounded(self._blend.shares),
            is_counted=units is not None,
            factors=_rounded(levels),
            own_factors={
                product: _rounded(levels * np.exp(self._errors[product]))
                for product in np.flatnonzero(self._of_product.any(1)).tolist()
            },
        )
        times = belief.times * np.maximum(shares @ self._ratios, _TRACE)
        return replace(belief, times=times, mix=estimate)


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 4).tolist())
