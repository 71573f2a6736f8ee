"""`twin rebalance`: the best plan that is near a given one."""

import json
from pathlib import Path
from typing import Annotated

import typer

from twin.balancing import api
from twin.balancing.arguments import checked_plan
from twin.balancing.budget import DEFAULT_MEGABYTES
from twin.balancing.methods import DEFAULT
from twin.cli.kernels import await_solver
from twin.cli.output import AsJson, progress
from twin.cli.paper_line import (
    MemoryLimit,
    Method,
    PaperLine,
    TaskFile,
    TimeLimit,
    read_plan,
    seconds,
)
from twin.cli.plan_report import misses, print_change, print_trade_off
from twin.line.errors import InputError
from twin.line.plan import Plan
from twin.line.tasks import TaskList


def rebalance(
    file: TaskFile,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="The plan in force. A line file's own by default."),
    ] = None,
    cycle_time: Annotated[
        float | None, typer.Option(metavar="C", parser=seconds, help="Just meet this cycle time.")
    ] = None,
    max_moves: Annotated[
        int | None, typer.Option(metavar="K", help="Move at most this many tasks.")
    ] = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="List the best cycle time for 1, 2, 3... moves.")
    ] = False,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="TASK", help="Keep this task where it is. Repeat it, or write T1,T4."),
    ] = None,
    method: Method = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEGABYTES,
    as_json: AsJson = False,
) -> None:
    """Shorten a plan's cycle time on the same stations, moving as few tasks as possible."""
    paper = PaperLine.read(file)
    tasks, old = paper.tasks, paper.completed(read_plan(plan)) if plan else paper.plan
    if old is None:
        raise InputError(
            f"{file} holds no plan to start from. Name one with --plan; "
            "`twin balance --json` writes one."
        )
    old, tasks = checked_plan(old), _pinned(tasks, pin or [])
    if trade_off and (cycle_time is not None or method not in (None, DEFAULT)):
        raise InputError("--trade-off takes neither --cycle-time nor --method. Leave them out.")
    await_solver(tasks, method, old.layout, old)
    if trade_off:
        most = api.DEFAULT_TRADE_OFF_MOVES if max_moves is None else max_moves
        plans = api.trade_off(
            tasks, old, max_moves=most, time_limit=time_limit, memory_limit=memory_limit
        )
        if as_json:
            _print_rows(plans)
        else:
            print_trade_off(tasks, plans)
        return
    new = api.rebalance(
        tasks,
        old,
        cycle_time=cycle_time,
        max_moves=max_moves,
        method=method,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )
    if not as_json:
        print_change(tasks, old, new, cycle_time)
        return
    print(new.to_json())
    if cycle_time is not None and misses(new, cycle_time):
        progress.print("Time ran out short of the cycle time. This is the nearest plan found.")


def _pinned(tasks: TaskList, written: list[str]) -> TaskList:
    lists = ([text] if text in tasks.times else text.split(",") for text in written)
    try:
        return tasks.with_pins(name.strip() for names in lists for name in names)
    except InputError as error:
        raise InputError(f"--pin: {error}") from None


def _print_rows(plans: tuple[Plan, ...]) -> None:
    """One JSON object, written a row at a time: a long line's is too large to hold."""
    print('{"trade_off": [')
    for at, plan in enumerate(plans):
        row = json.dumps({"max_moves": len(plans[0].moves) + at, **plan.model_dump(mode="json")})
        print(row, end=",\n" if at + 1 < len(plans) else "\n")
    print("]}")
