"""`twin reliability`: cycle time against how strongly it is believed."""

from pathlib import Path
from typing import Annotated

import typer

from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.reliability import api
from twin.balancing.reliability.readiness import prepare
from twin.balancing.tied.readiness import prepare_for
from twin.cli.handing_on import Destinations, Out
from twin.cli.kernels import await_kernels, compile_aloud
from twin.cli.output import AsJson
from twin.cli.paper_line import PaperLine, TaskFile, TimeLimit, read_plan, seconds
from twin.cli.reliability_report import print_front, print_reliable_plan
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.reports.reliability import front_report, reliable_plan_report


def reliability(
    file: TaskFile,
    stations: Annotated[
        int | None, typer.Option(metavar="M", help="How many. A line file's own by default.")
    ] = None,
    deviation: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="For tasks with none of their own: a share of the time, as 10%."
        ),
    ] = None,
    belief: Annotated[
        str | None, typer.Option(metavar="A", help="Only the best plan at this level, such as 0.9.")
    ] = None,
    cycle_time: Annotated[
        float | None,
        typer.Option(
            metavar="C",
            parser=seconds,
            help="Only the most reliable plan. With --belief, the fewest stations.",
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="Weigh this plan, or a line file's, and seek none."),
    ] = None,
    lowest: Annotated[
        str | None, typer.Option(metavar="A", help="Where the front begins: 0.5 by default.")
    ] = None,
    highest: Annotated[
        str | None, typer.Option(metavar="A", help="Where the front ends: 0.99 by default.")
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="Points of the front to list: 21 by default.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="exact (default), or rns: the paper's restart search."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Trade cycle time against belief reliability, where task times are uncertain."""
    paper, given = PaperLine.read_straight(file), read_plan(plan) if plan else None
    destinations = Destinations(out, paper)
    asked = sum(value is not None for value in (belief, cycle_time))
    if stations is None and given is None and asked < 2:
        if not paper.station_ids:
            raise InputError("give --stations or --plan, or both --belief and --cycle-time.")
        stations = len(paper.station_ids)
    if not asked:
        if given is None and method in (None, *api.METHODS):
            compile_aloud(lambda: prepare(method or "exact"))
            compile_aloud(lambda: prepare_for(paper.tasks))
        with searching(time_limit):
            front = api.reliability(
                paper.tasks,
                stations=stations,
                plan=given,
                deviation=deviation,
                lowest=api.DEFAULT_LOWEST if lowest is None else lowest,
                highest=api.DEFAULT_HIGHEST if highest is None else highest,
                points=api.DEFAULT_POINTS if points is None else points,
                station_ids=paper.station_ids,
                method=method,
                time_limit=time_limit,
            )
        if as_json:
            print(front.to_json())
        else:
            print_front(front)
        destinations.write(lambda: front_report(paper.name, front))
        return
    if any(value is not None for value in (lowest, highest, points)) or method not in (
        None,
        "exact",
    ):
        raise InputError(
            "--lowest, --highest, --points and --method shape a front. Leave them out, or leave "
            "out --belief and --cycle-time."
        )
    if given is None:
        await_kernels()
        compile_aloud(lambda: prepare_for(paper.tasks))
    with searching(time_limit):
        found = api.reliable_plan(
            paper.tasks,
            belief=belief,
            cycle_time=cycle_time,
            stations=stations,
            plan=given,
            deviation=deviation,
            station_ids=paper.station_ids,
            time_limit=time_limit,
        )
    if as_json:
        print(found.to_json())
    else:
        print_reliable_plan(found)
    destinations.write(lambda: reliable_plan_report(paper.name, paper.tasks, found))
