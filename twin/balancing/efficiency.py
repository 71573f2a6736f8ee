"""The most efficient line over a range of station counts: the least stations times cycle time."""

from collections.abc import Callable

from twin.balancing.budget import Budget
from twin.line.plan import Plan

_FIRST_SHARE = 0.01
_GROWTH = 4
# Products this close are equal but for the rounding of times.
_CLOSE = 1 + 1e-11


def most_efficient(
    least_cycles: dict[int, float], solve: Callable[[int, Budget], Plan], budget: Budget
) -> Plan:
    """`least_cycles` bounds each count's cycle time. Among equals, the fewest stations win.

    Counts are tried briefly, then for ever longer, while their bounds leave them a chance.
    """
    paid = {count: count * cycle for count, cycle in least_cycles.items()}
    open_counts, share = set(paid), _FIRST_SHARE
    best: tuple[float, int, Plan] | None = None

    def wins(product: float, count: int) -> bool:
        if best is None:
            return True
        return product <= best[0] * _CLOSE if count < best[1] else product * _CLOSE < best[0]

    while open_counts and (best is None or not budget.expired):
        for turn, count in enumerate(waiting := sorted(open_counts, key=lambda at: (paid[at], at))):
            if wins(paid[count], count) and (best is None or not budget.expired):
                plan = solve(count, budget.share(min(share, 1) / min(len(waiting) - turn, 4)))
                paid[count] = max(paid[count], count * plan.lower_bound)
                if wins(count * plan.cycle_time, count):
                    best = count * plan.cycle_time, count, plan
                if plan.optimal:
                    open_counts.remove(count)
        open_counts = {count for count in open_counts if wins(paid[count], count)}
        share *= _GROWTH
    assert best is not None
    product, _, plan = best
    optimal = product <= min(paid.values()) * _CLOSE
    bound = product if optimal else min(paid.values())
    return plan.model_copy(
        update={"minimised": "paid_time", "lower_bound": float(f"{bound:.15g}"), "optimal": optimal}
    )
