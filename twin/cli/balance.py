"""`twin balance`: one plan, from nothing."""

import re
from itertools import count
from typing import Annotated

import typer

from twin.balancing import api
from twin.balancing.arguments import checked_layout
from twin.balancing.budget import DEFAULT_MEGABYTES
from twin.cli.handing_on import Destinations, Out
from twin.cli.kernels import await_solver
from twin.cli.output import AsJson
from twin.cli.paper_line import MemoryLimit, Method, PaperLine, TaskFile, TimeLimit, seconds
from twin.cli.plan_report import print_plan
from twin.cli.waiting import searching
from twin.line.errors import InputError
from twin.line.mistakes import quoted
from twin.line.plan import Plan
from twin.line.shape import Shape
from twin.reports.plans import plan_report


def balance(
    file: TaskFile,
    cycle_time: Annotated[
        float | None,
        typer.Option(
            metavar="C", parser=seconds, help="Meet this cycle time on the fewest stations."
        ),
    ] = None,
    stations: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="Find the shortest cycle on this many stations, the file's own by default. "
            "With a range such as 5-8, find the most efficient line. A two-sided line counts "
            "positions.",
        ),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="L", help="straight, two_sided or u. A line file's own by default."),
    ] = None,
    method: Method = None,
    time_limit: TimeLimit = api.DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEGABYTES,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Share tasks among stations, for the shortest cycle time or the fewest stations."""
    paper = PaperLine.read(file)
    destinations, tasks = Destinations(out, paper), paper.tasks
    shape = paper.line.shape if paper.line else None
    counts = None if stations is None else _counts(stations)
    if counts is None and cycle_time is None:
        if today := paper.today(None if layout is None else checked_layout(layout)):
            tasks, shape = today.tasks, Shape.of(today.layout, today.stations)
        counts = shape.positions if shape else None
    if (counts is None) == (cycle_time is None):
        raise InputError("give either --stations or --cycle-time, and not both.")
    layout = layout or (shape.layout if shape else "straight")
    await_solver(tasks, method, layout)
    with searching(time_limit, with_gap=isinstance(counts, int) and not tasks.is_restricted):
        if shape and (shape.layout, shape.positions) == (layout, counts):
            plan = api.balance_on(tasks, shape, method, time_limit, memory_limit)
        else:
            plan = api.balance(
                tasks,
                stations=counts,
                cycle_time=cycle_time,
                layout=layout,
                method=method,
                time_limit=time_limit,
                memory_limit=memory_limit,
            )
            plan = _with_ids_of(shape, plan) if shape else plan
    if as_json:
        print(plan.to_json())
    else:
        print_plan(tasks, plan)
    destinations.write(lambda: plan_report(paper.name, tasks, plan, target=cycle_time))


def _counts(text: str) -> int | range:
    match = re.fullmatch(r"\s*([+-]?\d{1,18})\s*(?:(?:-|\.\.|:)\s*(\d{1,18})\s*)?", text)
    if not match or (match[2] and int(match[2]) < int(match[1])):
        raise InputError(
            f"--stations: {quoted(text)} is not a count. Write a whole number, or a rising range "
            "such as 5-8."
        )
    return range(int(match[1]), int(match[2]) + 1) if match[2] else int(match[1])


def _with_ids_of(shape: Shape, plan: Plan) -> Plan:
    """The line's ids, by place and side. Stations beyond its own get numbers not yet taken."""
    ids = {(slot.stage + 1, slot.side): slot.station for slot in shape.slots if not slot.returning}
    if (shape.layout == "two_sided") != (plan.layout == "two_sided"):
        return plan
    numbers = (f"S{number}" for number in count(len(ids) + 1))
    spare = (name for name in numbers if name not in shape.slot)
    new = {one.id: ids.get((one.position, one.side)) or next(spare) for one in plan.stations}
    stations = tuple(one.model_copy(update={"id": new[one.id]}) for one in plan.stations)
    products = plan.products and tuple(
        one.model_copy(
            update={
                "worst_station": new[one.worst_station],
                "loads": {new[station]: load for station, load in one.loads.items()},
            }
        )
        for one in plan.products
    )
    return plan.model_copy(update={"stations": stations, "products": products})
