"""Finding a plan that fits given capacities, by letting searches and bounds take turns."""

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.limits import limits_of, windows_rule_out
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.scales import ScaleLearner
from twin.balancing.straight.station_search import StationSearch
from twin.balancing.straight.styles import STYLES, Style

_SET_UP_STEPS = 5_000
_LONGEST_TURN = 1_500_000


def first_steps(problem: Problem, stations: int) -> int:
    """Enough for a search to run down the line a few times."""
    return 50_000 + 3 * stations * (1000 + 2 * len(problem.times))


def fit(problem: Problem, capacities: Ints, budget: Budget) -> Outcome:
    """Any plan that fits."""
    return Fitting(problem, capacities, budget).run(budget)


class Fitting:
    """Can be run again and again, within one `budget`. Equal stations may get fewer each time.

    Any one style can prove that nothing fits, so one gets most of the time. A plan is often found
    far sooner by one than by the rest, so they all get some.
    """

    styles = STYLES

    def __init__(self, problem: Problem, capacities: Ints, budget: Budget) -> None:
        self._problem, self._capacity = problem, max(int(capacities.max()), 1)
        self._limits = limits_of(problem.ends, capacities)
        self._learner = ScaleLearner(problem.ends.times, self._limits)
        self._whole, self._prover = budget, problem.lucky_style
        self._searches: dict[int, StationSearch] = {}
        self._turns, self._steps = 0, first_steps(problem, len(capacities))
        self._windows_seen_at = 0
        self.bound = self._first_bound()
        """No plan fits fewer of the stations."""
        budget.spend(_SET_UP_STEPS)

    def run(self, budget: Budget, stations: int | None = None) -> Outcome:
        stations = stations or self._limits.capacities.shape[1]
        while self.bound <= stations and not budget.expired:
            rounds, is_other = divmod(self._turns, 2)
            other = is_other * (1 + rounds % (len(self.styles) - 1))
            style = (self._problem.lucky_style + other) % len(self.styles)
            search = self._search(style)
            outcome = search.run(stations, budget.at_most(self._steps / (1 + is_other)))
            if outcome.places is not None:
                self._problem.lucky_style, self._turns = style, 2 * rounds
                return outcome
            if outcome.refuted or self._windows_rule_out(stations, budget):
                self.bound = stations + 1
            elif is_other:
                needed = self._learner.take_turn(search, stations, budget.at_most(self._steps))
                self.bound = max(self.bound, needed)
                self._steps = max(min(self._steps * 5 // 4, _LONGEST_TURN), self._steps)
            self._turns += 1
        return Outcome(refuted=self.bound > stations)

    def _search(self, index: int) -> StationSearch:
        """The prover goes on whatever happens. Another starts afresh once its memory is full."""
        style = self.styles[index]
        if index in self._searches and index != self._prover and self._searches[index].is_full:
            del self._searches[index]
            style = style.varied(self._turns)
        if index not in self._searches:
            memory = self._whole.with_memory(1 / 2 if index == self._prover else 1 / 6)
            self._searches[index] = self._new_search(style, memory)
        return self._searches[index]

    def _new_search(self, style: Style, budget: Budget) -> StationSearch:
        ends = self._problem.ends
        return StationSearch(ends, self._limits, style.guide(ends, self._capacity), budget)

    def _first_bound(self) -> int:
        return self._limits.fewest

    def _windows_rule_out(self, stations: int, budget: Budget) -> bool:
        if self._windows_seen_at == stations or budget.expired:
            return False
        self._windows_seen_at = stations
        budget.spend(_SET_UP_STEPS)
        return windows_rule_out(self._problem.ends, self._limits, stations)
