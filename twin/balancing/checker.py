"""The check that every plan passes before anyone sees it. It shares no code with the solvers."""

import math
from collections.abc import Iterable
from itertools import pairwise

from twin.line.mistakes import listing
from twin.line.plan import Assignment
from twin.line.precedence import find_cycle
from twin.line.restrictions import Restriction, breach
from twin.line.shape import Shape
from twin.line.tasks import TaskList


def violations(
    tasks: TaskList,
    assignment: Assignment,
    shape: Shape | None = None,
    anywhere: bool = False,
    restrictions: Iterable[Restriction] = (),
) -> list[str]:
    """What is wrong with a plan: nothing, if each task is done once, where it can be, in order.

    Without a shape, the line is straight, with its stations in the order of the assignment. With
    `anywhere`, it is not asked whether a station can do its tasks. Only the `restrictions` given
    are checked: `twin.line.placing.restrictions_on` lists those of the tasks.
    """
    if shape and list(assignment) != list(shape.slot):
        return [f"the plan has the stations {listing([*assignment])}, not {listing([*shape.slot])}"]
    faults: list[str] = []
    station_of: dict[str, str] = {}
    stage: dict[str, int] = {}
    turn: dict[str, int] = {}
    for number, (station, work) in enumerate(assignment.items()):
        for name in work:
            if name not in tasks.times:
                faults.append(f"task {name} at {station} is not in the task list")
            elif name in turn:
                faults.append(f"task {name} is at {station_of[name]} and again at {station}")
            else:
                station_of[name], turn[name] = station, len(turn)
                stage[name] = shape.slot[station].stage if shape else number
    for task in tasks.tasks:
        if task.id not in turn:
            faults.append(f"task {task.id} is at no station")
            continue
        here = station_of[task.id]
        is_choosy = not anywhere and (task.times or task.side != "E")
        if shape and is_choosy and shape.seconds(task, shape.slot[here].station) == math.inf:
            faults.append(f"task {task.id} can't be done at {here}")
        for earlier in task.after:
            order = turn if station_of.get(earlier) == here else stage
            if order.get(earlier, -1) > order[task.id]:
                faults.append(
                    f"task {task.id} at {here} comes before task {earlier} "
                    f"at {station_of[earlier]}, which it must follow"
                )
    if not faults and shape and shape.layout == "two_sided":
        faults = _deadlocks(tasks, assignment, station_of)
    if shape and shape.layout == "u":
        station_of = {task: shape.slot[key].station for task, key in station_of.items()}
    return faults + [fault for one in restrictions if (fault := breach(one, station_of))]


def _deadlocks(tasks: TaskList, assignment: Assignment, station_of: dict[str, str]) -> list[str]:
    """Two lists that are each in order can still wait on each other across the line."""
    waits_for = {task.id: list(task.after) for task in tasks}
    for work in assignment.values():
        for earlier, task in pairwise(work):
            waits_for[task].append(earlier)
    steps = [f"{task} at {station_of[task]}" for task in find_cycle(waits_for)]
    if not steps:
        return []
    return [f"facing stations would wait on each other for ever: {listing(steps, ' after ')}"]
