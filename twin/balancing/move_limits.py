"""What each further move buys: the best plan for every limit on moves."""

from collections.abc import Callable

from twin.balancing.budget import Budget
from twin.line.plan import Plan

_UNLIMITED_SHARE = 0.25
# Above a dozen moves, a first pass tries limits this far apart. The rest take what it finds.
_SPACING = 1.15


def best_by_limit(
    most: int, solve: Callable[[int | None, Plan | None, Budget], Plan], budget: Budget
) -> tuple[Plan, ...]:
    """Item `k` moves at most `k` tasks. It ends at `most`, or where more moves gain nothing.

    `solve(limit, known, budget)` may start from `known`, which keeps to the limit.
    """
    found = [solve(0, None, budget), solve(None, None, budget.share(_UNLIMITED_SHARE))]
    bounds = {0: found[0].lower_bound, most: found[1].lower_bound if most else found[0].lower_bound}

    def row(limit: int) -> Plan:
        allowed = [plan for plan in reversed(found) if len(plan.moves) <= limit]
        plan = min(allowed, key=lambda plan: (plan.cycle_time, not plan.fewest_moves))
        # Fewer moves can't do better than more.
        bound = max(bound for moves, bound in bounds.items() if moves >= limit)
        optimal = plan.cycle_time <= bound
        return plan.model_copy(
            update={"lower_bound": min(bound, plan.cycle_time), "optimal": optimal}
        )

    def last_limit() -> int:
        fastest = min(plan.cycle_time for plan in found)
        return min(most, *(len(plan.moves) for plan in found if plan.cycle_time == fastest))

    while not budget.expired:
        limits = _spaced([k for k in range(1, last_limit() + 1) if not row(k).optimal])
        if not limits:
            break
        for turn, limit in enumerate(limits):
            if limit <= last_limit() and not budget.expired:
                found.append(solve(limit, row(limit), budget.share(1 / (len(limits) - turn))))
                bounds[limit] = max(bounds.get(limit, 0), found[-1].lower_bound)
    return tuple(row(limit) for limit in range(last_limit() + 1))


def _spaced(limits: list[int]) -> list[int]:
    kept: list[int] = []
    for limit in limits:
        if not kept or limit >= int(kept[-1] * _SPACING):
            kept.append(limit)
    return kept
