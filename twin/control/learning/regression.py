"""Explains the readings by drift and steps together, by Gauss-Newton on log times.

A reading is  exp(station drift) x (1 + station jumps) x Σ standard x exp(drift) x (1 + jumps).
Each step has one jump for each suspect task and one for its station. Here every jump has a broad
Gaussian prior; `blame` then brings in the knowledge that most of them are zero.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from twin.control.learning.belief import Floats, Step, Temper
from twin.control.learning.drift import Covariances, covariances
from twin.control.learning.readings import Row

_MOST_ROUNDS = 6
_SETTLED = 0.003
# The error of a batch mean can't shrink for ever: the model is not that exact.
_MODEL_ERROR = 0.001
LEAST_FACTOR = 0.05


class Table:
    """The rows as arrays. `serials` has one entry more than the rows: the present."""

    def __init__(
        self, rows: Sequence[Row], standard: Floats, slowdowns: Floats, now: float
    ) -> None:
        self.rows = rows
        self.standard = standard
        self.slowdowns = slowdowns
        self.station = np.array([row.station for row in rows], dtype=np.int64)
        batches = np.array([row.batch for row in rows], dtype=np.float64).reshape(-1, 5)
        self.first, self.last, _, serials, seconds = batches.T
        self.serials = np.append(serials, now)
        self.log_seconds = np.log(seconds / slowdowns[self.station])
        self.variance = np.array([row.noise for row in rows]) ** 2 + _MODEL_ERROR**2
        self.holds = np.zeros((len(rows), len(standard)))
        for index, row in enumerate(rows):
            self.holds[index, row.tasks] = 1.0
        self.at_station = np.eye(len(slowdowns))[self.station]
        self.same_station = self.at_station @ self.at_station.T

    def share_from(self, onset: int) -> Floats:
        """The share of each row's readings that were taken at or after a serial."""
        return np.clip((self.last - onset + 1) / (self.last - self.first + 1), 0, 1)


class Regression:
    """After construction:  target ≈ shares · task drift + station drift + effects · jumps."""

    target: Floats
    shares: Floats
    effects: Floats

    def __init__(self, table: Table, temper: Temper, steps: Sequence[Step]) -> None:
        self.table = table
        self.temper = temper
        self.steps = tuple(steps)
        self.kernels = covariances(temper, table.serials)
        edges = np.cumsum([0, *(len(step.tasks) + 1 for step in steps)])
        self.spans = [slice(start, end) for start, end in pairwise(edges)]
        self.jump_variance = np.array([v for step in steps for v in self._broad_prior(step)])
        self.jumps = np.zeros(edges[-1])
        self.task_drift = np.zeros((len(table.serials), len(table.standard)))
        self._linearise()
        for _ in range(_MOST_ROUNDS):
            self.factor = self._factor(self.kernels, with_jumps=True)
            self.weights = cho_solve((self.factor, True), self.target, check_finite=False)
            self._update()
            # What the linear model gives for the new solution, to set against the true one.
            linear = self._linear_part() + table.log_seconds - self.target
            before = self.shares, self.effects, self.target
            if np.abs(self._linearise() - linear).max(initial=0) < _SETTLED:
                break
        # The factor and the weights belong to the linearisation before the last.
        self.shares, self.effects, self.target = before

    @property
    def line_learning(self) -> float:
        """The log change that all tasks have shared, from the oldest reading to the present."""
        line = self.kernels.line
        return float((line[-1] - line[self.table.serials.argmin()])[:-1] @ self.weights)

    def log_evidence(self, temper: Temper) -> float:
        """How well another temper explains the readings."""
        factor = self.factor
        if temper != self.temper:
            factor = self._factor(covariances(temper, self.table.serials), with_jumps=True)
        white = whiten(factor, self.target)
        return float(-white @ white / 2 - np.log(factor.diagonal()).sum())

    def drift_factor(self) -> Floats:
        """The Cholesky factor of the rows' covariance when the jumps are known."""
        return self._factor(self.kernels, with_jumps=False) if self.steps else self.factor

    def _broad_prior(self, step: Step) -> list[float]:
        standard = self.table.standard[list(step.tasks)]
        change = abs(np.expm1(step.size))
        task = max(0.2, change * standard.sum() / np.linalg.norm(standard))
        return [*[task**2] * len(step.tasks), max(0.1, change) ** 2]

    def _factor(self, kernels: Covariances, with_jumps: bool) -> Floats:
        covariance = kernels.task[:-1, :-1] * (self.shares @ self.shares.T)
        covariance += kernels.line[:-1, :-1]
        covariance += kernels.station[:-1, :-1] * self.table.same_station
        if with_jumps and self.steps:
            covariance += (self.effects * self.jump_variance) @ self.effects.T
        covariance[np.diag_indices_from(covariance)] += self.table.variance
        return np.asarray(cholesky(covariance, lower=True, overwrite_a=True, check_finite=False))

    def _update(self) -> None:
        own = self.kernels.task[:, :-1] @ (self.shares * self.weights[:, None])
        self.task_drift = own + (self.kernels.line[:, :-1] @ self.weights)[:, None]
        self.jumps = self.jump_variance * (self.effects.T @ self.weights)

    def _linear_part(self) -> Floats:
        return np.asarray((self.shares * self.task_drift[:-1]).sum(1) + self.effects @ self.jumps)

    def _linearise(self) -> Floats:
        """Linearises at the present solution, and returns its log times less station drift."""
        table = self.table
        plain = table.holds * table.standard * np.exp(self.task_drift[:-1])
        times = plain.copy()
        slowdown = np.ones(len(plain))
        parts = []
        for step, span in zip(self.steps, self.spans, strict=True):
            after = table.share_from(step.onset)
            suspects = plain[:, step.tasks] * after[:, None]
            here = after * (table.station == step.station)
            *task_jumps, station_jump = self.jumps[span]
            times[:, step.tasks] += suspects * task_jumps
            slowdown += here * station_jump
            parts.append((suspects, here, suspects @ task_jumps, here * station_jump))
        times = np.maximum(times, LEAST_FACTOR * plain)
        total = times.sum(1)
        # One step is never both a task's fault and the station's, so those two don't multiply.
        seconds = slowdown * total - sum(added * slowed for _, _, added, slowed in parts)
        seconds = np.maximum(seconds, LEAST_FACTOR**2 * plain.sum(1))
        columns = [
            np.column_stack([suspects * (slowdown - slowed)[:, None], here * (total - added)])
            for suspects, here, added, slowed in parts
        ]
        self.shares = times / total[:, None]
        self.effects = np.hstack([plain[:, :0], *columns]) / seconds[:, None]
        self.target = table.log_seconds - np.log(seconds) + self._linear_part()
        return np.asarray(np.log(seconds))


def whiten(factor: Floats, columns: Floats) -> Floats:
    return np.asarray(solve_triangular(factor, columns, lower=True, check_finite=False))
