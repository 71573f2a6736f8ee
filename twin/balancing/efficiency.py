"""The most efficient line over a range of station counts: the least stations times cycle time."""

import math
from collections.abc import Callable

from twin.balancing.budget import Budget
from twin.line.plan import Plan

# Enough for a good plan. With less, a wide range on a long line would get only bad ones.
_FIRST_STEPS_PER_TASK = 20_000
_GROWTH = 4
# Products this close are equal but for the rounding of times.
_CLOSE = 1 + 1e-11


def most_efficient(
    tasks: int,
    least_cycles: dict[int, float],
    solve: Callable[[int, Budget], Plan | None],
    budget: Budget,
) -> Plan:
    """`least_cycles` bounds each count's cycle time. Among equals, the fewest stations win.

    Counts are tried briefly, then for ever longer, while their bounds leave them a chance. `solve`
    gives None for a count on which there is no plan, and then there is none on fewer.
    """
    paid = {count: count * cycle for count, cycle in least_cycles.items()}
    open_counts, steps = set(paid), _FIRST_STEPS_PER_TASK * tasks
    best: tuple[float, int, Plan] | None = None

    def order(count: int) -> tuple[float, int]:
        # Most bounds differ only by dust at first, and short lines are the easier to fill.
        return float(f"{paid[count]:.9g}"), count

    def wins(product: float, count: int) -> bool:
        if best is None:
            return True
        return product <= best[0] * _CLOSE if count < best[1] else product * _CLOSE < best[0]

    while open_counts and (best is None or not budget.expired):
        for turn, count in enumerate(waiting := sorted(open_counts, key=order)):
            if (
                count in open_counts
                and wins(paid[count], count)
                and (best is None or not budget.expired)
            ):
                plan = solve(count, budget.share(1 / min(len(waiting) - turn, 2)).at_most(steps))
                if plan is None:
                    paid |= {fewer: math.inf for fewer in paid if fewer <= count}
                    open_counts = {more for more in open_counts if more > count}
                    continue
                paid[count] = max(paid[count], count * plan.lower_bound)
                if wins(count * plan.cycle_time, count):
                    best = count * plan.cycle_time, count, plan
                if plan.optimal:
                    open_counts.remove(count)
        open_counts = {count for count in open_counts if wins(paid[count], count)}
        steps *= _GROWTH
    assert best is not None
    product, _, plan = best
    optimal = product <= min(paid.values()) * _CLOSE
    bound = product if optimal else min(paid.values())
    return plan.model_copy(
        update={"minimised": "paid_time", "lower_bound": float(f"{bound:.15g}"), "optimal": optimal}
    )
