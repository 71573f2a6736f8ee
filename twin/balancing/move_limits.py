"""What each further move buys: the best plan for every limit on moves."""

import math
from collections.abc import Callable
from typing import NamedTuple

from twin.balancing.budget import Budget
from twin.line.plan import Plan
from twin.line.tasks import TaskList

_UNLIMITED_SHARE = 0.25
# Above a dozen moves, a first pass tries limits this far apart. The rest take what it finds.
_SPACING = 1.15


class _Answer(NamedTuple):
    limit: float
    plan: Plan
    rank: tuple[float, float, int]


def changeover_of(tasks: TaskList, plan: Plan) -> float:
    moved = {move.task for move in plan.moves}
    return math.fsum(task.changeover or 0 for task in tasks if task.id in moved)


def best_by_limit(
    tasks: TaskList,
    most: int,
    solve: Callable[[int | None, Plan | None, Budget], Plan],
    budget: Budget,
    mended: Plan | None = None,
) -> tuple[Plan, ...]:
    """Item `k` moves at most `k` tasks. It ends at `most`, or where more moves gain nothing.

    `solve(limit, known, budget)` may start from `known`, which keeps to the limit. Where the plan
    in force won't do, the limits begin with the moves that `mended` makes.
    """
    answers: list[_Answer] = []
    first = len(mended.moves) if mended else 0
    is_costed = any(task.changeover for task in tasks)

    def ask(limit: int | None, known: Plan | None, part: Budget) -> None:
        plan = solve(limit, known, part)
        rank = plan.cycle_time, changeover_of(tasks, plan), len(plan.moves)
        answers.append(_Answer(math.inf if limit is None else limit, plan, rank))

    def row(limit: int) -> Plan:
        best = min((one for one in answers if one.rank[2] <= limit), key=lambda one: one.rank)
        # Fewer moves can't do better than more. With changeovers, more may cost less.
        looser = [one for one in answers if one.limit >= limit]
        bound = min(max(one.plan.lower_bound for one in looser), best.plan.cycle_time)
        alike = (one for one in (looser if is_costed else answers) if one.rank == best.rank)
        proofs = {
            "optimal": bound == best.plan.cycle_time,
            "fewest_moves": any(one.plan.fewest_moves for one in alike) or not best.plan.moves,
        }
        return best.plan.model_copy(update={"lower_bound": bound, **proofs})

    def last_limit() -> int:
        return max(min(most, min(one.rank for one in answers)[2]), first)

    def is_open(limit: int) -> bool:
        is_unpriced = is_costed and all(one.limit != limit for one in answers)
        return is_unpriced or not row(limit).optimal

    ask(first, mended, budget.share(_UNLIMITED_SHARE) if mended else budget)
    ask(None, mended, budget.share(_UNLIMITED_SHARE))
    while not budget.expired:
        limits = _spaced(max(first, 1), last_limit(), is_open)
        if not limits:
            # Under restrictions, a search with no limit may gain less than one with a limit.
            if not mended or any(one.limit >= most for one in answers[2:]) or row(most).optimal:
                break
            ask(most, row(most), budget.share(0.5))
        for turn, limit in enumerate(limits):
            if limit <= last_limit() and not budget.expired:
                ask(limit, row(limit), budget.share(1 / (len(limits) - turn)))
    return tuple(row(limit) for limit in range(first, last_limit() + 1))


def _spaced(first: int, last: int, is_open: Callable[[int], bool]) -> list[int]:
    kept: list[int] = []
    for limit in range(first, last + 1):
        if (not kept or limit >= int(kept[-1] * _SPACING)) and is_open(limit):
            kept.append(limit)
    return kept
