"""The report of one plan, and of the change that leads to it."""

import math

from twin.line.plan import Plan
from twin.line.tasks import TaskList
from twin.reports.charts.precedence import Network
from twin.reports.charts.yamazumi import Yamazumi
from twin.reports.document import Headline, Part, Report, Table
from twin.reports.figures import number
from twin.reports.plan_facts import change_facts, plan_facts
from twin.reports.plan_tables import (
    move_table,
    product_table,
    station_table,
    task_records,
    task_table,
)
from twin.reports.restrictions import Restricted
from twin.reports.workload import Workload


def plan_report(
    name: str, tasks: TaskList, plan: Plan, old: Plan | None = None, target: float | None = None
) -> Report:
    """`plan` is at these tasks' times, and its moves lead from `old`."""
    workload, before = Workload.of(tasks, plan), Workload.of(tasks, old) if old else None
    facts = change_facts(tasks, before, plan, target) if before else plan_facts(tasks, plan)
    drawable = before if before and before.cycle_time < math.inf else None
    highest = max(workload.cycle_time, drawable.cycle_time if drawable else 0)
    restricted = Restricted(tasks, plan, old)
    names = {task.id: task.name for task in tasks}
    moved = {move.task for move in plan.moves + (plan.swaps or ())}
    title = "The new plan" if before else "Work by station"
    parts: list[Part] = [Yamazumi(title, workload, names, moved, target, highest)]
    if drawable and moved:
        parts.append(Yamazumi("The plan before", drawable, names, moved, target, highest))
    parts += [
        move_table(tasks, plan),
        product_table(plan),
        station_table(workload, before, marked=restricted.marked),
        Network("Precedence", tasks, workload, moved),
        task_table(tasks, workload),
    ]
    return Report(
        title=f"Plan for {name}" if name else "Line plan",
        headlines=_headlines(workload, drawable),
        facts=facts | restricted.facts,
        parts=[part for part in parts if not isinstance(part, Table) or part.rows],
        records=task_records(tasks, plan, workload),
        json=plan.to_json(),
    )


def _headlines(workload: Workload, before: Workload | None) -> list[Headline]:
    def figures(one: Workload) -> dict[str, str]:
        output = {"Output": f"{3600 / one.cycle_time:,.1f} an hour"} if one.cycle_time else {}
        return {
            "Cycle time": f"{number(one.cycle_time)} s",
            **output,
            "Line efficiency": f"{one.efficiency:.1%}",
            "Smoothness index": f"{one.smoothness:,.1f} s",
        }

    was = figures(before) if before else {}
    return [
        *(
            Headline(name, value, f"was {was[name]}" if name in was else "")
            for name, value in figures(workload).items()
        ),
        Headline("Stations", str(len(workload.stations))),
    ]
