"""The restart neighbourhood search of Li, Fu, Tang and Hu. It proves nothing."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.restart_kernel import Walk, wander
from twin.balancing.reliability.uncertain import UncertainLine
from twin.line.shares import belief_at

# The paper weighs each plan at "several" levels, and doesn't say which.
LEVELS = 21


def restart_front(line: UncertainLine, low: float, high: float, budget: Budget) -> Envelope:
    graph, rng = line.graph, np.random.default_rng(0)
    reaches, start = np.linspace(low, high, LEVELS), _random_plan(line, high, rng)
    level, fruitless = LEVELS // 2, 0
    walk = Walk(
        means=line.means,
        deviations=line.deviations,
        before_start=graph.before_start,
        before=graph.before,
        after_start=graph.after_start,
        after=graph.after,
        places=start.copy(),
        load_means=np.zeros(line.stations),
        load_deviations=np.zeros(line.stations),
        reaches=reaches,
        beliefs=np.array([belief_at(reach) for reach in reaches]),
        cycles=np.full(LEVELS, np.inf),
        plans=np.tile(start, (LEVELS, 1)),
        chosen=np.ones(LEVELS, np.int64),
    )
    steps_a_move = 20 + (3 * len(line.means) + LEVELS * line.stations) // 6
    while not budget.expired:
        dice = rng.random((1 + budget.next_slice // steps_a_move, 2))
        level, fruitless = wander(walk, level, fruitless, dice)
        budget.spend(len(dice) * steps_a_move)
    plans = [start, *{plan.tobytes(): plan for plan in walk.plans}.values()]
    if line.tied:
        # The paper's search knows no restrictions, so its plans are repaired afterwards.
        repaired = [plan for plan in map(line.tied.line.near, plans) if plan is not None]
        plans = repaired or [line.tied.line.some_plan(budget)]
    front = Envelope(line, low, high, plans[0])
    for plan in plans[1:]:
        front.offer(plan)
    return front


def _random_plan(line: UncertainLine, reach: float, rng: np.random.Generator) -> Ints:
    """A random working order, cut into even loads.

    The paper draws a station for each task, and brings predecessors forward. On a long line that
    heaps the work on the first stations, and the search never gets it down the line again.
    """
    turns = rng.random(len(line.means))
    for task, before in enumerate(line.graph.predecessors):
        turns[task] += turns[before].max(initial=0)
    order = turns.argsort(kind="stable")
    times = line.times(reach)[order]
    cuts = np.linspace(0, times.sum(), line.stations + 1)[1:-1]
    return np.asarray(np.searchsorted(cuts, times.cumsum())[order.argsort()], np.int64)
