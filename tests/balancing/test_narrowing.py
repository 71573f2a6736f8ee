import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.straight.narrowing import Narrowing
from twin.balancing.straight.problem import Outcome


def test_a_gap_too_wide_for_a_float_is_narrowed():
    start = np.array([2**55 - 1])

    def begin(trial, _whole):
        def search(budget):
            budget.spend(1)
            return Outcome(np.array([trial]) if trial == 2**55 - 2 else None, False)

        return search

    search = Narrowing(start, 0, lambda places: int(places[0]), begin, steps=1)
    search.minimise(Budget(60, effort=1e-7))
    assert search.value == 2**55 - 2
