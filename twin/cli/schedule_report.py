"""A learning schedule as tables: its stages, their plans, and what it saves."""

from twin.balancing.schedule.result import Schedule, Stage
from twin.cli.output import print_facts, results
from twin.cli.panels import plain_table
from twin.reports.figures import counted, number
from twin.reports.schedules import schedule_facts


def print_schedule(schedule: Schedule, stations_at_hand: int) -> None:
    """`stations_at_hand` is 0 where only tasks were given."""
    for stage in schedule.stages:
        _print_plan(stage)
    table = plain_table(">From unit", ">To unit", ">Stations", "Freed", ">Moves", "Could be sooner")
    for stage in schedule.stages:
        unproven = stage.earliest_unit < stage.first_unit
        table.add_row(
            f"{stage.first_unit:,}",
            f"{stage.last_unit:,}",
            str(stage.stations),
            ", ".join(stage.freed) + "".join(f"; {name} works again" for name in stage.reopened),
            str(len(stage.plan.moves) or ""),
            f"not before {stage.earliest_unit:,}" if unproven else "no",
        )
    results.print(table)
    results.print()
    facts = schedule_facts(schedule)
    if 0 < stations_at_hand < (needed := schedule.stages[0].stations):
        facts["Note"] = (
            f"the first unit needs {needed} stations, and the line has {stations_at_hand}"
        )
    print_facts(facts)


def _print_plan(stage: Stage) -> None:
    results.print(
        f"From unit {stage.first_unit:,}: {counted(stage.stations, 'station')}", style="bold"
    )
    table = plain_table("Station", ">Load (s)", "Tasks, in working order")
    for station in stage.plan.stations:
        table.add_row(station.id, number(station.load), ", ".join(station.tasks))
    results.print(table)
    if moves := stage.plan.moves:
        results.print("Move " + ", ".join(f"{move.task}→{move.target}" for move in moves))
    results.print()
