"""`twin rebalance`: the best plan that is near a given one."""

from pathlib import Path
from typing import Annotated

import typer

from twin.balancing import api
from twin.balancing.arguments import checked_plan
from twin.balancing.budget import DEFAULT_MEGABYTES
from twin.balancing.methods import DEFAULT
from twin.cli.balance import MemoryLimit, Method, TaskFile, TimeLimit
from twin.cli.kernels import await_kernels
from twin.cli.output import AsJson, print_json, progress
from twin.cli.plan_report import misses, print_change, print_trade_off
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
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="List the best cycle time for 1, 2, 3... moves.")
    ] = False,
    method: Method = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEGABYTES,
    as_json: AsJson = False,
) -> None:
    """Shorten a plan's cycle time on the same stations, moving as few tasks as possible."""
    line = read_line(file) if is_line_file(file) else None
    tasks = line.costed_tasks if line else read_tasks(file)
    old = _read_plan(plan) if plan else _own_plan(file, line)
    old = checked_plan(_on_the_line(old, line) if line else old)
    if trade_off and (cycle_time is not None or method not in (None, DEFAULT)):
        raise InputError("--trade-off takes neither --cycle-time nor --method. Leave them out.")
    await_kernels(method, old.layout, bool(tasks.machines))
    if trade_off:
        most = api.DEFAULT_TRADE_OFF_MOVES if max_moves is None else max_moves
        plans = api.trade_off(
            tasks, old, max_moves=most, time_limit=time_limit, memory_limit=memory_limit
        )
        if as_json:
            rows = (
                {"max_moves": k, **plan.model_dump(mode="json")} for k, plan in enumerate(plans)
            )
            print_json({"trade_off": list(rows)})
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


def _read_plan(path: Path) -> Plan:
    text = read_text(path)
    try:
        return Plan.from_json(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _own_plan(file: Path, line: Line | None) -> Plan:
    if line is None or line.first_plan is None:
        raise InputError(
            f"{file} holds no plan to start from. Name one with --plan; "
            "`twin balance --json` writes one."
        )
    stations = (
        PlanStation(id=one.id, tasks=one.tasks or (), return_tasks=one.return_tasks or None)
        for one in line.stations
    )
    return Plan(stations=tuple(stations))


def _on_the_line(plan: Plan, line: Line) -> Plan:
    """What a plan leaves unsaid of its stations is as the line file has it."""
    slots = line.shape.slot

    def completed(station: PlanStation) -> PlanStation:
        slot = slots.get(station.id)
        if slot is None:
            return station
        unsaid: dict[str, object] = {"machine": station.machine or slot.machine}
        if slot.side and not station.side:
            unsaid |= {"position": slot.position, "side": slot.side}
        return station.model_copy(update=unsaid)

    layout = {} if line.layout == "straight" else {"layout": line.layout}
    return plan.model_copy(update={"stations": tuple(map(completed, plan.stations)), **layout})
