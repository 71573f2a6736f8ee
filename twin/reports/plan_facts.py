"""A plan's figures and what is proven of it, in words. The terminal and the files share them."""

import math

from twin.balancing.move_limits import changeover_of
from twin.line.mistakes import listing
from twin.line.plan import Plan
from twin.line.tasks import TaskList
from twin.reports.figures import number
from twin.reports.workload import Workload


def plan_facts(tasks: TaskList, plan: Plan) -> dict[str, str]:
    """A plan with no `method` was given, not solved, so nothing is claimed for it."""
    facts = {"Positions": str(plan.shape.positions)} if plan.layout == "two_sided" else {}
    facts |= {"Stations": str(len(plan.stations)), "Cycle time": f"{number(plan.cycle_time)} s"}
    if plan.cycle_time > 0:
        facts["Output"] = f"up to {3600 / plan.cycle_time:,.1f} units an hour"
        facts["Line efficiency"] = f"{plan.efficiency:.1%}"
    if plan.products:
        shares = listing([f"{one.id} {one.share:.1%}" for one in plan.products])
        facts["Mix"] = shares + "; equal shares assumed, which --mix changes" * (not tasks.demands)
    if plan.method:
        facts |= {"Solved in": f"{plan.seconds:.3f} s", "Optimal": _proof(plan)}
    return facts


def change_facts(
    tasks: TaskList, before: Workload, new: Plan, cycle_time: float | None
) -> dict[str, str]:
    facts = plan_facts(tasks, new)
    if before.cycle_time < math.inf:
        facts["Cycle time"] += f" (was {number(before.cycle_time)} s)"
    if cycle_time is not None:
        met = not misses(new, cycle_time)
        verdict = "met" if met else "NOT met in the time limit; this is the nearest plan found"
        facts["Target"] = f"{number(cycle_time)} s, {verdict}"
        if met:
            facts.pop("Optimal", None)
    remarks = [str(len(new.moves))]
    if has_changeovers(tasks):
        remarks.append(f"with {number(changeover_of(tasks, new))} s of changeover")
    if new.method:
        fewest, fewer = ("least", "less") if has_changeovers(tasks) else ("fewest", "fewer")
        remarks.append(f"proven {fewest}" if new.fewest_moves else f"{fewer} may be possible")
    facts["Moves"] = ", ".join(remarks)
    if new.swaps:
        facts["Swaps"] = f"{len(new.swaps)} to the facing station, which count as no move"
    return facts


def has_changeovers(tasks: TaskList) -> bool:
    return any(task.changeover for task in tasks)


def misses(plan: Plan, cycle_time: float) -> bool:
    """Whether the plan is slower than this by more than the rounding of task times."""
    return plan.cycle_time > cycle_time * (1 + 1e-9)


def _proof(plan: Plan) -> str:
    if plan.minimised in ("stations", "positions"):
        if plan.optimal:
            return f"yes, no plan has fewer {plan.minimised}"
        return f"not proven; no plan has fewer than {plan.lower_bound} {plan.minimised}"
    if plan.minimised == "paid_time":
        if plan.optimal:
            return "yes, no line in the range is more efficient"
        most = plan.efficiency * plan.cycle_time * plan.shape.positions / plan.lower_bound
        return f"not proven; no line in the range beats {most:.2%} efficiency"
    if plan.optimal:
        return "yes, no plan within the limits has a shorter cycle"
    gap = 1 - plan.lower_bound / plan.cycle_time
    return f"not proven; no plan beats {number(plan.lower_bound)} s, which is {gap:.2%} shorter"
