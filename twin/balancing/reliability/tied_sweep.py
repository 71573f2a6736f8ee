"""Does any plan that keeps the restrictions beat a piece of the front, anywhere in its range?

Loads are linear in the reach. So each station of such a plan is below the piece at one end of the
range or the other, which CP-SAT can ask. A plan that passes this test may still win nowhere, if its
stations get below at different ends. The range is then cut between them, which shuts that plan out.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.reliability.envelope import Piece
from twin.balancing.reliability.uncertain import PRECISION, UncertainLine
from twin.balancing.straight.problem import Outcome
from twin.balancing.tied.line import TiedLine
from twin.balancing.tied.model import Loading

# The parts into which a capacity is divided, where two are compared.
_PARTS = 2**20


class TiedSweep:
    def __init__(self, line: UncertainLine, tied: TiedLine) -> None:
        self._line, self._tied = line, tied

    def beat(self, piece: Piece, budget: Budget) -> Outcome:
        margin = PRECISION * piece.at(piece.high)
        ranges, goal = [(piece.low, piece.high)], piece._replace(mean=piece.mean - margin)
        while ranges:
            low, high = ranges.pop()
            outcome = self._below_at_either_end(goal, low, high, budget)
            if outcome.refuted:
                continue
            if outcome.places is None:
                return outcome
            middle = self._best_reach(goal, low, high, outcome.places)
            if self._line.cycle_time(outcome.places, middle) < goal.at(middle) + margin / 2:
                return outcome
            if not low < middle < high:
                return Outcome()
            ranges += [(low, middle), (middle, high)]
        return Outcome(refuted=True)

    def _below_at_either_end(self, goal: Piece, low: float, high: float, budget: Budget) -> Outcome:
        ends = []
        for reach in (low, high):
            problem, ticks = self._line.problem(reach)
            ends.append((problem.times, ticks.within(max(goal.at(reach), 0))))
        # A task fills at least the lesser of its two shares, whichever end its station takes.
        shares = np.minimum(*(times / max(capacity, 1) for times, capacity in ends)).clip(0, 2)
        loading = Loading.of(self._tied, (shares * _PARTS).astype(np.int64), _PARTS, budget)
        if loading is None:
            return Outcome()
        for station in loading.stations:
            at_low = loading.model.new_bool_var("")
            for (times, capacity), is_taken in zip(ends, (at_low, ~at_low), strict=True):
                fits = loading.model.add(loading.load(times, station) <= capacity)
                fits.only_enforce_if(is_taken)
        return loading.outcome(budget)

    def _best_reach(self, goal: Piece, low: float, high: float, places: Ints) -> float:
        """Midway between where the last station gets below the goal and the first rises over it."""
        means, deviations = self._line.loads(places)
        excess, gain = means - goal.mean, deviations - goal.deviation
        below = min(float(np.max(-excess[gain < 0] / gain[gain < 0], initial=low)), high)
        above = max(float(np.min(-excess[gain > 0] / gain[gain > 0], initial=high)), goal.low)
        return (below + above) / 2
