"""Explains the readings by drift and steps together, by Gauss-Newton on log times.

A reading is  exp(station drift) x (1 + station jumps) x sum of standard x exp(drift) x (1 + jumps).
A station's drift includes the effect of its strain. Each step has one jump for each suspect task
and one for its station. Here every jump has a Gaussian prior; `blame` then brings in the knowledge
that most of them are zero.

Jumps multiply only those of earlier steps whose blame is settled. That keeps the model linear in
the jumps: products of two that are both unknown make Gauss-Newton diverge.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, solve_triangular

from twin.control.learning.belief import Floats, Step, Temper
from twin.control.learning.drift import Covariances, covariances, product_covariance
from twin.control.learning.readings import Row
from twin.control.learning.strain import strain_covariance

_MOST_ROUNDS = 6
_SETTLED = 0.003
# The error of a batch mean can't shrink for ever: the model is not that exact.
_MODEL_ERROR = 0.001
_LEAST_SPREAD = 0.02
LEAST_FACTOR = 0.05


class Table:
    """The rows as arrays. `serials` has one entry more than the rows: the present."""

    def __init__(
        self, rows: Sequence[Row], standard: Floats, slowdowns: Floats, now: float, strains: Floats
    ) -> None:
        self.rows = rows
        self.standard = standard
        self.slowdowns = slowdowns
        self.station = np.array([row.station for row in rows], dtype=np.int64)
        batches = np.array([row.batch for row in rows], dtype=np.float64).reshape(-1, 7)
        self.first, self.last, _, serials, seconds = batches.T[:5]
        self.serials = np.append(serials, now)
        self.log_seconds = np.log(seconds / slowdowns[self.station])
        self.variance = np.array([row.noise for row in rows]) ** 2 + _MODEL_ERROR**2
        self.returning = np.array([row.lag is not None for row in rows], np.bool_)
        self.lag = np.array([row.lag or 0 for row in rows], np.int64)
        self.holds = np.zeros((len(rows), len(standard)))
        for index, row in enumerate(rows):
            self.holds[index, row.tasks] = row.factors or 1.0
        offsets = self.log_seconds - np.log(self.holds @ standard)
        self.typical_offset = float(np.median(offsets)) if rows else 0.0
        newest = {rows[index].station: index for index in np.argsort(self.last).tolist()}
        self.newest_rows = np.array(list(newest.values()), np.intp)
        self.at_station = np.eye(len(slowdowns))[self.station]
        self.same_station = self.at_station @ self.at_station.T
        self.product = np.array([-1 if row.product is None else row.product for row in rows], int)
        named = self.product >= 0
        self.same_product = (self.product[:, None] == self.product) * named if named.any() else None
        # Both have an entry for each row, and then one for each station at present.
        self.strains = np.vstack([batches[:, 5:], strains])
        places = np.append(self.station, np.arange(len(slowdowns)))
        self.by_strain = strain_covariance(places, self.strains) if self.strains.any() else None

    def covariances(self, temper: Temper) -> Covariances:
        return covariances(temper, self.serials, self.typical_offset)

    def first_rows(self, step: Step) -> NDArray[np.intp]:
        """The station's rows just after a step."""
        last = self.last + self._lead(step)
        after = (self.station == step.station) & (last >= step.onset) & self._reach(step)
        return np.flatnonzero(after & (last <= last[after].min(initial=np.inf) + 2))

    def share_after(self, step: Step) -> Floats:
        """The share of each row's readings that were taken at or after a step."""
        taken = self.last + self._lead(step) - step.onset + 1
        return np.asarray(np.clip(taken / (self.last - self.first + 1), 0, 1) * self._reach(step))

    def _reach(self, step: Step) -> NDArray[np.bool_] | bool:
        return True if step.product is None else np.equal(self.product, step.product)

    def _lead(self, step: Step) -> NDArray[np.int64]:
        return np.asarray(step.lead * (self.returning & (self.station == step.station)), np.int64)


