"""`twin import`: a task list becomes a line file."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from twin.balancing import api, arguments
from twin.cli.kernels import await_solver
from twin.cli.output import AsJson, print_json, progress
from twin.cli.paper_line import PaperLine, seconds
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.line.limits import MAX_FILE_BYTES, MAX_STATIONS
from twin.line.line import Line
from twin.line.shape import Shape
from twin.line.stations import Layout, Station, numbered_stations
from twin.line.tasks import TaskList
from twin.line.validation_messages import as_mistake
from twin.line.values import as_name
from twin.reports.figures import counted, number
from twin.reports.line_file import line_data, line_file_text
from twin.reports.saving import check_writable, write_whole

_NO_PLAN = "With no `tasks` here, the twin makes the first plan."


def import_list(
    file: Annotated[Path, typer.Argument(help="A task list: CSV, Excel, .IN2 or .alb.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="LINE.yaml", help="Write it here, not to the screen."),
    ] = None,
    stations: Annotated[
        int | None,
        typer.Option(
            metavar="M",
            min=1,
            max=MAX_STATIONS,
            help="So many stations (on two sides, positions), in place of any that the list names.",
        ),
    ] = None,
    cycle_time: Annotated[
        float | None,
        typer.Option(metavar="C", parser=seconds, help="As few stations as meet this cycle time."),
    ] = None,
    layout: Annotated[
        str | None, typer.Option(metavar="L", help="straight, two_sided or u.")
    ] = None,
    name: Annotated[
        str | None, typer.Option("--id", help="The line's name. By default, the file's.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file of --out.")] = False,
    as_json: AsJson = False,
) -> None:
    """Turn a task list into a commented line file. Today's stations become its first plan."""
    if stations is not None and cycle_time is not None:
        raise InputError("give either --stations or --cycle-time, and not both.")
    if out:
        _check_destination(out, force)
    paper = PaperLine.read(file)
    if paper.line:
        raise InputError(f"{file} is a line file already. Name a CSV or Excel task list.")
    asked = None if layout is None else arguments.checked_layout(layout)
    tasks, known = paper.tasks, asked or "straight"
    if stations is None and cycle_time is None and (today := paper.today(asked)):
        known, made, tasks = today
        about = "Today's stations in flow order, each with its tasks: the first plan."
    else:
        count, why = _positions(tasks, known, stations, cycle_time)
        made = numbered_stations(len(Shape.numbered(known, count).stations), known)
        about = f"{counted(len(made), 'station')}{why}. {_NO_PLAN}"
    line = _line(paper, as_name(paper.name) if name is None else name, known, tasks, made)
    origin = [f"{key}: {fact}" for key, fact in paper.sources.items()]
    text = line_file_text(line, ["Made by `twin import`.", *origin], about).encode()
    if len(text) > MAX_FILE_BYTES:
        raise InputError(
            f"{file}: a line file with all these tasks would pass {MAX_FILE_BYTES:,} bytes, the "
            "limit. Write one whose `tasks` is the path of this list."
        )
    if out:
        write_whole(out, text)
    if as_json:
        print_json(line_data(line))
    elif not out:
        sys.stdout.buffer.write(text)
    progress.print(about if not line.first_plan else _flow(line), soft_wrap=True)
    if out:
        progress.print(f"Wrote {out}. Next: twin check {out}", soft_wrap=True)


def _check_destination(out: Path, force: bool) -> None:
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out {out}: a line file's name ends in .yaml.")
    check_writable(out)
    if not force and out.name in (one.name for one in out.parent.iterdir()):
        raise InputError(f"--out {out} is there already. Name another, or add --force.")


def _positions(
    tasks: TaskList, layout: Layout, given: int | None, cycle_time: float | None
) -> tuple[int, str]:
    """How many, and why."""
    if given is not None:
        return given, ""
    if cycle_time is not None:
        await_solver(tasks, None, layout)
        with searching(api.DEFAULT_TIME_LIMIT):
            plan = api.balance(tasks, cycle_time=cycle_time, layout=layout)
        return plan.shape.positions, f", for a cycle time of {number(cycle_time)} s"
    named = [name for t in tasks for name in (t.fixed_station, *t.allowed_stations) if name]
    highest = max(
        (int(n) for name in named if (n := name.removeprefix("S")).isdecimal()), default=0
    )
    if highest:
        count, why = highest, "the highest that a restriction names"
    elif tasks.machines:
        count, why = len(tasks.machines), "one for each machine or worker"
    else:
        count = int(tasks.total_time / (max(tasks.times.values()) or 1))
        why = "the most that the longest task can keep busy"
    sides = len(Shape.numbered(layout, 1).stations)
    positions = min(max(-(-count // sides), 1), MAX_STATIONS // sides)
    return positions, f", a guess: {why}. --stations gives your own number"


def _line(
    paper: PaperLine, name: str, layout: Layout, tasks: TaskList, stations: tuple[Station, ...]
) -> Line:
    try:
        return Line(id=name, layout=layout, tasks=tasks, stations=stations)
    except ValidationError as error:
        mistake = as_mistake(error.errors(include_url=False)[0], Line)
        raise InputError(
            f"{'--id' if mistake.at[:1] == ('id',) else paper.file}: {mistake}"
        ) from None


def _flow(line: Line) -> str:
    ids = [station.id for station in line.stations]
    return f"The first plan is today's. Layout: {line.layout}. Flow order: {', '.join(ids)}."
