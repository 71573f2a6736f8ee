"""The searches that find U plans, in the straight solver's frame."""

from collections.abc import Iterator
from itertools import repeat

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.bounds import least_stations
from twin.balancing.straight.fitting import Fitting
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.nearing import Engine
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.styles import Style
from twin.balancing.u_line.move_search import MoveSearch
from twin.balancing.u_line.reach import in_order
from twin.balancing.u_line.station_search import UStationSearch

# Tuned on Scholl's and Otto's lines. On a U, what must follow a task seldom matters. What does is
# to try long tasks first, and to keep the short ones for filling gaps.
STYLES = (
    Style(for_length=0, for_tail=0.03, per_task=0.3, tail_first=0, batch=200, brood=2),
    Style(for_length=1, for_tail=0, per_task=0.05, tail_first=0),
    Style(for_length=0.03, for_tail=0.1, per_task=0.1, tail_first=0.02, bands=300, batch=200),
    Style(for_length=0.1, for_tail=0.3, per_task=0.03, tail_first=0.15),
)


class UFitting(Fitting):
    """On a U any task may be at any station, so the bounds from its followers don't hold."""

    styles = STYLES

    def _new_search(self, style: Style, budget: Budget) -> UStationSearch:
        ends = self._problem.ends
        order = in_order(ends.times + style.tail_first * ends.tails)
        guide = style.guide(ends, self._capacity)._replace(urgent=order)
        return UStationSearch(ends, self._limits, guide, budget)

    def _first_bound(self) -> int:
        times, capacities = self._problem.times, self._limits.capacities
        if times.max() > capacities.max():
            return len(capacities[0]) + 1
        return least_stations(times, self._capacity)

    def _windows_rule_out(self, stations: int, budget: Budget) -> bool:
        return False


def _turns(
    problem: Problem, capacities: Ints, moving: Moving, budget: Budget
) -> Iterator[MoveSearch]:
    yield from repeat(MoveSearch(problem.ends, capacities, moving, budget))


U_LINE = Engine(UFitting, _turns)
