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
from twin.control.learning.steps import SHARED_ODDS

# A task that the mix never needs keeps this share of its time, so that no load is ever 0.
_TRACE = 1e-4
_UNITS_TO_SCOPE = 60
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


def revise_scope(regression: Regression) -> Regression:
    """A step shows first on one product. Only later readings say whether the others share it."""
    table = regression.table
    if table.same_product is None or not regression.steps:
        return regression
    *older, step = regression.steps
    after = table.first_rows(replace(step, product=None))
    first = int(table.product[after[table.first[after].argmin()]])
    if first < 0 or table.serials[-1] > step.onset + _UNITS_TO_SCOPE:
        return regression
    rivals = {
        scope: Regression(
            table,
            regression.temper,
            [*older, replace(step, jumps=(), blame=(), spread=(), product=scope)],
        ).refine()
        for scope in (None, first if step.product is None else step.product)
    }
    scope = max(rivals, key=lambda scope: _log_odds(rivals[scope]))
    return regression if scope == step.product else rivals[scope]


def _log_odds(regression: Regression) -> float:
    is_shared = regression.steps[-1].product is None
    return regression.log_evidence(regression.temper) + SHARED_ODDS * is_shared


class Blender:
    """What the products add to the scenarios that are drawn from a regression."""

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

    def felt(self, jumps: Floats, parts: Floats | None = None) -> Floats:
        """The jumps as far as they change the mix, or else work with these `parts` by product."""
        parts, felt = self._parts if parts is None else parts, jumps.copy()
        for step, span in zip(self._regression.steps, self._regression.spans, strict=True):
            if step.product is not None:
                felt[:, span] *= np.append(parts[step.product, step.tasks], 0.0)
        return felt

    def blended(
        self, belief: Belief, jumps: Floats, standard: Floats, rng: np.random.Generator
    ) -> Belief:
        """Counted shares are uncertain too, so each scenario has its own."""
        shares, units = self._blend.shares[None], self._blend.units
        if units is not None:
            drawn = rng.gamma(np.broadcast_to(shares * units, (len(belief.times), shares.size)))
            drawn /= np.maximum(drawn.sum(1, keepdims=True), 1e-300)
            shares = drawn - drawn.mean(0) + shares
        levels = belief.times.mean(0) / np.where(standard > 0, standard, np.inf)
        levels /= self._stepped(jumps, self._parts)
        estimate = MixEstimate(
            shares=_rounded(self._blend.shares),
            is_counted=units is not None,
            factors=_rounded(levels * self._stepped(jumps, np.zeros_like(self._parts))),
            own_factors={
                product: _rounded(levels * self._own(jumps, product))
                for product in np.flatnonzero(self._of_product.any(1)).tolist()
            },
        )
        times = belief.times * np.maximum(shares @ self._ratios, _TRACE)
        return replace(belief, times=times, mix=estimate)

    def _own(self, jumps: Floats, product: int) -> Floats:
        alone = np.zeros_like(self._parts)
        alone[product] = 1.0
        return np.asarray(np.exp(self._errors[product]) * self._stepped(jumps, alone))

    def _stepped(self, jumps: Floats, parts: Floats) -> Floats:
        factors = self._regression.factors(self.felt(jumps, parts))
        return np.asarray(factors.mean(0)[: parts.shape[1]])


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 4).tolist())
