"""The report of a learning schedule."""

from twin.balancing.schedule.result import Schedule
from twin.reports.charts.curve import Curve, Series
from twin.reports.document import Headline, Report, Row, Table
from twin.reports.figures import counted, number


def schedule_report(name: str, schedule: Schedule) -> Report:
    stages = schedule.stages
    first, last = stages[0], stages[-1]
    steps = Table(
        "Stages",
        [
            {
                "From unit": stage.first_unit,
                "To unit": stage.last_unit,
                "Stations": stage.stations,
                "Freed": ", ".join(stage.freed),
                "Works again": ", ".join(stage.reopened),
                "Move": ", ".join(f"{move.task} to {move.target}" for move in stage.plan.moves),
            }
            for stage in stages
        ],
    ).without_empty_columns()
    work: list[Row] = [
        {
            "From unit": stage.first_unit,
            "To unit": stage.last_unit,
            "Station": station.id,
            "Load (s)": station.load,
            "Tasks, in working order": ", ".join(station.tasks),
        }
        for stage in stages
        for station in stage.plan.stations
    ]
    plans = Table("Plans", work)
    needed: list[tuple[float, float]] = [(stage.first_unit, stage.stations) for stage in stages]
    series = [
        Series("With this schedule", [*needed, (schedule.units, last.stations)]),
        Series("Left alone", [(1, first.stations), (schedule.units, first.stations)]),
    ]
    saved = 1 - schedule.station_cycles / schedule.station_cycles_without
    return Report(
        title=f"Learning schedule for {name}",
        headlines=[
            Headline("Stations at first", str(first.stations)),
            Headline("Stations at last", str(last.stations), f"from unit {last.first_unit:,}"),
            Headline("Station cycles saved", f"{saved:.1%}"),
        ],
        facts=schedule_facts(schedule),
        parts=[Curve("Stations needed", "Unit", "Stations", series, is_stepped=True), steps, plans],
        records=plans,
        json=schedule.to_json(),
    )


def schedule_facts(schedule: Schedule) -> dict[str, str]:
    plans = [stage.plan for stage in schedule.stages]
    moves = sum(len(plan.moves) for plan in plans)
    fewest = all(plan.fewest_moves for plan in plans)
    saved = schedule.idle_time_saved / (schedule.idle_time_without or 1)
    optimal = "yes, no unit can do with fewer stations"
    if not schedule.optimal:
        optimal = f"not proven; no schedule has under {schedule.lower_bound:,} station cycles"
    return {
        "Batch": f"{counted(schedule.units, 'unit')} at {number(schedule.cycle_time)} s",
        "Station cycles": (
            f"{schedule.station_cycles:,}, against {schedule.station_cycles_without:,}"
        ),
        "Idle time": (
            f"{schedule.idle_time:,.2f} s, against {schedule.idle_time_without:,.2f} s: "
            f"{schedule.idle_time_saved:,.2f} s ({saved:.1%}) saved"
        ),
        "Moves": f"{moves}, {'proven fewest for each change' if fewest else 'not proven fewest'}",
        "Solved in": f"{schedule.seconds:.3f} s, by the {schedule.method} form",
        "Optimal": optimal,
    }
