"""Whether any plan keeps a line's restrictions, and if none does, which of them conflict.

It needs no kernel. CP-SAT is loaded only where mending a plan settles nothing.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from twin.balancing.budget import Budget
from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.restricted.question import Brief, Draft, Question
from twin.line.plan import Assignment
from twin.line.restrictions import Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList

GRACE = 1.0
"""Seconds for finding any plan, or for naming a conflict, however short the time limit is."""

# One trial may take this share of the time that is left.
_TRIAL_SHARE = 0.2


class Conflict(NamedTuple):
    restrictions: tuple[Restriction, ...]
    is_minimal: bool
    """Without any one of them, the others can be kept."""


def any_plan(
    tasks: TaskList,
    shape: Shape,
    restrictions: Sequence[Restriction],
    budget: Budget,
    idle: Collection[str] = (),
    near: Assignment | None = None,
) -> Assignment | None:
    """It is not balanced. None is proof that there is none; else it may raise UndecidedError."""
    question = Question(Brief(tasks, shape, restrictions, near, idle=idle))
    draft = first_draft(question, budget)
    return None if draft is None else question.written(draft)[1]


def conflict(
    tasks: TaskList,
    shape: Shape,
    restrictions: Sequence[Restriction],
    budget: Budget,
    idle: Collection[str] = (),
) -> tuple[str, ...]:
    """A few that can't all be kept, in words. Empty unless it is proven that they are to blame."""

    def is_impossible(some: Sequence[Restriction], part: Budget) -> bool:
        return has_no_plan(Brief(tasks, shape, some, idle=idle), part)

    with suppress(UndecidedError):
        if is_impossible(restrictions, budget):
            return tuple(one.why for one in narrowed(restrictions, is_impossible, budget)[0])
    return ()


def has_no_plan(brief: Brief, budget: Budget) -> bool:
    """Whatever its cycle time. It may raise UndecidedError."""
    return first_draft(Question(brief), budget) is None


def first_draft(question: Question, budget: Budget) -> Draft | None:
    """None is proof that there is none. It may raise UndecidedError."""
    if not question.ties.allowed.any(1).all():
        return None
    wanted = question.home or question.spread_evenly()
    with suppress(UndecidedError):
        if (slots := question.repair.near(wanted.slots)) is None:
            return None
        draft = question.repaired(wanted) if question.roster else wanted._replace(slots=slots)
        if draft and question.allows(draft):
            return draft
    from twin.balancing.restricted.model import any_draft

    return any_draft(question, wanted, budget)


def narrowed(
    restrictions: Sequence[Restriction],
    is_impossible: Callable[[Sequence[Restriction], Budget], bool],
    budget: Budget,
) -> Conflict:
    """Leaves out runs of them, ever shorter, while what is left is still proven impossible.

    So it holds a true conflict whenever time ends. `is_impossible` may raise UndecidedError.
    """
    kept, is_minimal = list(restrictions), True
    run = len(kept)
    while run:
        at = 0
        while at < len(kept):
            if budget.expired:
                return Conflict(tuple(kept), False)
            rest = kept[:at] + kept[at + run :]
            try:
                if is_impossible(rest, budget.share(_TRIAL_SHARE)):
                    kept = rest
                    continue
            except UndecidedError:
                is_minimal &= run > 1
            at += run
        run = (min(run, len(kept)) + 1) // 2 if run > 1 else 0
    return Conflict(tuple(kept), is_minimal)
