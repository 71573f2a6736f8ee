"""Why no plan exists, in the user's words."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.restricted.feasibility import narrowed
from twin.balancing.restricted.question import Brief
from twin.line.errors import NoPlanError
from twin.line.restrictions import Confined, Restriction
from twin.line.tasks import TaskList

_MOST_SHOWN, _MOST_ORDERS = 20, 3


def refusal(
    brief: Brief,
    is_impossible: Callable[[Brief, Budget], bool],
    failure: str,
    remedy: str,
    budget: Budget,
) -> NoPlanError:
    """For a brief proven impossible. `failure` is such as `no plan on 3 stations exists`."""

    def with_only(some: Sequence[Restriction], part: Budget) -> bool:
        return is_impossible(brief._replace(restrictions=some), part)

    guilty, is_minimal = narrowed(brief.restrictions, with_only, budget.share(0.9))
    if not guilty:
        return NoPlanError(f"{failure}, even with no restrictions. {remedy.capitalize()}.")
    reasons = [one.why for one in guilty]
    if len(reasons) > _MOST_SHOWN:
        reasons[_MOST_SHOWN:] = [f"and {len(reasons) - _MOST_SHOWN:,} more"]
    elif orders := _orders(brief.tasks, guilty):
        unordered = TaskList(task.model_copy(update={"after": ()}) for task in brief.tasks)
        with suppress(UndecidedError):
            if is_impossible(brief._replace(tasks=unordered, restrictions=guilty), budget):
                orders = []
        reasons += orders if len(orders) <= _MOST_ORDERS else ["the order of the tasks"]
    heading = "This restriction rules" if len(reasons) == 1 else "Together, these rule"
    advice = f"Relax {'it' if len(reasons) == 1 else 'one of them'}, or {remedy}."
    if not is_minimal:
        advice += " A longer time limit may narrow the list."
    listed = "".join(f"  - {reason}\n" for reason in reasons)
    return NoPlanError(f"{failure}. {heading} it out:\n{listed}{advice}")


def _orders(tasks: TaskList, restrictions: Sequence[Restriction]) -> list[str]:
    """The precedence among the tasks that the restrictions name, without what follows from it."""
    names = {
        task
        for one in restrictions
        for task in ((one.task,) if isinstance(one, Confined) else one.tasks)
    }
    if len(names) > 10 * _MOST_SHOWN:
        return []
    graph = Graph.of(tasks)
    named = [number for number, task in enumerate(graph.ids) if task in names]
    leads_to = graph.leads_to[named][:, named]
    orders = []
    for earlier, later in zip(*(leads_to & ~(leads_to @ leads_to)).nonzero(), strict=True):
        first, second = graph.ids[named[earlier]], graph.ids[named[later]]
        way = "" if first in tasks.predecessors[second] else ", by way of other tasks"
        orders.append(f"task {second} comes after task {first}{way}")
    return orders
