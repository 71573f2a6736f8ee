"""`write_plan`: any plan as a file to hand on."""

import math
from pathlib import Path

from twin.balancing import arguments
from twin.balancing.layouts import Result
from twin.balancing.results import described_plan, with_moves
from twin.line.errors import InputError
from twin.line.mistakes import listing
from twin.line.plan import Plan
from twin.line.tasks import TaskList
from twin.reports.plans import plan_report
from twin.reports.saving import save


def write_plan(
    tasks: TaskList, plan: Plan, path: str | Path, *, before: Plan | None = None, name: str = ""
) -> None:
    """Write the plan, at these tasks' times, as the suffix says: .html, .xlsx, .csv or .json.

    With the plan `before`, the report compares the two and lists the moves. `name` is the line's.
    """
    arguments.check_tasks(tasks)
    old = None if before is None else arguments.checked_plan(before)
    save(plan_report(name, tasks, weighed(tasks, plan, old), old), Path(path))


def weighed(tasks: TaskList, plan: Plan, old: Plan | None) -> Plan:
    """The plan with loads at these tasks' times. Its proofs hold only if no load has changed."""
    plan = arguments.checked_plan(plan)
    shape, lists = plan.shape, arguments.checked_assignment(tasks, plan)
    if unable := [t for t, time in shape.durations(tasks, lists).items() if time == math.inf]:
        raise InputError(
            f"the plan has {listing(unable)} with a machine or worker that can't do it. "
            "`twin rebalance` mends that."
        )
    fresh = described_plan(tasks, Result(shape, lists, 0, optimal=False), "cycle_time")
    is_unchanged = plan.method and fresh.stations == plan.stations
    plan = plan.model_copy(update={"products": fresh.products}) if is_unchanged else fresh
    if old is None:
        return plan
    if old.layout != plan.layout or set(old.shape.slot) != set(shape.slot):
        raise InputError(
            "the two plans have different stations, so they can't be compared. "
            "Leave out the earlier one."
        )
    changed = with_moves(plan, arguments.checked_assignment(tasks, old))
    return changed.model_copy(
        update={"fewest_moves": plan.fewest_moves and changed.moves == plan.moves}
    )
