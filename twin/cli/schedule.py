"""`twin schedule`: when learning lets each station go."""

from pathlib import Path
from typing import Annotated

import typer

from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.schedule import api
from twin.balancing.tied.readiness import prepare_for
from twin.cli.handing_on import Destinations, Out
from twin.cli.kernels import await_kernels, compile_aloud
from twin.cli.output import AsJson
from twin.cli.paper_line import PaperLine, TaskFile, TimeLimit, read_plan, seconds
from twin.cli.schedule_report import print_schedule
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.reports.schedules import schedule_report


def schedule(
    file: TaskFile,
    cycle_time: Annotated[
        float | None,
        typer.Option(
            metavar="C",
            parser=seconds,
            help="Every unit meets this. By default, a demand's takt time.",
        ),
    ] = None,
    units: Annotated[
        int | None,
        typer.Option("--units", "--batch", metavar="N", help="The batch. By default, a demand's."),
    ] = None,
    learning_rate: Annotated[
        str | None,
        typer.Option(
            metavar="R",
            help="For tasks with none of their own. At 0.85, each doubling of units saves 15%.",
        ),
    ] = None,
    plateau: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="For tasks with none of their own: the share that never falls."
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN.json", help="Start near this plan. A line file's own by default."
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="weak (all tasks learn alike) or strong. Chosen to fit."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Say at which unit of a batch each station can be freed, as the tasks are learned."""
    paper = PaperLine.read_straight(file)
    destinations = Destinations(out, paper)
    if paper.line and (demand := paper.line.demand):
        units = demand.units if units is None else units
        cycle_time = demand.within / demand.units if cycle_time is None else cycle_time
    if cycle_time is None or units is None:
        raise InputError("give --cycle-time and --units, or a line file with a demand.")
    start = read_plan(plan) if plan else paper.plan
    await_kernels()
    compile_aloud(lambda: prepare_for(paper.tasks))
    with searching(time_limit):
        found = api.schedule(
            paper.tasks,
            cycle_time=cycle_time,
            units=units,
            learning_rate=learning_rate,
            plateau=plateau,
            plan=start,
            station_ids=paper.station_ids,
            method=method,
            time_limit=time_limit,
        )
    if as_json:
        print(found.to_json())
    else:
        print_schedule(found, len(start.stations) if start else len(paper.station_ids))
    destinations.write(lambda: schedule_report(paper.name, found))
