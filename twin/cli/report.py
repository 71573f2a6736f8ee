"""`twin report`: a plan that is already made, weighed and written out."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.handing_on import Destinations, Out
from twin.cli.output import AsJson
from twin.cli.paper_line import PaperLine, TaskFile, TodaysLayout
from twin.cli.plan_report import print_change, print_plan
from twin.reports.api import weighed
from twin.reports.plans import plan_report


def report(
    file: TaskFile,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="The plan to show. The file's own by default."),
    ] = None,
    before: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="An earlier plan, to list the moves from."),
    ] = None,
    layout: TodaysLayout = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Show a plan as it stands, such as today's, and write it as a page or a workbook."""
    paper = PaperLine.read(file)
    destinations, (tasks, given) = Destinations(out, paper), paper.starting_from(plan, layout)
    old = paper.starting_from(before)[1] if before else None
    shown = weighed(tasks, given, old)
    if as_json:
        print(shown.to_json())
    elif old:
        print_change(tasks, old, shown, None)
    else:
        print_plan(tasks, shown)
    destinations.write(lambda: plan_report(paper.name, tasks, shown, old))
