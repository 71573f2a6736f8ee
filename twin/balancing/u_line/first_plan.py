"""A good plan at once, in plain Python, for a service whose kernels are still compiling."""

import numpy as np

from twin.balancing.graph import Floats, Graph, Ints
from twin.balancing.straight.first_plan import quick_plan
from twin.balancing.u_line.legs import folded, nearest_allowed, slots_of
from twin.line.tasks import Task, TaskList


def quick_slots(graph: Graph, seconds: Floats) -> Ints | None:
    """The straight line's quick plan, on the U folded in the middle. None if no plan exists.

    `seconds` has a row for each task, and a column for each station.
    """
    stations, allowed = seconds.shape[1], np.isfinite(seconds)
    times = np.where(allowed, seconds, 0).sum(axis=1) / allowed.sum(axis=1).clip(1)
    # Counts can't fall along an arc, so whatever follows a task on the way back is there too.
    back = graph.leads_to.sum(axis=0) > graph.leads_to.sum(axis=1)
    line, order = folded(graph, back)
    tasks = tuple(
        Task(id=name, time=time, after=tuple(line.ids[earlier] for earlier in before))
        for name, time, before in zip(line.ids, times[order], line.predecessors, strict=True)
    )
    plan = quick_plan(TaskList(tasks=tasks), [str(station) for station in range(stations)])
    return nearest_allowed(graph, allowed, slots_of(graph, graph.places(plan), stations, back))
