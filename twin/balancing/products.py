"""What a plan for the mix asks of each station on each product."""

import math
from collections.abc import Mapping

from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList


def station_times(
    tasks: TaskList, shape: Shape, plan: Assignment, times: Mapping[str, float]
) -> dict[str, float]:
    """Seconds on one unit, on both legs and with any wait for the facing station."""
    starts = shape.starts(tasks, plan, times) if shape.layout == "two_sided" else None
    needs = dict.fromkeys(shape.stations, 0.0)
    for key, work in plan.items():
        if starts is None:
            needs[shape.slot[key].station] += math.fsum(times[task] for task in work)
        elif work:
            needs[shape.slot[key].station] += starts[work[-1]] + times[work[-1]]
    return needs


def product_loads(tasks: TaskList, shape: Shape, plan: Assignment) -> dict[str, dict[str, float]]:
    """By product and then by station, at the standard times."""
    if not tasks.products:
        return {}
    shared = shape.durations(tasks, plan)
    return {
        product: station_times(
            tasks, shape, plan, shared | {t.id: t.products[product] for t in tasks if t.products}
        )
        for product in tasks.products
    }
