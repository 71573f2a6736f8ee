"""Finding a plan that fits given capacities, by letting the searches take turns."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.straight.bounds import windows_rule_out
from twin.balancing.straight.move_search import MoveSearch
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.straight.station_search import BATCH, StationSearch

_BOUND_STEPS = 20_000


def first_steps(problem: Problem, stations: int) -> int:
    """Enough for each search to run down the line about twice."""
    return 80_000 + 4 * stations * (BATCH + 2 * len(problem.times))


def count_moves(places: Ints, home: Ints) -> int:
    return int(np.count_nonzero(places != home))


def fit(problem: Problem, capacities: Ints, budget: Budget) -> Outcome:
    """Any plan that fits. A line is often far easier from one end, so both get a try."""
    budget.spend(_BOUND_STEPS)
    if windows_rule_out(problem, capacities):
        return Outcome(refuted=True)
    turn = budget.steps_left / 2
    for course in (problem.forward, problem.backward):
        outcome = StationSearch(course, capacities, budget).run(budget.at_most(turn))
        if outcome.settled:
            break
    return outcome


def fit_near(problem: Problem, capacities: Ints, home: Ints, limit: int, budget: Budget) -> Outcome:
    """A plan that fits and is at most `limit` moves from home."""
    turn = budget.steps_left / 3
    anywhere = fit(problem, capacities, budget.at_most(turn))
    if anywhere.refuted or (
        anywhere.places is not None and count_moves(anywhere.places, home) <= limit
    ):
        return anywhere
    for course in (problem.forward, problem.backward):
        outcome = MoveSearch(course, capacities, home, budget).run(limit, budget.at_most(turn))
        if outcome.settled:
            return outcome
    return Outcome()


def fit_nearest(
    problem: Problem, capacities: Ints, home: Ints, start: Ints, budget: Budget
) -> tuple[Ints, bool]:
    """From `start`, which fits, the plan with the fewest moves, and whether that is proven."""
    if (problem.loads(home, len(capacities)) <= capacities).all():
        return home.copy(), True
    searches = (
        MoveSearch(problem.forward, capacities, home, budget),
        MoveSearch(problem.backward, capacities, home, budget),
    )
    best, steps = start, first_steps(problem, len(capacities))
    while not budget.expired:
        for search in searches:
            turn = budget.at_most(steps)
            while not turn.expired:
                outcome = search.run(count_moves(best, home) - 1, turn)
                if outcome.refuted:
                    return best, True
                if outcome.places is not None:
                    best = outcome.places
    return best, False
