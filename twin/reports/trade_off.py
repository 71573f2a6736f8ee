"""What each further move buys."""

import json
from collections.abc import Iterator, Sequence

from twin.balancing.move_limits import changeover_of
from twin.line.plan import Plan
from twin.line.tasks import TaskList
from twin.reports.charts.curve import Curve, Series
from twin.reports.document import Headline, Report, Row, Share, Table
from twin.reports.figures import counted, number
from twin.reports.plan_facts import has_changeovers


def trade_off_json(plans: Sequence[Plan]) -> Iterator[str]:
    """One JSON object, a line at a time: a long line's is large."""
    yield '{"trade_off": ['
    for at, plan in enumerate(plans):
        row = json.dumps({"max_moves": len(plans[0].moves) + at, **plan.model_dump(mode="json")})
        yield row + "," * (at + 1 < len(plans))
    yield "]}"


def trade_off_report(name: str, tasks: TaskList, plans: Sequence[Plan]) -> Report:
    first, best = plans[0], plans[-1]
    limited = list(enumerate(plans, len(first.moves)))
    rows: list[Row] = [
        {
            "Moves": limit,
            "Cycle time (s)": plan.cycle_time,
            "More output": Share(first.cycle_time / plan.cycle_time - 1 if plan.cycle_time else 0),
            "Changeover (s)": changeover_of(tasks, plan) if has_changeovers(tasks) else None,
            "No plan beats (s)": plan.lower_bound,
            "Move": ", ".join(f"{move.task} to {move.target}" for move in plan.moves),
        }
        for limit, plan in limited
    ]
    series = [Series("Best plan found", [(limit, plan.cycle_time) for limit, plan in limited])]
    if not all(plan.optimal for plan in plans):
        series.append(Series("No plan beats", [(at, plan.lower_bound) for at, plan in limited]))
    table = Table("Best plan for each limit", rows).without_empty_columns()
    chart = Curve("What each move buys", "Moves", "Cycle time (s)", series, is_stepped=True)
    return Report(
        title=f"Moves against cycle time for {name}",
        headlines=[
            Headline(f"With {counted(len(plan.moves), 'move')}", f"{number(plan.cycle_time)} s")
            for plan in (first, best)[: 1 + (first.moves != best.moves)]
        ],
        facts={"Proven": f"{sum(plan.optimal for plan in plans)} of {counted(len(plans), 'row')}"},
        parts=[chart, table],
        records=table,
        json="\n".join(trade_off_json(plans)),
    )
