"""Valid plans of a straight line whose loads fit, and proofs that there are none.

Three searches take turns. What the one that heeds no restrictions rules out stays ruled out.
Annealing finds most plans, and CP-SAT settles what is left.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.hedging import readiness
from twin.balancing.hedging.tied_kernel import Costs
from twin.balancing.hedging.tied_walk import Placing, Walk
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.solver import Solution, shortest_cycle
from twin.balancing.tied.line import TiedLine

HARDER = 16
"""How many times the steps of a search with no restrictions one with them should get."""

_STEPS_PER_TASK, _STEPS_PER_PAIR = 150_000, 5000
_STRIDE = 0.002
# A move costs this share of the capacity, and pulls a task home by so many heats.
_PRICE, _PULL = 1e-4, 4.0
_STATIONS_TRIED = 3


class TiedFitting:
    """Unless it `proves`, CP-SAT is left out, which takes long to load and to start."""

    def __init__(self, line: TiedLine, proves: bool = True) -> None:
        self.line, self.proves, self._walks = line, proves, 0

    def fit(
        self, problem: Problem, capacity: int, known: Ints, budget: Budget, most: int | None = None
    ) -> Outcome:
        """With work at the `most` stations, or else at any. `known` is a plan to start from."""
        line = self.line
        most = min(most or line.stations, line.stations)
        free = fit(problem, np.full(most, capacity, np.int64), budget.share(0.1))
        if free.refuted or (free.places is not None and line.keeps(free.places)):
            return free
        annealing = budget.share(0.4 if self.proves else 1)
        choices = self._stations_to_keep(problem, known, most)
        for done, stations in enumerate(choices):
            part = annealing.share(1 / (len(choices) - done))
            found = self.levelled(problem.times / max(capacity, 1), known, part, 1.0, stations)
            if found is not None and problem.loads(found, line.stations).max() <= capacity:
                return Outcome(found)
        if not self.proves:
            return Outcome()
        from twin.balancing.tied.model import Placement

        if (placement := Placement.of(line, problem.times, capacity, budget)) is None:
            return Outcome()
        if most < line.stations:
            placement.model.add(sum(placement.in_use(problem.times, capacity)) <= most)
        return placement.solve(budget)

    def shortest_cycle(self, problem: Problem, budget: Budget) -> Solution:
        """Raises NoPlanError if no plan is valid."""
        from twin.balancing.tied.model import Placement

        line, best = self.line, self.line.some_plan(budget)
        free = shortest_cycle(problem, line.stations, budget.share(0.1))
        if free.optimal and line.keeps(free.places):
            return free
        found = self.levelled(problem.times / max(problem.total, 1), free.places, budget.share(0.3))
        best = best if found is None else found
        shorter = int(problem.loads(best, line.stations).max()) - 1 - problem.rounding
        if shorter < free.bound:
            return Solution(best, free.bound, True)
        if (placement := Placement.of(line, problem.times, shorter, budget)) is None:
            return Solution(best, free.bound, False)
        cycle = placement.model.new_int_var(free.bound, shorter, "")
        for station in placement.stations:
            placement.model.add(placement.load(problem.times, station) <= cycle)
        placement.model.minimize(cycle)
        outcome = placement.solve(budget)
        best = best if outcome.places is None else outcome.places
        if outcome.refuted or placement.is_best:
            reached = int(problem.loads(best, line.stations).max())
            return Solution(best, reached - problem.rounding, True)
        return Solution(best, free.bound, False)

    def levelled(
        self,
        times: Floats,
        start: Ints,
        budget: Budget,
        goal: float | None = None,
        stations: Ints | None = None,
        minds_moves: bool = False,
    ) -> Ints | None:
        """A valid plan on these `stations` whose cycle is short, or near `goal`, if there is one.

        `start` need only keep precedence.
        """
        line, count = self.line, len(times)
        able = line.able_at(np.arange(line.stations) if stations is None else stations)
        if (near := line.near(start, able)) is None or budget.expired or not times.any():
            return near
        if not readiness.is_ready():
            return near
        is_away = start[:, None] != np.arange(line.stations)
        charges = is_away * (_PRICE * (goal or 0) * minds_moves)
        costs = Costs.of(
            times[None], np.ones((1, line.stations)), able * 1.0, charges, start, False
        )
        self._walks += 1
        walk = Walk(line.ties_within(able), costs, self._walks)
        part = budget.at_most(count * min(_STEPS_PER_TASK, _STEPS_PER_PAIR * count))
        aim = (goal, 0.0) if goal else (np.finfo(float).tiny.item(), 1 - _STRIDE)
        walk.press(Placing(near, np.arange(count) * 1.0), *aim, _PULL * minds_moves, part)
        return walk.best.slots

    def _stations_to_keep(self, problem: Problem, known: Ints, most: int) -> list[Ints]:
        """A few choices of so many stations: the known plan's, less some that it can spare."""
        line = self.line
        if most == line.stations:
            return [np.arange(most)]
        used = np.unique(known)
        lightest = used[problem.loads(known, line.stations)[used].argsort(kind="stable")]
        choices: dict[bytes, Ints] = {}
        for turn in range(_STATIONS_TRIED):
            kept = used
            # Each call begins elsewhere, so that in time every station is tried.
            for station in np.roll(lightest, -self._walks - turn):
                fewer = kept[kept != station]
                if len(kept) > most and not line.rules_out(line.able_at(fewer)):
                    kept = fewer
            if len(kept) <= most:
                choices[kept.tobytes()] = kept
        return list(choices.values())
