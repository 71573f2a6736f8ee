"""A reliability front, or one plan on it, as tables."""

from collections.abc import Sequence

from twin.balancing.reliability.result import Front, ReliablePlan, UncertainStation
from twin.cli.output import print_facts, results
from twin.cli.panels import plain_table
from twin.reports.figures import counted, number


def print_front(front: Front) -> None:
    bounded = not front.optimal
    table = plain_table(
        ">Reliability", ">Cycle time (s)", *[">No plan beats"] * bounded, ">Plan", ""
    )
    for point in front.points:
        table.add_row(
            _percent(point.reliability),
            f"{point.cycle_time:,.3f}",
            *[f"{point.lower_bound:,.3f}"] * bounded,
            str(point.plan + 1),
            "turning point" if point == front.turning_point else "",
        )
    results.print(table)
    shown = front.turning_point or front.points[-1]
    results.print(f"\nPlan {shown.plan + 1}", style="bold")
    _print_stations(front.plans[shown.plan].stations)
    turning = "none; the front doesn't bend in this range"
    if front.turning_point:
        turning = f"{number(shown.cycle_time)} s at {_percent(shown.reliability)}"
    plans, breakpoints = len(front.plans), len(front.segments) - 1
    print_facts(
        {
            "Turning point": turning,
            "Front": f"{counted(plans, 'plan')} and {counted(breakpoints, 'breakpoint')}"
            + "; --json lists them all" * (plans > 1),
            "Solved in": f"{front.seconds:.3f} s",
            "Optimal": _front_proof(front),
        }
    )


def print_reliable_plan(plan: ReliablePlan) -> None:
    _print_stations(plan.stations, plan.station_reliabilities)
    facts = {
        "Stations": str(len(plan.stations)),
        "Cycle time": f"{number(plan.cycle_time)} s",
        "Reliability": _percent(plan.reliability),
    }
    if plan.bound is not None:
        best, bound = {
            "cycle_time": ("has a shorter cycle", f"beats {number(plan.bound)} s"),
            "reliability": ("is more reliable", f"passes {_percent(plan.bound)}"),
            "stations": ("has fewer stations", f"has fewer than {plan.bound:g} stations"),
        }[plan.sought]
        facts["Solved in"] = f"{plan.seconds:.3f} s"
        facts["Optimal"] = (
            f"yes, no plan {best}" if plan.optimal else f"not proven; no plan {bound}"
        )
    print_facts(facts)


def _print_stations(stations: Sequence[UncertainStation], beliefs: Sequence[float] = ()) -> None:
    headers = ["Station", ">Load (s)", ">Deviation (s)", *[">Reliability"] * bool(beliefs)]
    table = plain_table(*headers, "Tasks, in working order")
    for index, station in enumerate(stations):
        table.add_row(
            station.id,
            number(station.load),
            number(station.deviation),
            *(_percent(belief) for belief in beliefs[index : index + 1]),
            ", ".join(station.tasks) or "none",
        )
    results.print(table)
    results.print()


def _front_proof(front: Front) -> str:
    if front.optimal:
        return "yes, at every level in the range"
    gap = max(1 - point.lower_bound / (point.cycle_time or 1) for point in front.points)
    lead = "only this plan was weighed" if front.method == "given" else "not proven"
    return f"{lead}; no plan beats a listed point by more than {gap:.3%}"


def _percent(belief: float) -> str:
    if belief > 0.999999:
        return "over 99.9999%"
    return f"{100 * belief:.6g}%" if belief > 0.9999 else f"{belief:.2%}"
