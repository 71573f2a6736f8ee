"""A reliability front, or one plan on it, as tables."""

from collections.abc import Sequence

from twin.balancing.reliability.result import Front, ReliablePlan, UncertainStation
from twin.cli.output import print_facts, results
from twin.cli.panels import plain_table
from twin.reports.figures import number
from twin.reports.reliability import front_facts, percent, reliable_plan_facts


def print_front(front: Front) -> None:
    bounded = not front.optimal
    table = plain_table(
        ">Reliability", ">Cycle time (s)", *[">No plan beats"] * bounded, ">Plan", ""
    )
    for point in front.points:
        table.add_row(
            percent(point.reliability),
            f"{point.cycle_time:,.3f}",
            *[f"{point.lower_bound:,.3f}"] * bounded,
            str(point.plan + 1),
            "turning point" if point == front.turning_point else "",
        )
    results.print(table)
    shown = front.turning_point or front.points[-1]
    results.print(f"\nPlan {shown.plan + 1}", style="bold")
    _print_stations(front.plans[shown.plan].stations)
    print_facts(front_facts(front))


def print_reliable_plan(plan: ReliablePlan) -> None:
    _print_stations(plan.stations, plan.station_reliabilities)
    print_facts(reliable_plan_facts(plan))


def _print_stations(stations: Sequence[UncertainStation], beliefs: Sequence[float] = ()) -> None:
    headers = ["Station", ">Load (s)", ">Deviation (s)", *[">Reliability"] * bool(beliefs)]
    table = plain_table(*headers, "Tasks, in working order")
    for index, station in enumerate(stations):
        table.add_row(
            station.id,
            number(station.load),
            number(station.deviation),
            *(percent(belief) for belief in beliefs[index : index + 1]),
            ", ".join(station.tasks) or "none",
        )
    results.print(table)
    results.print()
