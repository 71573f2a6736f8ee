"""The report of a maintenance front, with one pair of plans on it."""

from twin.balancing.maintenance.result import MaintenanceFront, Point
from twin.line.tasks import TaskList
from twin.reports.charts.curve import Curve, Series
from twin.reports.charts.yamazumi import Yamazumi
from twin.reports.document import Headline, Report, Row, Table
from twin.reports.figures import counted, number
from twin.reports.plan_tables import move_table, station_table
from twin.reports.workload import Workload


def maintenance_report(name: str, tasks: TaskList, front: MaintenanceFront, shown: Point) -> Report:
    points = front.points
    rows: list[Row] = [
        {
            "Alteration": point.alteration,
            "Moves": len(point.maintenance.moves),
            "Cycle time (s)": point.cycle_time,
            "Normal (s)": point.normal_cycle_time,
            "Maintenance (s)": point.maintenance_cycle_time,
        }
        for point in points
    ]
    series = [
        Series("Weighted", [(p.alteration, p.cycle_time) for p in points]),
        Series("Normal running", [(p.alteration, p.normal_cycle_time) for p in points]),
        Series("During maintenance", [(p.alteration, p.maintenance_cycle_time) for p in points]),
    ]
    chart = Curve(
        "What moving tasks buys",
        "Alteration: stations crossed by all moves",
        "Cycle time (s)",
        series,
        is_stepped=True,
        marked=(shown.alteration, shown.cycle_time, "Shown below"),
    )
    normal, during = Workload.of(tasks, shown.normal), Workload.of(tasks, shown.maintenance)
    names, moved = {t.id: t.name for t in tasks}, {move.task for move in shown.maintenance.moves}
    highest, table = max(normal.cycle_time, during.cycle_time), Table("Front", rows)
    return Report(
        title=f"Maintenance plans for {name}",
        headlines=[
            Headline("Normal running", f"{number(shown.normal_cycle_time)} s"),
            Headline("During maintenance", f"{number(shown.maintenance_cycle_time)} s"),
            Headline("Moves", str(len(moved))),
        ],
        facts=maintenance_facts(front, shown),
        parts=[
            chart,
            table,
            Yamazumi("Normal running", normal, names, moved, highest=highest),
            Yamazumi("During maintenance", during, names, moved, highest=highest),
            *[move_table(tasks, shown.maintenance)] * bool(moved),
            station_table(normal, None, "Stations in normal running"),
            station_table(during, normal, "Stations during maintenance"),
        ],
        records=table,
        json=front.to_json(),
    )


def maintenance_facts(front: MaintenanceFront, shown: Point) -> dict[str, str]:
    proof = f"not proven; no pair beats {number(front.lower_bound)} s"
    return {
        "Maintained": f"{', '.join(front.down)}, which stops {', '.join(shown.stopped)}",
        "Cycle time": f"{1 - front.share:.0%} normal and {front.share:.0%} during maintenance",
        "Front": f"{counted(len(front.points), 'pair')} of plans"
        + "; --json lists them all" * (len(front.points) > 1),
        "Solved in": f"{front.seconds:.3f} s, by {front.method}",
        "Optimal": "yes, no pair is better in either way" if front.optimal else proof,
    }
