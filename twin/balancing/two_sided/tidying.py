"""Undoing the changes that a search made for no gain."""

from collections.abc import Callable, Iterator

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.two_sided.problem import Seating


def with_old_positions(
    new: Seating, old: Seating, is_good: Callable[[Seating], bool], budget: Budget
) -> Seating:
    """Gives each position its old sides and order, or else its old order, if that `is_good`."""
    old_turns = old.order.argsort()
    for position in np.unique(new.seats >> 1):
        if budget.expired:
            break
        new = next(filter(is_good, _restored(new, old, old_turns, position)), new)
    return new


def _restored(new: Seating, old: Seating, old_turns: Ints, position: int) -> Iterator[Seating]:
    turns = np.flatnonzero(new.seats[new.order] >> 1 == position)
    tasks, order = new.order[turns], new.order.copy()
    order[turns] = tasks[old_turns[tasks].argsort()]
    swapped = tasks[new.seats[tasks] == old.seats[tasks] ^ 1]
    if len(swapped):
        seats = new.seats.copy()
        seats[swapped] ^= 1
        yield Seating(seats, order)
    if (order != new.order).any():
        yield Seating(new.seats, order)
