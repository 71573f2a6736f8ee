"""Backward induction: the first unit from which each number of stations is enough.

Times only fall. So a plan that fits one unit fits all later ones, and a proof that none fits holds
for all earlier ones. The thesis carries a plan back to the first unit that it fits, and searches
again on the unit before. Here every other search leaps further back instead, so that a long batch
is halved where the thesis would creep through it.
"""

import math
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.schedule.batch import Batch
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.problem import Outcome
from twin.balancing.straight.solver import Solution, fewest_stations
from twin.balancing.tied.fitting import HARDER, TiedFitting
from twin.balancing.trials import trial_steps


class Turn(NamedTuple):
    """From `unit` on, these `places` do on so many `stations`. Before `earliest`, none would."""

    unit: int
    earliest: int
    stations: int
    places: Ints


class Induction:
    """No task may be longer than the cycle time on the first unit.

    With `tied`, places are among its line's stations, and only those that have work count. It
    needs a `valid` plan to start from, and there is no turn before the first unit that one fits.
    """

    def __init__(
        self,
        batch: Batch,
        budget: Budget,
        tied: TiedFitting | None = None,
        valid: Ints | None = None,
    ) -> None:
        self._batch, self._tied = batch, tied
        self.searches = 1
        problem, capacity = batch.in_ticks(1)
        self._fewest = max(math.floor(batch.curves.at(batch.units).sum() / batch.cycle_time), 1)
        steps = trial_steps(len(problem.times), math.ceil(problem.total / max(capacity, 1)))
        opening = fewest_stations(problem, capacity, budget.share(0.25).at_most(2 * steps))
        fits_on: float = 1
        if valid is not None:
            is_fit = problem.loads(valid, 1).max() <= capacity
            opening, fits_on = Solution(valid, opening.bound, False), 1 if is_fit else math.inf
        self._opening = opening.places
        self._most = len(np.unique(opening.places))
        if tied and fits_on > 1:
            self._most = tied.line.stations
        # By the number of stations: the first unit with a known plan, and the last with none.
        self._first = np.full(self._most + 1, batch.units + 1)
        self._refuted = np.zeros(self._most + 1, np.int64)
        self._plans: dict[int, Ints] = {}
        self._refuted[: self._fewest] = batch.units
        self._refute(opening.bound - 1, 1)
        self.offer(opening.places, fits_on)
        # Rough plans all through the batch, so that a search cut short leaves no long gap.
        if tied:
            self._close_one_by_one(tied, budget.share(0.4))
            return
        for doublings in range(batch.units.bit_length() - 1, 0, -1):
            if not budget.expired:
                self.offer(batch.in_written_order(2**doublings))

    def offer(self, places: Ints, fits_on: float = math.inf) -> None:
        """`fits_on` is the search's word, which rounding may put a unit before the floats'."""
        used, packed = np.unique(places, return_inverse=True)
        if self._tied is None:
            places = packed
        elif not self._tied.line.keeps(places):
            return
        stations, unit = len(used), int(min(self._batch.first_fit(places), fits_on))
        if stations <= self._most and unit < self._first[stations]:
            self._plans[stations] = places
            self._first[stations:] = np.minimum(self._first[stations:], unit)

    def run(self, budget: Budget) -> None:
        """Until all is proven, or the budget ends. Each round searches twice as hard."""
        effort = 1
        while (unproven := self._unproven()) and not budget.expired:
            for done, stations in enumerate(unproven):
                if not budget.expired:
                    # One hard stage must not take the time of all the others.
                    self._narrow(stations, effort, budget.share(min(3 / (len(unproven) - done), 1)))
            effort *= 2

    @property
    def proven(self) -> bool:
        return not self._unproven()

    @property
    def turns(self) -> list[Turn]:
        """In the order of the units, the first being on unit 1."""
        return [
            Turn(unit, min(int(self._refuted[stations]) + 1, unit), stations, places)
            for stations, places in sorted(self._plans.items(), key=lambda entry: -entry[0])
            if (unit := int(self._first[stations])) < self._first[stations - 1]
        ]

    def fewest_on(self, unit: int) -> int:
        """No plan for this unit has fewer stations."""
        return int(np.count_nonzero((self._refuted >= unit) & (self._first > unit)))

    @property
    def least_station_cycles(self) -> int:
        """No schedule has a lower sum of stations over the units."""
        return int(np.minimum(self._refuted, self._first - 1).sum())

    def _close_one_by_one(self, tied: TiedFitting, budget: Budget) -> None:
        batch, known = self._batch, self._opening
        while (fewer := len(np.unique(known)) - 1) >= self._fewest and not budget.expired:
            problem, _ = batch.in_ticks(min(batch.first_room(fewer), batch.units))
            part = budget.share(1 / (fewer - self._fewest + 1))
            steps = HARDER * trial_steps(len(known), fewer)
            if (found := tied.with_one_fewer(problem, known, part.at_most(steps))) is None:
                return
            self.offer(known := found)

    def _unproven(self) -> list[int]:
        """The fewest stations come first, so the batch is met from its end."""
        return np.flatnonzero(self._refuted < self._first - 1).tolist()

    def _narrow(self, stations: int, effort: int, budget: Budget) -> None:
        self._refute(stations, self._batch.first_room(stations) - 1)
        too_early, leap = int(self._refuted[stations]), False
        while too_early < (latest := int(self._first[stations]) - 1) and not budget.expired:
            # Times fall with the logarithm of the unit, so that is what a leap halves.
            unit = math.isqrt((too_early + 1) * latest) if leap else latest
            outcome = self._fit(unit, stations, effort, budget)
            self.searches += 1
            if outcome.places is None:
                too_early = unit
            else:
                self.offer(outcome.places, unit)
            if outcome.refuted:
                self._refute(stations, unit)
            leap = not leap

    def _fit(self, unit: int, stations: int, effort: int, budget: Budget) -> Outcome:
        steps = effort * trial_steps(len(self._batch.graph.ids), stations)
        problem, capacity = self._batch.in_ticks(unit)
        if (tied := self._tied) is None:
            return fit(problem, np.full(stations, capacity, np.int64), budget.at_most(steps))
        nearest = min((count for count in self._plans if count >= stations), default=0)
        known = self._plans.get(nearest, self._opening)
        # Proofs take long, so the first round only looks for plans.
        proves = tied.proves and effort > 1
        part = budget.at_most(steps * (HARDER if proves else HARDER / 4))
        return tied.fit(problem, capacity, known, part, stations, proves)

    def _refute(self, stations: int, unit: int) -> None:
        self._refuted[: stations + 1] = np.maximum(self._refuted[: stations + 1], unit)
