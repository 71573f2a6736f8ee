"""The exact method. At one reach, the question is a shortest cycle on adjusted times."""

from collections.abc import Callable
from itertools import chain, islice

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.levelling import levelled
from twin.balancing.reliability.sweep import Sweep
from twin.balancing.reliability.uncertain import PRECISION, UncertainLine
from twin.balancing.reliability.weak_spots import weak_spots
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.solver import shortest_cycle

# A round searches at even steps, near which the listed points lie, and then at weak spots. The next
# is harder by this factor.
_EVEN_SEARCHES, _SEARCHES_A_ROUND, _GROWTH = 21, 10, 1.6
# The steps that a round gives to sweeps that prove nothing and to levelling, in those of a search.
_SWEEP_TO_A_SEARCH, _LEVELLING_TO_A_SEARCH = 16, 40
_LEVELLING_STEPS_A_TASK = 1000
_OFFER_STEPS = 50_000
_PLANS_A_ROUND = 30


class Bounds:
    """Cycle times that no plan beats: those proven at single reaches, and what follows."""

    def __init__(self, line: UncertainLine) -> None:
        self._line = line
        self._proven: dict[float, float] = {}

    def add(self, reach: float, cycle_time: float) -> None:
        self._proven[reach] = max(cycle_time, self._proven.get(reach, 0.0))

    def at(self, reach: float) -> float:
        """No load changes by a smaller factor than the task that changes least."""
        times, bound = self._line.times(reach), self._line.least_cycle_time(reach)
        for known in sorted(self._proven, key=lambda known: abs(known - reach))[:3]:
            then = self._line.times(known)
            if then.any():
                factor = (times[then > 0] / then[then > 0]).min()
                bound = max(bound, float(factor) * self._proven[known])
        return bound


def shortest_at(line: UncertainLine, reach: float, budget: Budget) -> tuple[Ints, float, bool]:
    """A plan, a bound on the cycle time, and whether the plan is proven to reach it."""
    # Means are often whole numbers, which make proofs far shorter.
    solved_at = 0.0 if line.proportional else reach
    problem, ticks = line.problem(solved_at)
    if line.tied:
        found = line.tied.shortest_cycle(problem, budget)
    else:
        found = shortest_cycle(problem, line.stations, budget)
    factor = line.times(reach).sum() / line.means.sum() if line.proportional else 1.0
    return found.places, ticks.at_least(found.bound) * float(factor), found.optimal


def exact_front(
    line: UncertainLine, low: float, high: float, budget_with: Callable[[int], Budget]
) -> tuple[Envelope, Bounds]:
    """Until every piece is proven, or the budget ends.

    `budget_with` gives what is left for searching, when so many plans must yet be written out.
    """
    budget = budget_with(1 if line.proportional else _PLANS_A_ROUND)
    bounds, steps = Bounds(line), line.trial_steps
    opening = budget if line.proportional else budget.share(0.2).at_most(10 * steps)
    places, bound, optimal = shortest_at(line, (low + high) / 2, opening)
    bounds.add((low + high) / 2, bound)
    front = Envelope(line, low, high, places)
    if line.proportional:
        if optimal:
            front.mark_proven(low, high)
        return front, bounds
    if line.tied:
        # Imported here because CP-SAT takes long to load.
        from twin.balancing.reliability.tied_front import complete

        complete(front, line.tied, budget_with)
        return front, bounds
    sweeps: list[Sweep] = []
    evenly = np.linspace(low, high, _EVEN_SEARCHES).tolist()
    rng, effort = np.random.default_rng(0), 1.0
    while not budget.expired and not all(piece.proven for piece in front.pieces):
        hard = int(steps * effort)
        for reach in chain(evenly, islice(weak_spots(front, rng, budget), _SEARCHES_A_ROUND)):
            if not (budget.expired or front.piece_at(reach).proven):
                _lower_at(front, bounds, reach, hard, budget.share(0.2))
        if not budget.expired:
            sweeps = sweeps or [Sweep(line, backward) for backward in (False, True)]
            _prove(front, sweeps, hard, rng, budget.share(0.5))
        levelling = budget.at_most(_LEVELLING_TO_A_SEARCH * hard)
        for reach in weak_spots(front, rng, levelling):
            # Each plan is best over only a short range, so many quick tries beat a few long ones.
            part = levelling.at_most(_LEVELLING_STEPS_A_TASK * len(line.means) * effort**0.5)
            front.offer(levelled(line, reach, front.piece_at(reach).places, rng, part))
            levelling.spend(_OFFER_STEPS)
        effort *= _GROWTH
        budget = budget_with(len({id(piece.places) for piece in front.pieces}) + _PLANS_A_ROUND)
    return front, bounds


def _lower_at(front: Envelope, bounds: Bounds, reach: float, steps: int, budget: Budget) -> None:
    """Takes turns between asking for any gain, and for half of what may be left."""
    line = front.line
    problem, ticks = line.problem(reach)
    too_short, bold = ticks.within(bounds.at(reach)) - 2 * ticks.error - 1, True
    while not budget.expired:
        best = int(problem.loads(front.piece_at(reach).places, line.stations).max())
        longest = best - 1 - 2 * ticks.error - int(best * PRECISION)
        if longest <= too_short:
            return
        trial = (too_short + 1 + longest) // 2 if bold else longest
        outcome = fit(problem, np.full(line.stations, trial, np.int64), budget.at_most(steps))
        if outcome.places is None:
            too_short = trial
        else:
            front.offer(outcome.places)
            if problem.loads(front.piece_at(reach).places, line.stations).max() >= best:
                return  # The gain was only dust.
        if outcome.refuted:
            bounds.add(reach, ticks.at_least(trial + 1))
        bold = outcome.places is not None or not bold


def _prove(
    front: Envelope, sweeps: list[Sweep], steps: int, rng: np.random.Generator, budget: Budget
) -> None:
    """Goes on for as long as proofs keep coming. Where one piece is too hard, most are."""
    allowance = _SWEEP_TO_A_SEARCH * steps
    for reach in weak_spots(front, rng, budget):
        piece, part = front.piece_at(reach), budget.at_most(allowance)
        for sweep in sweeps:
            outcome = sweep.beat(piece, part.at_most(allowance / 2))
            if outcome.settled:
                break
        if outcome.refuted:
            front.mark_proven(piece.low, piece.high)
            allowance = _SWEEP_TO_A_SEARCH * steps
        elif outcome.places is None:
            return
        else:
            front.offer(outcome.places)
            allowance = int(part.steps_left)
