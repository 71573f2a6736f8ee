"""The papers' methods. Each fits tasks into a line at one cycle time, and proves only by bounds."""

from functools import partial

from twin.balancing.budget import Budget
from twin.balancing.two_sided.beam import beam_search
from twin.balancing.two_sided.bounds import least_cycle
from twin.balancing.two_sided.first_plan import quick_seating
from twin.balancing.two_sided.fitting import Fit, shortest_fit, with_fewer_stations
from twin.balancing.two_sided.pr_bdp import pr_bdp, single_passes
from twin.balancing.two_sided.problem import Homes, Problem, Seating, Solution
from twin.balancing.two_sided.rules import EVERY_RULE, Rule
from twin.balancing.two_sided.tidying import with_old_positions


class Published:
    def __init__(self, method: str) -> None:
        self._minds_moves = method == "beam"
        rules = EVERY_RULE if method == "rules" else (Rule(method),)
        fits: dict[str, Fit] = {"beam": beam_search, "pr_bdp": pr_bdp}
        self.fit = fits.get(method, partial(single_passes, rules=rules))

    def fewest_positions(
        self, problem: Problem, cycle: int, start: Solution, budget: Budget
    ) -> Solution:
        """The plan in `start` stands only if the method finds none in time."""
        found = self.fit(problem, cycle, budget) or start.seating
        return Solution(with_fewer_stations(self.fit, problem, cycle, found, budget), start.bound)

    def shortest_cycle(self, problem: Problem, budget: Budget) -> Solution:
        start = quick_seating(problem, budget.share(0.1))
        bound = least_cycle(problem, problem.cycle(start), budget.share(0.2))
        return Solution(shortest_fit(self.fit, problem, start, bound, budget), bound)

    def nearest_plan(
        self,
        problem: Problem,
        homes: Homes,
        old: Seating,
        start: Seating,
        goal: int | None,
        budget: Budget,
    ) -> Solution:
        fit = partial(beam_search, homes=homes) if self._minds_moves else self.fit
        bound = least_cycle(problem, problem.cycle(start), budget.share(0.2))
        if goal is not None and (bound > goal or problem.cycle(start) <= goal):
            best = start
        else:
            met = None if goal is None else fit(problem, goal, budget)
            best = met or shortest_fit(fit, problem, start, max(bound, goal or 0), budget)
        cycle = max(problem.cycle(best), goal or 0)
        best = with_old_positions(best, old, lambda plan: problem.cycle(plan) <= cycle, budget)
        return Solution(best, bound, not len(homes.moved(best)))
