"""Valid plans of a straight line whose loads fit, and proofs that there are none.

The exact kernels go first. What they can't do is to choose which stations get work, or to keep a
group that may be spread over several. There annealing finds plans, and CP-SAT settles what is left.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.restricted.blocks import Blocks
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.solver import Solution
from twin.balancing.tied.closing import stations_to_keep
from twin.balancing.tied.levelling import levelled
from twin.balancing.tied.line import TiedLine
from twin.balancing.trials import trial_steps

HARDER = 16
"""How many times the steps of a search with no restrictions one with them should get."""

# The kernels' share, where they keep only some of the restrictions.
_OPENING_SHARE = 0.4


class TiedFitting:
    """Unless it `proves`, CP-SAT is left out, which takes long to load and to start."""

    def __init__(self, line: TiedLine, proves: bool = True) -> None:
        self.line, self.proves, self._turns = line, proves, 0
        self._all = np.arange(line.stations)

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
        line, proves = self.line, proves and self.proves
        most = min(most or line.stations, line.stations)
        if most < line.stations:
            free = fit(problem, np.full(most, capacity, np.int64), budget.share(0.1))
            if free.refuted or (free.places is not None and line.keeps(free.places)):
                return free
        seeking = budget.share((0.8 if most == line.stations else 0.5) if proves else 1)
        choices = self.stations_to_keep(problem, known, most)
        for done, stations in enumerate(choices):
            part = seeking.share(1 / (len(choices) - done))
            outcome = self._fit_on(stations, problem, capacity, known, part)
            if outcome.places is not None or (outcome.refuted and most == line.stations):
                return outcome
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
        choices = self.stations_to_keep(problem, known, len(np.unique(known)) - 1)
        plans: list[Ints] = []
        for done, stations in enumerate(choices):
            part = budget.share(1 / (len(choices) - done))
            if not (plans and part.expired):
                found = self.levelled(problem, known, part, stations)
                plans += [] if found is None else [found]
        return min(plans, key=lambda plan: _cycle(problem, plan), default=None)

    def shortest_cycle(self, problem: Problem, budget: Budget) -> Solution:
        """It may raise NoPlanError."""
        line, best = self.line, self.line.some_plan(budget)
        blocks = self._blocks(problem, self._all)
        cycle = blocks.cycle_search(best)
        part = budget.share(1 if blocks.keeps_all else _OPENING_SHARE)
        is_optimal = cycle.minimise(part, margin=problem.rounding)
        start, bound = blocks.spread(cycle.best), cycle.bound
        if line.keeps(start):
            if is_optimal or blocks.keeps_all:
                return Solution(start, bound, is_optimal)
            best = start
        steps = HARDER * trial_steps(len(best), line.stations)
        while True:
            if (found := self.levelled(problem, start, budget.at_most(steps))) is not None:
                best = min(found, best, key=lambda plan: _cycle(problem, plan))
            if (shorter := _cycle(problem, best) - 1 - problem.rounding) < bound:
                return Solution(best, bound, True)
            outcome, is_best = self._shortest(problem, bound, shorter, budget.at_most(steps))
            start = best = best if outcome.places is None else outcome.places
            if outcome.refuted or is_best:
                return Solution(best, _cycle(problem, best) - problem.rounding, True)
            if budget.expired:
                return Solution(best, bound, False)
            steps *= 2

    def levelled(
        self, problem: Problem, start: Ints, budget: Budget, stations: Ints | None = None
    ) -> Ints | None:
        """A valid plan with a short cycle, on these `stations` or on all, if any is found."""
        stations = self._all if stations is None else stations
        if (near := self.line.near(start, self.line.able_at(stations))) is None:
            return None
        if not (blocks := self._blocks(problem, stations, near)).keeps_all:
            annealed = self._annealed(stations, problem, None, near, budget.share(0.5))
            blocks = self._blocks(problem, stations, near := near if annealed is None else annealed)
        cycle = blocks.cycle_search(near)
        cycle.minimise(budget, margin=problem.rounding)
        return blocks.spread(cycle.best)

    def nearest(
        self,
        stations: Ints,
        problem: Problem,
        capacity: int,
        home: Ints,
        known: Ints,
        budget: Budget,
    ) -> Ints | None:
        """A valid plan that fits these stations, as `known` fits its own, and is near `home`."""
        if budget.expired:
            return None
        start: Ints | None = known
        if not np.isin(known, stations).all() or _cycle(problem, known) > capacity:
            start = self._fit_on(stations, problem, capacity, home, budget.share(0.5)).places
        if start is None:
            return None
        if not (blocks := self._blocks(problem, stations, start)).keeps_all:
            found = self._annealed(stations, problem, capacity, home, budget.share(0.5), True)
            if found is not None and (found != home).sum() < (start != home).sum():
                blocks = self._blocks(problem, stations, start := found)
        return blocks.nearest(capacity, blocks.moving(Moving.of(home))[0], start, budget)[0]

    def stations_to_keep(self, problem: Problem, known: Ints, most: int) -> list[Ints]:
        self._turns += 1
        return stations_to_keep(self.line, problem, known, most, self._turns)

    def _fit_on(
        self, stations: Ints, problem: Problem, capacity: int, known: Ints, budget: Budget
    ) -> Outcome:
        if budget.expired:
            return Outcome()
        blocks = self._blocks(problem, stations)
        outcome = blocks.fit(capacity, budget.share(1 if blocks.keeps_all else _OPENING_SHARE))
        found = outcome.places
        if blocks.keeps_all or outcome.refuted or (found is not None and self.line.keeps(found)):
            return outcome
        start = known if found is None else found
        if (near := self.line.near(start, self.line.able_at(stations))) is not None:
            found = self._blocks(problem, stations, near).fit(capacity, budget.share(0.3)).places
            if found is not None:
                return Outcome(found)
        return Outcome(self._annealed(stations, problem, capacity, start, budget))

    def _blocks(self, problem: Problem, stations: Ints, frozen: Ints | None = None) -> Blocks:
        return Blocks(problem.graph, self.line.ties, problem.times, stations, frozen)

    def _annealed(
        self,
        stations: Ints,
        problem: Problem,
        capacity: int | None,
        start: Ints,
        budget: Budget,
        minds_moves: bool = False,
    ) -> Ints | None:
        """A plan that fits, or with no `capacity` has a short cycle. Each call rolls other dice."""
        self._turns += 1
        times, goal = problem.times / max(capacity or problem.total, 1), 1.0 if capacity else None
        seconds = np.where(self.line.able_at(stations), times[:, None], np.inf)
        found = levelled(self.line, seconds, start, self._turns, budget, goal, minds_moves)
        fits = found is not None and (capacity is None or _cycle(problem, found) <= capacity)
        return found if fits else None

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


def _cycle(problem: Problem, places: Ints) -> int:
    return int(problem.loads(places, 1).max())
