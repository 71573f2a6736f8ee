import random
from itertools import combinations_with_replacement

import pytest

from twin.balancing.straight.sequence import keep_sequence


@pytest.mark.parametrize("downstream_only", [False, True])
def test_it_agrees_with_brute_force(downstream_only):
    rng = random.Random(0)
    for _ in range(300):
        times = [rng.randint(0, 9) for _ in range(rng.randint(0, 7))]
        home = sorted(rng.choices(range(5), k=len(times)))
        running = [s for s in range(5) if s == 4 or rng.random() < 0.7]
        slowdowns = {s: rng.choice([1, 1, 1.5, 2]) for s in running}

        def score(places, times=times, home=home, slowdowns=slowdowns):
            loads = dict.fromkeys(slowdowns, 0)
            for time, place in zip(times, places, strict=True):
                loads[place] += time * slowdowns[place]
            return max(loads.values()), sum(p != h for p, h in zip(places, home, strict=True))

        allowed = [
            list(places)
            for places in combinations_with_replacement(running, len(times))
            if not downstream_only or all(p >= h for p, h in zip(places, home, strict=True))
        ]
        found = keep_sequence(times, home, slowdowns, downstream_only=downstream_only)
        assert found in allowed
        assert score(found) == min(map(score, allowed))
