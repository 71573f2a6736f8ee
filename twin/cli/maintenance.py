"""`twin maintenance`: a plan for normal running, and one for while a machine is maintained."""

from pathlib import Path
from typing import Annotated

import typer
import yaml

from twin.balancing import arguments
from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.maintenance import api
from twin.balancing.maintenance.result import Point
from twin.cli.handing_on import Destinations, Out
from twin.cli.kernels import compile_aloud
from twin.cli.maintenance_report import print_front
from twin.cli.output import AsJson, progress
from twin.cli.paper_line import PaperLine, TaskFile, TimeLimit
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.reports.maintenance import maintenance_report

_LINE_FILE_KEYS = {"id", "machine", "tasks", "return_tasks"}


def maintenance(
    file: TaskFile,
    stations: Annotated[
        int | None,
        typer.Option(metavar="M", help="How many. A line file's own, or else one a machine."),
    ] = None,
    down: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="The machine or station to maintain; the first by default. Repeat it for several.",
        ),
    ] = None,
    share: Annotated[
        str,
        typer.Option(metavar="A", help="What the cycle time during maintenance counts for."),
    ] = f"{api.DEFAULT_SHARE:.0%}",
    layout: Annotated[
        str | None, typer.Option(metavar="L", help="u or straight. A line file's own, or else u.")
    ] = None,
    max_alteration: Annotated[
        int | None,
        typer.Option(metavar="K", help="Show and save the best pair within this alteration."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write that pair as normal.json, maintenance.json and stations.yaml.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="auto (default), or the paper's nsga2 or mosa."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Trade cycle time against how far tasks move when a machine stops for maintenance."""
    paper = PaperLine.read(file)
    destinations = Destinations(out, paper)
    if max_alteration is not None:
        arguments.checked_count("--max-alteration", max_alteration, 0)
    line = paper.line
    layout = layout or (line.layout if line else "u")
    if line and stations in (None, len(line.stations)):
        shape = line.model_copy(update={"layout": arguments.checked_layout(layout)}).shape
    else:
        shape = api.numbered_shape(paper.tasks, stations, layout)
    request = api.Request.checked(paper.tasks, shape, down, share, method, time_limit)
    compile_aloud(request.prepare)
    with searching(time_limit):
        front = request.answer()
    within = [p for p in front.points if max_alteration is None or p.alteration <= max_alteration]
    chosen = within[-1] if within else front.points[0]
    if as_json:
        print(front.to_json())
    else:
        print_front(front, chosen)
    if not within:
        progress.print(f"No pair was found with an alteration below {chosen.alteration}.")
    destinations.write(lambda: maintenance_report(paper.name, paper.tasks, front, chosen))
    if save:
        _save(chosen, save)


def _save(point: Point, folder: Path) -> None:
    stations = [
        station.model_dump(mode="json", include=_LINE_FILE_KEYS)
        for station in point.normal.stations
    ]
    texts = {
        "normal.json": point.normal.to_json() + "\n",
        "maintenance.json": point.maintenance.to_json() + "\n",
        "stations.yaml": yaml.safe_dump(
            {"stations": stations}, default_flow_style=None, sort_keys=False, allow_unicode=True
        ),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"--save: can't write in {folder}: {error.strerror}.") from None
    progress.print(f"Wrote {', '.join(texts)} in {folder}.", soft_wrap=True)
