"""The report of a reliability front, or of one plan on it."""

from collections.abc import Sequence

from twin.balancing.reliability.result import Front, ReliablePlan, UncertainStation
from twin.line.plan import Plan
from twin.line.tasks import TaskList
from twin.reports.charts.curve import Curve, Series
from twin.reports.charts.precedence import Network
from twin.reports.charts.yamazumi import Yamazumi
from twin.reports.document import Headline, Report, Row, Share, Table
from twin.reports.figures import counted, number
from twin.reports.plan_tables import task_records
from twin.reports.workload import Workload


def front_report(name: str, front: Front) -> Report:
    points, turning = front.points, front.turning_point
    rows: list[Row] = [
        {
            "Reliability": Share(point.reliability),
            "Cycle time (s)": point.cycle_time,
            "No plan beats (s)": None if front.optimal else point.lower_bound,
            "Plan": point.plan + 1,
        }
        for point in points
    ]
    table = Table("Front", rows).without_empty_columns()
    plans = [
        {"Plan": count, **row}
        for count, plan in enumerate(front.plans, 1)
        for row in _stations(plan.stations)
    ]
    series = [Series("Best plan found", [(p.cycle_time, 100 * p.reliability) for p in points])]
    if not front.optimal:
        series.append(
            Series("No plan beats", [(p.lower_bound, 100 * p.reliability) for p in points])
        )
    marked = (turning.cycle_time, 100 * turning.reliability, "Turning point") if turning else None
    chart = Curve(
        "What reliability costs", "Cycle time (s)", "Reliability (%)", series, marked=marked
    )
    return Report(
        title=f"Cycle time against reliability for {name}",
        headlines=[
            Headline(f"At {percent(point.reliability)}", f"{number(point.cycle_time)} s")
            for point in dict.fromkeys((points[0], turning or points[0], points[-1]))
        ],
        facts=front_facts(front),
        parts=[chart, table, Table("Plans", plans)],
        records=table,
        json=front.to_json(),
    )


def reliable_plan_report(name: str, tasks: TaskList, found: ReliablePlan) -> Report:
    plan, facts = Plan.from_json(found.to_json()), reliable_plan_facts(found)
    workload, names = Workload.of(tasks, plan), {task.id: task.name for task in tasks}
    beliefs = zip(_stations(found.stations), found.station_reliabilities, strict=True)
    return Report(
        title=f"Reliable plan for {name}",
        headlines=[Headline(key, facts[key]) for key in ("Cycle time", "Reliability", "Stations")],
        facts=facts,
        parts=[
            Yamazumi("Work by station, at mean times", workload, names, target=found.cycle_time),
            Table("Stations", [row | {"Reliability": Share(belief)} for row, belief in beliefs]),
            Network("Precedence", tasks, workload),
        ],
        records=task_records(tasks, plan, workload),
        json=found.to_json(),
    )


def _stations(stations: Sequence[UncertainStation]) -> list[Row]:
    return [
        {
            "Station": station.id,
            "Load (s)": station.load,
            "Deviation (s)": station.deviation,
            "Tasks, in working order": ", ".join(station.tasks),
        }
        for station in stations
    ]


def front_facts(front: Front) -> dict[str, str]:
    turning = "none; the front doesn't bend in this range"
    if shown := front.turning_point:
        turning = f"{number(shown.cycle_time)} s at {percent(shown.reliability)}"
    plans, breakpoints = len(front.plans), len(front.segments) - 1
    return {
        "Turning point": turning,
        "Front": f"{counted(plans, 'plan')} and {counted(breakpoints, 'breakpoint')}"
        + "; --json lists them all" * (plans > 1),
        "Solved in": f"{front.seconds:.3f} s",
        "Optimal": _front_proof(front),
    }


def reliable_plan_facts(plan: ReliablePlan) -> dict[str, str]:
    facts = {
        "Stations": str(len(plan.stations)),
        "Cycle time": f"{number(plan.cycle_time)} s",
        "Reliability": percent(plan.reliability),
    }
    if plan.bound is not None:
        best, bound = {
            "cycle_time": ("has a shorter cycle", f"beats {number(plan.bound)} s"),
            "reliability": ("is more reliable", f"passes {percent(plan.bound)}"),
            "stations": ("has fewer stations", f"has fewer than {plan.bound:g} stations"),
        }[plan.sought]
        facts["Solved in"] = f"{plan.seconds:.3f} s"
        facts["Optimal"] = (
            f"yes, no plan {best}" if plan.optimal else f"not proven; no plan {bound}"
        )
    return facts


def _front_proof(front: Front) -> str:
    if front.optimal:
        return "yes, at every level in the range"
    gap = max(1 - point.lower_bound / (point.cycle_time or 1) for point in front.points)
    lead = "only this plan was weighed" if front.method == "given" else "not proven"
    return f"{lead}; no plan beats a listed point by more than {gap:.3%}"


def percent(belief: float) -> str:
    if belief > 0.999999:
        return "over 99.9999%"
    return f"{100 * belief:.6g}%" if belief > 0.9999 else f"{belief:.2%}"
