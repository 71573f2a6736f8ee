"""Finding a U plan that fits given capacities, by letting searches and bounds take turns."""

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.bounds import least_stations
from twin.balancing.straight.fitting import first_steps
from twin.balancing.straight.limits import limits_of
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.scales import ScaleLearner
from twin.balancing.straight.styles import Style
from twin.balancing.u_line.reach import in_order
from twin.balancing.u_line.station_search import UStationSearch

_SET_UP_STEPS = 5_000
_LONGEST_TURN = 1_500_000

# Tuned on Scholl's and Otto's lines. On a U, what must follow a task seldom matters. What does is
# to try long tasks first, and to keep the short ones for filling gaps.
STYLES = (
    Style(for_length=0, for_tail=0.03, per_task=0.3, tail_first=0, batch=200, brood=2),
    Style(for_length=1, for_tail=0, per_task=0.05, tail_first=0),
    Style(for_length=0.03, for_tail=0.1, per_task=0.1, tail_first=0.02, bands=300, batch=200),
    Style(for_length=0.1, for_tail=0.3, per_task=0.03, tail_first=0.15),
)


class Fitting:
    """Can be run again and again, within one `budget`. Equal stations may get fewer each time.

    Any one style can prove that nothing fits, so one gets most of the time. A plan is often found
    far sooner by one than by the rest, so they all get some.
    """

    def __init__(self, problem: Problem, capacities: Ints, budget: Budget) -> None:
        self._problem, self._capacity = problem, max(int(capacities.max()), 1)
        self._limits = limits_of(problem.ends, capacities)
        self._learner = ScaleLearner(problem.ends.times, self._limits)
        self._whole, self._prover = budget, problem.lucky_style
        self._searches: dict[int, UStationSearch] = {}
        self._turns, self._steps = 0, first_steps(problem, len(capacities))
        too_long = problem.times.max() > capacities.max()
        self.bound = (
            len(capacities) + 1 if too_long else least_stations(problem.times, self._capacity)
        )
        """No plan fits fewer of the stations."""
        budget.spend(_SET_UP_STEPS)

    def run(self, budget: Budget, stations: int | None = None) -> Outcome:
        stations = stations or self._limits.capacities.shape[1]
        while self.bound <= stations and not budget.expired:
            rounds, is_other = divmod(self._turns, 2)
            other = is_other * (1 + rounds % (len(STYLES) - 1))
            style = (self._problem.lucky_style + other) % len(STYLES)
            search = self._search(style)
            outcome = search.run(stations, budget.at_most(self._steps / (1 + is_other)))
            if outcome.places is not None:
                self._problem.lucky_style, self._turns = style, 2 * rounds
                return outcome
            if outcome.refuted:
                self.bound = stations + 1
            elif is_other:
                needed = self._learner.take_turn(search, stations, budget.at_most(self._steps))
                self.bound = max(self.bound, needed)
                self._steps = max(min(self._steps * 5 // 4, _LONGEST_TURN), self._steps)
            self._turns += 1
        return Outcome(refuted=self.bound > stations)

    def _search(self, index: int) -> UStationSearch:
        """The prover goes on whatever happens. Another starts afresh once its memory is full."""
        style = STYLES[index]
        if index in self._searches and index != self._prover and self._searches[index].is_full:
            del self._searches[index]
            style = style.varied(self._turns)
        if index not in self._searches:
            ends, share = self._problem.ends, 1 / 2 if index == self._prover else 1 / 6
            order = in_order(ends.times + style.tail_first * ends.tails)
            guide = style.guide(ends, self._capacity)._replace(urgent=order)
            memory = self._whole.with_memory(share)
            self._searches[index] = UStationSearch(ends, self._limits, guide, memory)
        return self._searches[index]
