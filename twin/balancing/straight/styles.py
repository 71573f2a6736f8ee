"""How a station search picks its way. No style changes what is proven, only how soon."""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import kernel
from twin.balancing.graph import Floats, Ints
from twin.balancing.straight.ends import EITHER, FRONT, Ends

STATION = 2**30
"""The worth of one station's time."""


class Guide(NamedTuple):
    """A style, in the whole numbers that the kernel reads."""

    end: int
    urgent: Ints
    """From each end, all tasks in the order in which ready ones are tried."""
    worth: Ints
    """From each end, how good it is to have each task done."""
    bands: int
    batch: int
    brood: int


class Style(NamedTuple):
    """The best partial plan has done the most work, and kept the tasks that are easy to place."""

    for_length: float
    """The bonus for a task as long as a station. It grows with the square of the time."""
    for_tail: float
    """The bonus, as a share of its time, for the task that most work must follow."""
    per_task: float
    """The penalty for each task used up, in stations. Short tasks fill gaps later."""
    tail_first: float = 0.1
    """How much a task's tail counts, beside its time, in the order in which tasks are tried."""
    end: int = EITHER
    bands: int = 100
    """The first loads of a station leave no more than one part in so many idle."""
    batch: int = 600
    """Steps after which a node is put aside, so that the other depths get their turn."""
    brood: int = 5
    """With so many children, a node is put aside before it starts on emptier loads."""

    def varied(self, seed: int) -> "Style":
        """A style of the same kind that will take another way."""
        length, tail, task, first = np.random.default_rng(seed).lognormal(0, 0.7, 4).tolist()
        return self._replace(
            for_length=self.for_length * length,
            for_tail=self.for_tail * tail,
            per_task=self.per_task * task,
            tail_first=self.tail_first * first,
        )

    def guide(self, ends: Ends, capacity: int) -> Guide:
        worth, urgency = np.empty_like(ends.tails), np.empty(ends.tails.shape)
        terms = float(self.for_length), self.for_tail, self.per_task, self.tail_first
        _value(ends.times, ends.tails, capacity, *terms, worth, urgency)
        # Among equals, the one that dominates the others comes first.
        order = urgency.argsort(kind="stable")[:, ::-1].copy()
        return Guide(self.end, order, worth, self.bands, self.batch, self.brood)


@kernel
def _value(
    times: Ints,
    tails: Ints,
    capacity: int,
    for_length: float,
    for_tail: float,
    per_task: float,
    tail_first: float,
    worth: Ints,
    urgency: Floats,
) -> None:
    for end in range(2):
        longest_tail = 1
        for task in range(len(times)):
            longest_tail = max(longest_tail, tails[end, task])
        for task in range(len(times)):
            share = times[task] / capacity
            bonus = for_length * share + for_tail * tails[end, task] / longest_tail
            worth[end, task] = int((share * (1 + bonus) - per_task) * STATION)
            urgency[end, task] = times[task] + tail_first * tails[end, task]


# Tuned on Scholl's and Otto's lines. Each is by far the quickest on some of them.
_MIXED = Style(for_length=0.1, for_tail=0.3, per_task=0.03, tail_first=0.15)
_LEAST_IDLE = Style(for_length=0, for_tail=0.02, per_task=0.01)
_LONGEST_FIRST = Style(for_length=1, for_tail=0.1, per_task=0.1, bands=30, batch=200, brood=2)
STYLES = (_MIXED, _LONGEST_FIRST, _LEAST_IDLE, _LONGEST_FIRST._replace(end=FRONT))
