"""Evening out the loads of a straight line or a U-line, among the plans that are valid."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Floats, Ints
from twin.balancing.hedging import readiness
from twin.balancing.hedging.tied_kernel import Costs
from twin.balancing.hedging.tied_walk import Placing, Walk
from twin.balancing.tied.line import TiedLine

_STEPS_PER_TASK, _STEPS_PER_PAIR = 150_000, 5000
_STRIDE = 0.002
# A move costs this share of the capacity, and pulls a task home by so many heats.
_PRICE, _PULL = 1e-4, 4.0


def levelled(
    line: TiedLine,
    seconds: Floats,
    start: Ints,
    seed: int,
    budget: Budget,
    goal: float | None = None,
    minds_moves: bool = False,
) -> Ints | None:
    """A valid plan whose cycle is short, or near `goal`, if any valid plan is found.

    `seconds` is by task and station, and infinite where the task may not go. `start` need only
    keep precedence.
    """
    able, count = np.isfinite(seconds), len(seconds)
    if (near := line.near(start, able)) is None or budget.expired or not readiness.is_ready():
        return near
    home = line.ties.station[start]
    charges = (home[:, None] != np.arange(line.stations)) * (_PRICE * (goal or 0) * minds_moves)
    costs = Costs.of(
        np.ones((1, count)), np.ones((1, line.stations)), seconds, charges, home, False
    )
    walk = Walk(line.ties_within(able), costs, seed)
    part = budget.at_most(count * min(_STEPS_PER_TASK, _STEPS_PER_PAIR * count))
    aim = (goal, 0.0) if goal else (np.finfo(float).tiny.item(), 1 - _STRIDE)
    walk.press(
        Placing(near, np.arange(count, dtype=np.float64)), *aim, _PULL * minds_moves, part, seed
    )
    return walk.best.slots
