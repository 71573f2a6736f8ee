"""The plan in force, and what it costs to leave it."""

from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Ints

_MOVE_BITS = 14
MOVES = 2**_MOVE_BITS - 1
"""The low bits of a cost count its moves, so that fewer moves settle a tie."""


class Moving(NamedTuple):
    home: Ints
    costs: Ints
    limit: int | None = None
    """The most tasks that may move."""
    known: Ints | None = None
    """A plan within that limit, to start from in place of `home`."""

    @classmethod
    def of(cls, home: Ints, changeovers: Ints | None = None, limit: int | None = None) -> "Moving":
        """`changeovers` are in ticks. Without them, every move counts the same."""
        if changeovers is None or changeovers.min() == changeovers.max():
            costs = np.ones_like(home)
        else:
            costs = changeovers << _MOVE_BITS | 1
        return cls(home, costs, None if limit is None or limit >= len(home) else limit)

    def cost(self, places: Ints) -> int:
        return int(self.costs @ (places != self.home))

    def allows(self, places: Ints) -> bool:
        return self.limit is None or self.cost(places) & MOVES <= self.limit
