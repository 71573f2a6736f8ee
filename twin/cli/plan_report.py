"""A plan as a table of station loads, with its figures and what is proven."""

from rich.table import Table

from twin.cli.output import results
from twin.line.plan import Plan
from twin.line.tasks import TaskList

_MOVES_SHOWN = 6


def print_plan(plan: Plan) -> None:
    _print_stations(plan)
    _print_facts(_figures(plan))


def print_change(tasks: TaskList, old: Plan, new: Plan, cycle_time: float | None) -> None:
    """The new plan beside the old one, both at these tasks' times."""
    before = {station.id: sum(tasks.times[t] for t in station.tasks) for station in old.stations}
    _print_stations(new, before)
    if new.moves:
        _print_moves(tasks, new)
    facts = _figures(new)
    facts["Cycle time"] += f" (was {_number(max(before.values()))} s)"
    if cycle_time is not None:
        met = not misses(new, cycle_time)
        verdict = "met" if met else "NOT met in the time limit; this is the nearest plan found"
        facts["Target"] = f"{_number(cycle_time)} s, {verdict}"
        if met:
            del facts["Optimal"]
    proof = "proven fewest" if new.fewest_moves else "fewer may be possible"
    if _has_changeovers(tasks):
        least = "proven least" if new.fewest_moves else "less may be possible"
        proof = f"with {_number(_changeover(tasks, new))} s of changeover, {least}"
    _print_facts(facts | {"Moves": f"{len(new.moves)}, {proof}"})


def print_trade_off(tasks: TaskList, plans: tuple[Plan, ...]) -> None:
    """A row for each limit on moves. One that gains nothing over the last names no moves."""
    costed = _has_changeovers(tasks)
    table = Table(box=None, pad_edge=False)
    for heading in ("Moves", "Cycle (s)", "Output", *(["Changeover (s)"] if costed else [])):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Best for that many", no_wrap=True)
    table.add_column("Move", overflow="fold")
    for limit, plan in enumerate(plans):
        moves = ", ".join(f"{move.task} to {move.target}" for move in plan.moves[:_MOVES_SHOWN])
        if len(plan.moves) > _MOVES_SHOWN:
            moves += f" and {len(plan.moves) - _MOVES_SHOWN} more"
        table.add_row(
            str(limit),
            _number(plan.cycle_time),
            f"{plans[0].cycle_time / plan.cycle_time - 1 if plan.cycle_time else 0:+.1%}",
            *([_number(_changeover(tasks, plan))] if costed else []),
            "proven" if plan.optimal else f"{_number(plan.lower_bound)} s at best",
            "as above" if limit and plan.moves == plans[limit - 1].moves else moves or "nothing",
        )
    results.print(table)
    results.print("\nFor a row's whole plan, run again with --max-moves in place of --trade-off.")


def _has_changeovers(tasks: TaskList) -> bool:
    return any(task.changeover for task in tasks)


def _changeover(tasks: TaskList, plan: Plan) -> float:
    moved = {move.task for move in plan.moves}
    return sum(task.changeover or 0 for task in tasks if task.id in moved)


def misses(plan: Plan, cycle_time: float) -> bool:
    """Whether the plan is slower than this by more than the rounding of task times."""
    return plan.cycle_time > cycle_time * (1 + 1e-9)


def _print_stations(plan: Plan, before: dict[str, float] | None = None) -> None:
    table = Table(box=None, pad_edge=False)
    table.add_column("Station", overflow="fold")
    for heading in (*(["Was (s)"] if before else []), "Load (s)", "Idle (s)"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Busy", justify="right", no_wrap=True)
    table.add_column("Tasks, in working order", overflow="fold")
    for station in plan.stations:
        table.add_row(
            station.id,
            *([_number(before[station.id])] if before else []),
            _number(station.load),
            _number(plan.cycle_time - station.load),
            f"{station.load / (plan.cycle_time or 1):.0%}",
            ", ".join(station.tasks) or "none",
        )
    results.print(table)
    results.print()


def _print_moves(tasks: TaskList, plan: Plan) -> None:
    table = Table("Move task", "From", "To", box=None, pad_edge=False)
    table.add_column("Time (s)", justify="right")
    for move in plan.moves:
        table.add_row(move.task, move.source, move.target, _number(tasks.times[move.task]))
    results.print(table)
    results.print()


def _figures(plan: Plan) -> dict[str, str]:
    facts = {"Stations": str(len(plan.stations)), "Cycle time": f"{_number(plan.cycle_time)} s"}
    if plan.cycle_time > 0:
        facts["Output"] = f"up to {3600 / plan.cycle_time:,.1f} units an hour"
        facts["Line efficiency"] = f"{plan.efficiency:.1%}"
    return facts | {"Solved in": f"{plan.seconds:.3f} s", "Optimal": _proof(plan)}


def _proof(plan: Plan) -> str:
    if plan.minimised == "stations":
        if plan.optimal:
            return "yes, no plan has fewer stations"
        return f"not proven; no plan has fewer than {plan.lower_bound} stations"
    if plan.minimised == "paid_time":
        if plan.optimal:
            return "yes, no line in the range is more efficient"
        most = plan.efficiency * plan.cycle_time * len(plan.stations) / plan.lower_bound
        return f"not proven; no line in the range beats {most:.2%} efficiency"
    if plan.optimal:
        return "yes, no plan within the limits has a shorter cycle"
    gap = 1 - plan.lower_bound / plan.cycle_time
    return f"not proven; no plan beats {_number(plan.lower_bound)} s, which is {gap:.2%} shorter"


def _print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        results.print(f"{name:<{width}}  {value}", soft_wrap=True)


def _number(seconds: float) -> str:
    return f"{seconds:,.3f}".rstrip("0").rstrip(".")
