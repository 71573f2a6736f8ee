"""Valid plans of a straight line whose loads fit, and proofs that there are none.

Three searches take turns. What the one that heeds no restrictions rules out stays ruled out.
Annealing finds most plans, and CP-SAT settles what is left.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.solver import Solution, shortest_cycle
from twin.balancing.tied.levelling import levelled
from twin.balancing.tied.line import TiedLine
from twin.balancing.trials import trial_steps

HARDER = 16
"""How many times the steps of a search with no restrictions one with them should get."""

_STATIONS_TRIED = 3


class TiedFitting:
    """Unless it `proves`, CP-SAT is left out, which takes long to load and to start."""

    def __init__(self, line: TiedLine, proves: bool = True) -> None:
        self.line, self.proves, self._walks = line, proves, 0

    def fit(
        self,
        problem: Problem,
        capacity: int,
        known: Ints,
        budget: Budget,
        most: int | None = None,
        proves: bool = True,
    ) -> Outcome:
        """With work at the `most` stations, or else at any. `known` is a plan to start from."""
        line = self.line
        most = min(most or line.stations, line.stations)
        free = fit(problem, np.full(most, capacity, np.int64), budget.share(0.1))
        if free.refuted or (free.places is not None and line.keeps(free.places)):
            return free
        proves = proves and self.proves
        annealing = budget.share(0.4 if proves else 1)
        choices = self.stations_to_keep(problem, known, most)
        for done, stations in enumerate(choices):
            part = annealing.share(1 / (len(choices) - done))
            found = self.levelled(problem.times / max(capacity, 1), known, part, 1.0, stations)
            if found is not None and problem.loads(found, line.stations).max() <= capacity:
                return Outcome(found)
        if not proves:
            return Outcome()
        from twin.balancing.tied.model import Loading

        if (loading := Loading.of(line, problem.times, capacity, budget)) is None:
            return Outcome()
        if most < line.stations:
            loading.model.add(sum(loading.in_use()) <= most)
        return loading.outcome(budget)

    def with_one_fewer(self, problem: Problem, known: Ints, budget: Budget) -> Ints | None:
        """A plan with a short cycle on all but one of the known plan's stations."""
        choices, plans = self.stations_to_keep(problem, known, len(np.unique(known)) - 1), []
        for done, stations in enumerate(choices):
            part = budget.share(1 / (len(choices) - done))
            found = self.levelled(
                problem.times / max(problem.total, 1), known, part, None, stations
            )
            plans += [] if found is None else [found]
        return min(plans, key=lambda plan: problem.loads(plan, 1).max(), default=None)

    def shortest_cycle(self, problem: Problem, budget: Budget) -> Solution:
        """Each round anneals, and then gives CP-SAT twice the work. It may raise NoPlanError."""
        line, best = self.line, self.line.some_plan(budget)
        free = shortest_cycle(problem, line.stations, budget.share(0.1))
        if free.optimal and line.keeps(free.places):
            return free

        def cycle_of(places: Ints) -> int:
            return int(problem.loads(places, line.stations).max())

        start, bound, times = free.places, free.bound, problem.times / max(problem.total, 1)
        steps = HARDER * trial_steps(len(times), line.stations)
        while True:
            if (found := self.levelled(times, start, budget.share(0.5))) is not None:
                best = min(found, best, key=cycle_of)
            if (shorter := cycle_of(best) - 1 - problem.rounding) < bound:
                return Solution(best, bound, True)
            outcome, is_best = self._shortest(problem, bound, shorter, budget.at_most(steps))
            start = best = best if outcome.places is None else outcome.places
            if outcome.refuted or is_best:
                return Solution(best, cycle_of(best) - problem.rounding, True)
            if budget.expired:
                return Solution(best, bound, False)
            steps *= 2

    def _shortest(
        self, problem: Problem, least: int, most: int, budget: Budget
    ) -> tuple[Outcome, bool]:
        """By CP-SAT, and whether it proved its plan the best."""
        from twin.balancing.tied.model import Loading

        if (loading := Loading.of(self.line, problem.times, most, budget)) is None:
            return Outcome(), False
        cycle = loading.model.new_int_var(least, most, "")
        for station in loading.stations:
            loading.model.add(loading.load(problem.times, station) <= cycle)
        loading.model.minimize(cycle)
        return loading.outcome(budget), loading.is_best

    def levelled(
        self,
        times: Floats,
        start: Ints,
        budget: Budget,
        goal: float | None = None,
        stations: Ints | None = None,
        minds_moves: bool = False,
    ) -> Ints | None:
        """On these `stations`, or on all. Each call rolls other dice."""
        line = self.line
        able = line.able_at(np.arange(line.stations) if stations is None else stations)
        self._walks += 1
        seconds = np.where(able, times[:, None], np.inf)
        return levelled(line, seconds, start, self._walks, budget, goal, minds_moves)

    def stations_to_keep(self, problem: Problem, known: Ints, most: int) -> list[Ints]:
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
