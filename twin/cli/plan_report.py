"""A plan as a table of station loads, with its figures and what is proven."""

import math
from collections.abc import Callable

from rich.table import Table

from twin.balancing.move_limits import changeover_of
from twin.cli.output import print_facts, results
from twin.line.plan import Plan, PlanStation
from twin.line.tasks import TaskList
from twin.reports.figures import counted, number
from twin.reports.plan_facts import change_facts, has_changeovers, plan_facts
from twin.reports.restrictions import Restricted
from twin.reports.workload import Workload

_MOVES_SHOWN = 6


def print_plan(tasks: TaskList, plan: Plan) -> None:
    restricted = Restricted(tasks, plan)
    _print_stations(plan, restricted)
    _print_products(plan)
    print_facts(plan_facts(tasks, plan) | restricted.facts)


def print_change(tasks: TaskList, old: Plan, new: Plan, cycle_time: float | None) -> None:
    """The new plan beside the old one, both at these tasks' times."""
    before, restricted = Workload.of(tasks, old), Restricted(tasks, new, old)
    _print_stations(new, restricted, before.loads)
    if new.moves or new.swaps:
        _print_moves(tasks, new)
    _print_products(new)
    print_facts(change_facts(tasks, before, new, cycle_time) | restricted.facts)


def print_trade_off(tasks: TaskList, plans: tuple[Plan, ...]) -> None:
    """A row for each limit on moves. One that gains nothing over the last names no moves."""
    costed = has_changeovers(tasks)
    table = Table(box=None, pad_edge=False)
    for heading in ("Moves", "Cycle (s)", "Output", *(["Changeover (s)"] if costed else [])):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Best for that many", no_wrap=True)
    table.add_column("Move", overflow="fold")
    first = len(plans[0].moves)
    for row, plan in enumerate(plans):
        moves = ", ".join(f"{move.task} to {move.target}" for move in plan.moves[:_MOVES_SHOWN])
        if len(plan.moves) > _MOVES_SHOWN:
            moves += f" and {len(plan.moves) - _MOVES_SHOWN} more"
        table.add_row(
            str(first + row),
            number(plan.cycle_time),
            f"{plans[0].cycle_time / plan.cycle_time - 1 if plan.cycle_time else 0:+.1%}",
            *([number(changeover_of(tasks, plan))] if costed else []),
            "proven" if plan.optimal else f"{number(plan.lower_bound)} s at best",
            "as above" if row and plan.moves == plans[row - 1].moves else moves or "nothing",
        )
    results.print(table)
    if first:
        results.print(
            f"\nThe plan in force can't stay: its restrictions need {counted(first, 'move')}."
        )
    results.print("\nFor a row's whole plan, run again with --max-moves in place of --trade-off.")


def _print_stations(
    plan: Plan, restricted: Restricted, before: dict[str, float] | None = None
) -> None:
    rows = [_station_row(plan, station, restricted.marked, before) for station in plan.stations]
    table = Table(box=None, pad_edge=False)
    for heading in rows[0]:
        if heading.endswith(("(s)", "Busy")):
            table.add_column(heading, justify="right", no_wrap=True)
        else:
            table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row.values())
    results.print(table)
    results.print()


def _station_row(
    plan: Plan, station: PlanStation, marked: Callable[[str], str], before: dict[str, float] | None
) -> dict[str, str]:
    row = {"Station": station.id}
    if station.side:
        row["At"] = f"{station.position} {station.side}"
    if any(other.machine for other in plan.stations):
        row["With"] = station.machine or ""
    if before:
        row["Was (s)"] = number(before[station.id]) if before[station.id] < math.inf else "unable"
    row["Load (s)"] = number(station.load)
    if station.finish is None:
        row["Idle (s)"] = number(plan.cycle_time - station.load)
    else:
        row["Done at (s)"] = number(station.finish)
    row["Busy"] = f"{station.load / (plan.cycle_time or 1):.0%}"
    if station.starts is not None:
        timed = (f"{marked(task)} ({number(start)})" for task, start in station.starts.items())
        row["Tasks, and when they start"] = ", ".join(timed) or "none"
    elif station.return_tasks is not None:
        row["Tasks on the way in"] = ", ".join(map(marked, station.tasks)) or "none"
        row["On the way back"] = ", ".join(map(marked, station.return_tasks)) or "none"
    else:
        row["Tasks, in working order"] = ", ".join(map(marked, station.tasks)) or "none"
    return row


def _print_moves(tasks: TaskList, plan: Plan) -> None:
    times = plan.shape.durations(tasks, plan.assignment)
    table = Table("Move task", "From", "To", box=None, pad_edge=False)
    table.add_column("Time (s)", justify="right")
    for move in plan.moves:
        table.add_row(move.task, move.source, move.target, number(times[move.task]))
    for swap in plan.swaps or ():
        table.add_row(f"{swap.task} (swap)", swap.source, swap.target, number(times[swap.task]))
    results.print(table)
    results.print()


def _print_products(plan: Plan) -> None:
    if not plan.products:
        return
    table = Table("Product", "Worst station", box=None, pad_edge=False)
    for heading in ("Its load (s)", "Of the cycle"):
        table.add_column(heading, justify="right")
    for one in plan.products:
        share = f"{one.worst_load / (plan.cycle_time or 1):.0%}"
        table.add_row(one.id, one.worst_station, number(one.worst_load), share)
    results.print(table)
    results.print()
