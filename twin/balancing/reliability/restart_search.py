"""The restart neighbourhood search of Li, Fu, Tang and Hu. It proves nothing."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.restart_kernel import Walk, wander
from twin.balancing.reliability.uncertain import UncertainLine
from twin.line.shares import belief_at

# The paper weighs each plan at "several" levels, and doesn't say which.
_LEVELS = 21


def restart_front(line: UncertainLine, low: float, high: float, budget: Budget) -> Envelope:
    """From a random plan, as in the paper."""
    rng = np.random.default_rng(0)
    front = Envelope(line, low, high, _random_plan(line, rng))
    _improve(front, np.linspace(low, high, _LEVELS), rng, budget)
    return front


def _improve(front: Envelope, reaches: Floats, rng: np.random.Generator, budget: Budget) -> None:
    """Searches until the budget ends, with the front at these rising reaches as its Pareto set."""
    line, graph = front.line, front.line.graph
    known = np.array([front.at(reach) for reach in reaches])
    plans = np.array([front.piece_at(reach).places for reach in reaches])
    level, fruitless = len(reaches) // 2, 0
    walk = Walk(
        means=line.means,
        deviations=line.deviations,
        before_start=graph.before_start,
        before=graph.before,
        after_start=graph.after_start,
        after=graph.after,
        places=plans[level].copy(),
        load_means=np.zeros(line.stations),
        load_deviations=np.zeros(line.stations),
        reaches=reaches,
        beliefs=np.array([belief_at(reach) for reach in reaches]),
        cycles=known.copy(),
        plans=plans,
        chosen=np.ones(len(reaches), np.int64),
    )
    steps_a_move = 20 + (3 * len(line.means) + len(reaches) * line.stations) // 6
    while not budget.expired:
        dice = rng.random((1 + budget.next_slice // steps_a_move, 2))
        level, fruitless = wander(walk, level, fruitless, dice)
        budget.spend(len(dice) * steps_a_move)
    for plan in {plan.tobytes(): plan for plan in plans[walk.cycles < known]}.values():
        front.offer(plan)


def _random_plan(line: UncertainLine, rng: np.random.Generator) -> Ints:
    """Any station for each task, and then each task brings its predecessors forward."""
    places = rng.integers(0, line.stations, len(line.means))
    places[rng.permutation(len(places))[: line.stations]] = np.arange(line.stations)
    for task in reversed(range(len(places))):
        before = line.graph.predecessors[task]
        places[before] = np.minimum(places[before], places[task])
    return places
