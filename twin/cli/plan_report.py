"""A plan as a table of station loads, with its figures and what is proven."""

import math
from collections.abc import Callable

from rich.table import Table

from twin.balancing.arguments import checked_assignment
from twin.balancing.move_limits import changeover_of
from twin.cli.output import print_facts, results
from twin.line.plan import Plan, PlanStation
from twin.line.shape import Shape
from twin.line.tasks import TaskList
from twin.reports.figures import counted, number
from twin.reports.restrictions import Restricted

_MOVES_SHOWN = 6


def print_plan(tasks: TaskList, plan: Plan) -> None:
    restricted = Restricted(tasks, plan)
    _print_stations(plan, restricted)
    print_facts(_figures(plan) | restricted.facts)


def print_change(tasks: TaskList, old: Plan, new: Plan, cycle_time: float | None) -> None:
    """The new plan beside the old one, both at these tasks' times."""
    before, old_cycle_time = _loads_and_cycle_time(tasks, old, new.shape)
    restricted = Restricted(tasks, new, old)
    _print_stations(new, restricted, before)
    if new.moves or new.swaps:
        _print_moves(tasks, new)
    facts = _figures(new)
    if old_cycle_time < math.inf:
        facts["Cycle time"] += f" (was {number(old_cycle_time)} s)"
    if cycle_time is not None:
        met = not misses(new, cycle_time)
        verdict = "met" if met else "NOT met in the time limit; this is the nearest plan found"
        facts["Target"] = f"{number(cycle_time)} s, {verdict}"
        if met:
            del facts["Optimal"]
    proof = "proven fewest" if new.fewest_moves else "fewer may be possible"
    if _has_changeovers(tasks):
        least = "proven least" if new.fewest_moves else "less may be possible"
        proof = f"with {number(changeover_of(tasks, new))} s of changeover, {least}"
    facts["Moves"] = f"{len(new.moves)}, {proof}"
    if new.swaps:
        facts["Swaps"] = f"{len(new.swaps)} to the facing station, which count as no move"
    print_facts(facts | restricted.facts)


def _loads_and_cycle_time(
    tasks: TaskList, plan: Plan, shape: Shape
) -> tuple[dict[str, float], float]:
    lists = checked_assignment(tasks, plan)
    times = shape.durations(tasks, lists)
    loads = dict.fromkeys(shape.stations, 0.0)
    for key, work in lists.items():
        loads[shape.slot[key].station] += sum(times[task] for task in work)
    if shape.layout != "two_sided":
        return loads, max(loads.values())
    return loads, max(shape.finishes(tasks, lists).values())


def print_trade_off(tasks: TaskList, plans: tuple[Plan, ...]) -> None:
    """A row for each limit on moves. One that gains nothing over the last names no moves."""
    costed = _has_changeovers(tasks)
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


def _has_changeovers(tasks: TaskList) -> bool:
    return any(task.changeover for task in tasks)


def misses(plan: Plan, cycle_time: float) -> bool:
    """Whether the plan is slower than this by more than the rounding of task times."""
    return plan.cycle_time > cycle_time * (1 + 1e-9)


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


def _figures(plan: Plan) -> dict[str, str]:
    facts = {"Positions": str(plan.shape.positions)} if plan.layout == "two_sided" else {}
    facts |= {"Stations": str(len(plan.stations)), "Cycle time": f"{number(plan.cycle_time)} s"}
    if plan.cycle_time > 0:
        facts["Output"] = f"up to {3600 / plan.cycle_time:,.1f} units an hour"
        facts["Line efficiency"] = f"{plan.efficiency:.1%}"
    return facts | {"Solved in": f"{plan.seconds:.3f} s", "Optimal": _proof(plan)}


def _proof(plan: Plan) -> str:
    if plan.minimised in ("stations", "positions"):
        if plan.optimal:
            return f"yes, no plan has fewer {plan.minimised}"
        return f"not proven; no plan has fewer than {plan.lower_bound} {plan.minimised}"
    if plan.minimised == "paid_time":
        if plan.optimal:
            return "yes, no line in the range is more efficient"
        most = plan.efficiency * plan.cycle_time * plan.shape.positions / plan.lower_bound
        return f"not proven; no line in the range beats {most:.2%} efficiency"
    if plan.optimal:
        return "yes, no plan within the limits has a shorter cycle"
    gap = 1 - plan.lower_bound / plan.cycle_time
    return f"not proven; no plan beats {number(plan.lower_bound)} s, which is {gap:.2%} shorter"
