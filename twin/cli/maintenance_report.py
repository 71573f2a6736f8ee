"""A maintenance front, and one pair of plans on it, as tables."""

from twin.balancing.maintenance.result import MaintenanceFront, Point
from twin.cli.output import print_facts, results
from twin.cli.panels import plain_table
from twin.line.plan import PlanStation
from twin.reports.figures import number
from twin.reports.maintenance import maintenance_facts


def print_front(front: MaintenanceFront, shown: Point) -> None:
    table = plain_table(
        ">Alteration", ">Moves", ">Cycle time (s)", ">Normal (s)", ">Maintenance (s)", ""
    )
    for point in front.points:
        table.add_row(
            str(point.alteration),
            str(len(point.maintenance.moves)),
            number(point.cycle_time),
            number(point.normal_cycle_time),
            number(point.maintenance_cycle_time),
            "shown" if point is shown else "",
        )
    results.print(table)
    results.print()
    _print_pair(shown)
    print_facts(maintenance_facts(front, shown))


def _print_pair(point: Point) -> None:
    table = plain_table(
        "Station", "Machine", ">Load (s)", "Normal running", ">Load (s)", "During maintenance"
    )
    for normal, other in zip(point.normal.stations, point.maintenance.stations, strict=True):
        table.add_row(
            normal.id,
            normal.machine or "",
            number(normal.load),
            _work(normal),
            number(other.load),
            "stopped" if other.id in point.stopped else _work(other),
        )
    results.print(table)
    results.print()


def _work(station: PlanStation) -> str:
    back = station.return_tasks and f"back: {', '.join(station.return_tasks)}"
    return "; ".join(filter(None, (", ".join(station.tasks), back or ""))) or "none"
