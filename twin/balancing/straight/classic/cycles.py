"""What the methods share about cycle times."""

from twin.balancing.graph import Ints
from twin.balancing.straight.problem import Problem

RESOLUTION = 20_000
"""Trial cycle times closer than one part in this many count as one trial.

Fractional times make a tick a trillionth of the work, which is too fine a step to search by.
"""


def cycle_of(problem: Problem, places: Ints, stations: int) -> int:
    return int(problem.loads(places, stations).max())


def mcnaughton_bound(problem: Problem, stations: int) -> int:
    """The cycle holds the longest task, and an even share of all the work."""
    return max(int(problem.times.max()), -(-problem.total // stations))
