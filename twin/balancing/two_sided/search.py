"""The default method: PR_BDP for a start, then annealing and the complete search by turns.

Annealing finds the plans of long lines, and the complete search proves those of short ones. The
turns grow, so that an easy question ends at once.
"""

import math
from collections.abc import Iterator

import numpy as np

from twin.balancing import headway
from twin.balancing.budget import Budget
from twin.balancing.two_sided.bounds import least_cycle, least_cycle_near, least_stations
from twin.balancing.two_sided.exact import Exact
from twin.balancing.two_sided.first_plan import quick_seating
from twin.balancing.two_sided.fitting import shortest_fit, with_fewer_stations
from twin.balancing.two_sided.pr_bdp import pr_bdp
from twin.balancing.two_sided.problem import Homes, Problem, Seating, Solution
from twin.balancing.two_sided.rules import EVERY_RULE
from twin.balancing.two_sided.walk import Walk

# Steps for each task.
_FIRST_TURN, _LONGEST_TURN = 4_000, 300_000
_GROWTH = 1.5
_SHORT_LINE = 40
_CLOSINGS = 3
# Overruns count from this share of the best cycle below it, or from one tick below.
_FINE = 1000
_PROOF_ON_SHORT_LINES, _PROOF_ON_LONG_LINES = 2.0, 0.08
# Shares of the mean task time.
_HOT, _COLD = (0.04, 0.3), (0.004, 0.015)
_PULL, _RELIEF = (5, 11), (0.05, 0.3)


class Turns:
    """Ever longer budgets for annealing and for proof, and the heats to try."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self.rng = problem, budget, np.random.default_rng(0)

    def __iter__(self) -> Iterator[tuple[Budget, Budget]]:
        tasks, budget, steps = len(self._problem), self._budget, float(_FIRST_TURN)
        proof = _PROOF_ON_SHORT_LINES if tasks <= _SHORT_LINE else _PROOF_ON_LONG_LINES
        while not budget.expired:
            yield budget.at_most(steps * tasks), budget.at_most(steps * tasks * proof)
            steps = min(steps * _GROWTH, _LONGEST_TURN)

    def between(self, low: float, high: float) -> float:
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def pull(self) -> float:
        return self.between(*_PULL)

    def relief(self) -> float:
        return self.between(*_RELIEF)

    def heats(self) -> tuple[float, float]:
        mean = self._problem.mean_time
        return mean * self.between(*_HOT), mean * self.between(*_COLD)


def wide_pr_bdp(problem: Problem, cycle: int, budget: Budget) -> Seating | None:
    return pr_bdp(problem, cycle, budget, EVERY_RULE)


def shortest_cycle(problem: Problem, budget: Budget) -> Solution:
    best = quick_seating(problem, budget.share(0.1))
    bound = least_cycle(problem, problem.cycle(best), budget.share(0.2))
    best = shortest_fit(pr_bdp, problem, best, bound, budget.share(0.4))
    return speed_up(problem, Homes.nowhere(len(problem)), Solution(best, bound), budget)


def speed_up(
    problem: Problem, homes: Homes, start: Solution, budget: Budget, goal: int | None = None
) -> Solution:
    """The shortest cycle within the limit on moves. With a goal, just whether that can be met."""
    (best, bound, _), limited = start, homes.most_moves < len(problem)
    if limited:
        bound = max(bound, least_cycle_near(problem, homes))
    nothing = np.zeros_like(homes.seats)
    free = homes._replace(move_prices=nothing, swap_prices=nothing)
    # Under a limit, moves that gain nothing must be given back for others to be made.
    counted = free._replace(move_prices=nothing + limited)
    walk, turns, exact = (
        Walk(problem, max(bound, goal or 0), counted, 0),
        Turns(problem, budget),
        None,
    )
    walk.go_to(best)

    def settled() -> bool:
        return walk.cycle <= max(bound, goal or 0) or (goal is not None and bound > goal)

    for annealing, proving in turns:
        headway.note(walk.cycle, bound)
        if settled():
            break
        walk.aim(max(bound, goal or 0), walk.cycle // _FINE + 1)
        if limited:
            walk.press(turns.pull() / turns.between(1, 3), turns.relief(), len(problem), annealing)
        else:
            walk.cool(*turns.heats(), 0, 0, annealing)
        walk.go_to(walk.best)
        while not settled() and not proving.expired:
            cycle = walk.cycle - 1 if goal is None else goal
            exact = exact if exact and exact.cycle == cycle else Exact(problem, cycle, free, 1)
            if found := exact.next_seating(proving):
                walk.go_to(found)
            elif exact.exhausted:
                bound = cycle + 1
    return Solution(walk.best, bound)


def fewest_positions(problem: Problem, cycle: int, start: Solution, budget: Budget) -> Solution:
    """`problem` has at least the positions of the plan in `start`, and all are alike."""
    best, bound, _ = start
    for fit in (pr_bdp, wide_pr_bdp):
        if best.positions > bound:
            best = fit(problem.first(best.positions - 1), cycle, budget.share(0.2)) or best
    while best.positions > bound and not budget.expired:
        shorter, nowhere = problem.first(best.positions - 1), Homes.nowhere(len(problem))
        squeezed = quick_seating(shorter, budget.share(0.1))
        squeezed = shortest_fit(pr_bdp, shorter, squeezed, cycle, budget.share(0.1))
        found = speed_up(shorter, nowhere, Solution(squeezed, 0), budget.share(0.85), cycle)
        if found.bound > cycle:
            bound = best.positions
        elif shorter.cycle(found.seating) <= cycle:
            best = found.seating
        else:
            break
    return Solution(_fewest_stations(problem.first(best.positions), cycle, best, budget), bound)


def _fewest_stations(problem: Problem, cycle: int, best: Seating, budget: Budget) -> Seating:
    best = with_fewer_stations(pr_bdp, problem, cycle, best, budget.share(0.2))
    fewest, nowhere = least_stations(problem, cycle), Homes.nowhere(len(problem))
    if best.stations <= fewest or budget.expired:
        return best
    turns, exact = Turns(problem, budget), Exact(problem, cycle, nowhere, best.stations, 1)
    for annealing, proving in turns:
        exact.must_beat(best.stations)
        best = exact.next_seating(proving) or best
        if exact.exhausted or best.stations <= fewest:
            break
        used = np.unique(best.seats)
        # Mostly the lightest stations, and now and then any.
        loads = np.bincount(best.seats, problem.work[2])[used] / max(cycle, 1)
        for seat in used[(loads + turns.rng.exponential(0.2, len(used))).argsort()[:_CLOSINGS]]:
            walk = Walk(problem.only(used), cycle, nowhere, turns.seed(), int(seat))
            walk.go_to(best)
            walk.cool(*turns.heats(), 0, 0, annealing.at_most(annealing.steps_left / 2))
            if walk.cycle <= cycle:
                best = walk.best
                break
    return best
