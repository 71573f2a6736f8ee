"""Tasks whose times are normal uncertain variables, on so many stations."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.ticks import Ticks
from twin.balancing.tied.fitting import HARDER, TiedFitting
from twin.balancing.trials import trial_steps

PRECISION = 1e-9
"""Cycle times that differ by less than this share count as equal."""


@dataclass(frozen=True, eq=False)
class UncertainLine:
    graph: Graph
    means: Floats
    deviations: Floats
    stations: int
    tied: TiedFitting | None = None
    """Its restrictions, if it has any."""

    def times(self, reach: float) -> Floats:
        # At the lowest reach, dust may take a time just below zero.
        return np.maximum(self.means + reach * self.deviations, 0)

    def problem(self, reach: float) -> tuple[Problem, Ticks]:
        ticks = Ticks.of(self.times(reach))
        return Problem(self.graph, ticks.times, ticks.error), ticks

    @property
    def trial_steps(self) -> int:
        return trial_steps(len(self.means), self.stations) * (HARDER if self.tied else 1)

    def fit(self, problem: Problem, capacity: int, known: Ints, budget: Budget) -> Outcome:
        if self.tied:
            return self.tied.fit(problem, capacity, known, budget)
        return fit(problem, np.full(self.stations, capacity, np.int64), budget)

    def loads(self, places: Ints) -> tuple[Floats, Floats]:
        """Each station's mean and deviation. In uncertainty theory both simply add up."""
        return (
            np.bincount(places, self.means, self.stations).astype(np.float64),
            np.bincount(places, self.deviations, self.stations).astype(np.float64),
        )

    def cycle_time(self, places: Ints, reach: float) -> float:
        means, deviations = self.loads(places)
        return float((means + reach * deviations).max())

    def reaches(self, places: Ints, cycle_time: float) -> Floats:
        """How far each station's load can reach within this cycle time."""
        return reaches_within(*self.loads(places), cycle_time)

    def least_cycle_time(self, reach: float) -> float:
        times = self.times(reach)
        return float(max(times.sum() / self.stations, times.max()))

    @cached_property
    def lowest_reach(self) -> float:
        """Below it some task's time is negative, and no proof of the searches would hold."""
        uncertain = self.deviations > 0
        return float((-self.means[uncertain] / self.deviations[uncertain]).max())

    @cached_property
    def proportional(self) -> bool:
        """Whether all deviations are one share of their means, so one plan is best throughout."""
        scaled = self.deviations * self.means.sum(), self.means * self.deviations.sum()
        return bool(self.means.any() and np.allclose(*scaled, rtol=1e-13, atol=0))


def reaches_within(means: Floats, deviations: Floats, seconds: float) -> Floats:
    """A time with no deviation reaches without end if it fits, and otherwise not at all."""
    fixed = np.where(means <= seconds * (1 + 1e-13), math.inf, -math.inf)
    return np.asarray(np.divide(seconds - means, deviations, out=fixed, where=deviations > 0))