class Regression:
    """After construction:  target ≈ shares · task drift + station drift + effects · jumps."""

    target: Floats
    shares: Floats
    effects: Floats
    # How far the linear model was from the true one when `refine` stopped, in log times.
    unsettled = 0.0

    def __init__(self, table: Table, temper: Temper, steps: Sequence[Step]) -> None:
        self.table = table
        self.temper = temper
        self.steps = tuple(steps)
        self.kernels = table.covariances(temper)
        edges = np.cumsum([0, *(len(step.tasks) + 1 for step in steps)])
        # For each jump, its task's index, or the count of tasks plus its station's.
        tasks = len(table.standard)
        self.subjects = np.array([i for s in steps for i in (*s.tasks, tasks + s.station)], int)
        self.spans = [slice(start, end) for start, end in pairwise(edges)]
        self.jump_variance = np.array([v for step in steps for v in self._prior_variances(step)])
        self.jumps = np.zeros(edges[-1])
        for step, span in zip(self.steps, self.spans, strict=True):
            self.jumps[span] = step.jumps or 0.0
        self.task_drift = np.full((len(table.serials), tasks), table.typical_offset)
        self._linearise()
        for step, span in zip(self.steps, self.spans, strict=True):
            if not step.jumps:
                # A new step starts as the station's doing, at the size that it was found with.
                reach = self.effects[table.first_rows(step), span.stop - 1].mean()
                self.jumps[span.stop - 1] = np.expm1(step.size) / reach
                self._linearise()
        self._solve()

    def refine(self) -> "Regression":
        """Iterates until the linear model holds. With a gross step unexplained, it may never."""
        for _ in range(_MOST_ROUNDS):
            predicted = self._linear_part() - self.target
            before = self.shares, self.effects, self.target
            self.unsettled = float(np.abs(self._linearise() + predicted).max(initial=0))
            if self.unsettled < _SETTLED:
                # The factor and the weights belong to the linearisation before.
                self.shares, self.effects, self.target = before
                break
            self._solve()
        return self

    @property
    def line_learning(self) -> float:
        """The log change that all tasks have shared, from the oldest reading to the present."""
        line = self.kernels.line
        return float((line[-1] - line[self.table.serials.argmin()])[:-1] @ self.weights)

    def log_evidence(self, temper: Temper) -> float:
        """How well another temper explains the readings."""
        factor = self.factor
        if temper != self.temper:
            factor = self._factor(temper, with_jumps=True)
        white = whiten(factor, self.target)
        return float(-white @ white / 2 - np.log(factor.diagonal()).sum())

    def drift_factor(self) -> Floats:
        """The Cholesky factor of the rows' covariance when the jumps are known."""
        return self._factor(self.temper, with_jumps=False) if self.steps else self.factor

    def factors(self, jumps: Floats) -> Floats:
        """For each draw of the jumps, the factor on each task and then on each station."""
        factors = np.ones((len(jumps), len(self.table.standard) + len(self.table.slowdowns)))
        for span in self.spans:
            factors[:, self.subjects[span]] += jumps[:, span]
        return np.maximum(factors, LEAST_FACTOR)

    def calibration(self, jumps: Floats) -> Floats:
        """For each draw, what makes each station's `factors` multiply out to its newest reading."""
        table, tasks = self.table, len(self.table.standard)
        corrections = np.ones((len(jumps), len(table.slowdowns)))
        for row in table.newest_rows if self.steps else ():
            station = table.station[row]
            plain, added = self._plain[row], self._added[row]
            factors = self.factors(jumps * (added > 0))
            product = factors[:, :tasks] @ plain * factors[:, tasks + station]
            corrections[:, station] = (plain.sum() + jumps @ added) / product
        return np.maximum(corrections, LEAST_FACTOR)

    def _prior_variances(self, step: Step) -> list[float]:
        if step.spread:
            return [spread**2 + _LEAST_SPREAD**2 for spread in step.spread]
        standard = self.table.standard[list(step.tasks)]
        change = abs(np.expm1(step.size))
        task = max(0.2, change * standard.sum() / np.linalg.norm(standard))
        return [*[task**2] * len(step.tasks), max(0.1, change) ** 2]

    def _factor(self, temper: Temper, with_jumps: bool) -> Floats:
        kernels = self.kernels if temper == self.temper else self.table.covariances(temper)
        by_task = kernels.task[:-1, :-1]
        if (same := self.table.same_product) is not None:
            by_task = by_task + same * product_covariance(temper, self.table.serials[:-1])
        covariance = by_task * (self.shares @ self.shares.T)
        covariance += kernels.line[:-1, :-1]
        covariance += kernels.station[:-1, :-1] * self.table.same_station
        if self.table.by_strain is not None:
            covariance += self.table.by_strain[: len(covariance), : len(covariance)]
        if with_jumps and self.steps:
            covariance += (self.effects * self.jump_variance) @ self.effects.T
        covariance[np.diag_indices_from(covariance)] += self.table.variance
        return np.asarray(cholesky(covariance, lower=True, overwrite_a=True, check_finite=False))

    def _solve(self) -> None:
        self.factor = self._factor(self.temper, with_jumps=True)
        self.weights = cho_solve((self.factor, True), self.target, check_finite=False)
        own = self.kernels.task[:, :-1] @ (self.shares * self.weights[:, None])
        self.task_drift = own + (self.kernels.line[:, :-1] @ self.weights)[:, None]
        self.jumps = self.jump_variance * (self.effects.T @ self.weights)

    def _linear_part(self) -> Floats:
        return np.asarray((self.shares * self.task_drift[:-1]).sum(1) + self.effects @ self.jumps)

    def _linearise(self) -> Floats:
        """Linearises at the present solution, and returns its misfit, which station drift takes."""
        table = self.table
        plain = table.holds * table.standard * np.exp(self.task_drift[:-1])
        times, slowdown = plain.copy(), np.ones(len(plain))
        added = np.zeros((len(plain), len(self.jumps)))
        for step, span in zip(self.steps, self.spans, strict=True):
            after = table.share_after(step)
            suspects = plain[:, step.tasks] * after[:, None]
            here = after * (table.station == step.station)
            added[:, span] = np.column_stack([suspects * slowdown[:, None], here * times.sum(1)])
            if step.blame:
                times[:, step.tasks] += suspects * step.blame[:-1]
                times = np.maximum(times, LEAST_FACTOR * plain)
                slowdown = np.maximum(slowdown + here * step.blame[-1], LEAST_FACTOR)
        self._plain, self._added = plain, added
        # Near zero the logarithm is too steep to linearise.
        seconds = np.maximum(plain.sum(1) + added @ self.jumps, np.exp(table.log_seconds) / 4)
        misfit = table.log_seconds - np.log(seconds)
        self.shares = times / times.sum(1, keepdims=True)
        self.effects = added / seconds[:, None]
        self.target = misfit + self._linear_part()
        return np.asarray(misfit)


def whiten(factor: Floats, columns: Floats) -> Floats:
    return np.asarray(solve_triangular(factor, columns, lower=True, check_finite=False))
