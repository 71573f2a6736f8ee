"""`twin rebalance`: the best plan that is near a given one."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from twin.balancing import api
from twin.balancing.budget import DEFAULT_MEGABYTES
from twin.balancing.methods import DEFAULT
from twin.cli.handing_on import Destinations, Out
from twin.cli.kernels import await_solver
from twin.cli.output import AsJson, progress
from twin.cli.paper_line import (
    MemoryLimit,
    Method,
    PaperLine,
    TaskFile,
    TimeLimit,
    TodaysLayout,
    seconds,
)
from twin.cli.plan_report import print_change, print_trade_off
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.line.tasks import TaskList
from twin.reports.plan_facts import misses
from twin.reports.plans import plan_report
from twin.reports.trade_off import trade_off_json, trade_off_report


def rebalance(
    file: TaskFile,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="The plan in force. The file's own by default."),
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
    layout: TodaysLayout = None,
    method: Method = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEGABYTES,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Shorten a plan's cycle time on the same stations, moving as few tasks as possible."""
    paper = PaperLine.read(file)
    destinations, (tasks, old) = Destinations(out, paper), paper.starting_from(plan, layout)
    tasks = _pinned(tasks, pin or [])
    if trade_off and (cycle_time is not None or method not in (None, DEFAULT)):
        raise InputError("--trade-off takes neither --cycle-time nor --method. Leave them out.")
    await_solver(tasks, method, old.layout, old)
    if trade_off:
        most = api.DEFAULT_TRADE_OFF_MOVES if max_moves is None else max_moves
        with searching(time_limit):
            plans = api.trade_off(
                tasks, old, max_moves=most, time_limit=time_limit, memory_limit=memory_limit
            )
        if as_json:
            sys.stdout.writelines(f"{row}\n" for row in trade_off_json(plans))
        else:
            print_trade_off(tasks, plans)
        destinations.write(lambda: trade_off_report(paper.name, tasks, plans))
        return
    with searching(time_limit, with_gap=cycle_time is None and not tasks.is_restricted):
        new = api.rebalance(
            tasks,
            old,
            cycle_time=cycle_time,
            max_moves=max_moves,
            method=method,
            time_limit=time_limit,
            memory_limit=memory_limit,
        )
    if as_json:
        print(new.to_json())
        if cycle_time is not None and misses(new, cycle_time):
            progress.print("Time ran out short of the cycle time. This is the nearest plan found.")
    else:
        print_change(tasks, old, new, cycle_time)
    destinations.write(lambda: plan_report(paper.name, tasks, new, old, cycle_time))


def _pinned(tasks: TaskList, written: list[str]) -> TaskList:
    lists = ([text] if text in tasks.times else text.split(",") for text in written)
    try:
        return tasks.with_pins(name.strip() for names in lists for name in names)
    except InputError as error:
        raise InputError(f"--pin: {error}") from None
