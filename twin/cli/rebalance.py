"""`twin rebalance`: the best plan that is near a given one."""

from pathlib import Path
from typing import Annotated

import typer

from twin.balancing import api
from twin.cli.balance import Method, TaskFile, TimeLimit
from twin.cli.kernels import await_kernels
from twin.cli.output import AsJson, progress
from twin.cli.plan_report import misses, print_change
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.plan import Plan, PlanStation
from twin.line.readers import is_line_file, read_line, read_tasks
from twin.line.text_files import read_text


def rebalance(
    file: TaskFile,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="The plan in force. A line file's own by default."),
    ] = None,
    cycle_time: Annotated[
        float | None, typer.Option(metavar="C", help="Just meet this cycle time.")
    ] = None,
    max_moves: Annotated[
        int | None, typer.Option(metavar="K", help="Move at most this many tasks.")
    ] = None,
    method: Method = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    as_json: AsJson = False,
) -> None:
    """Shorten a plan's cycle time on the same stations, moving as few tasks as possible."""
    line = read_line(file) if is_line_file(file) else None
    tasks = line.tasks if line else read_tasks(file)
    old = _read_plan(plan) if plan else _own_plan(file, line)
    if line and line.layout != "straight":
        old = old.model_copy(update={"layout": line.layout})
    await_kernels(method)
    new = api.rebalance(
        tasks, old, cycle_time=cycle_time, max_moves=max_moves, method=method, time_limit=time_limit
    )
    if not as_json:
        print_change(tasks, old, new, cycle_time)
        return
    print(new.to_json())
    if cycle_time is not None and misses(new, cycle_time):
        progress.print("Time ran out short of the cycle time. This is the nearest plan found.")


def _read_plan(path: Path) -> Plan:
    text = read_text(path)
    try:
        return Plan.from_json(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _own_plan(file: Path, line: Line | None) -> Plan:
    first_plan = line.first_plan if line else None
    if first_plan is None:
        raise InputError(
            f"{file} holds no plan to start from. Name one with --plan; "
            "`twin balance --json` writes one."
        )
    return Plan(stations=tuple(PlanStation(id=at, tasks=work) for at, work in first_plan.items()))
