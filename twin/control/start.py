"""What a line needs before it can run."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.hedging import readiness
from twin.balancing.layouts import solver_for
from twin.balancing.planners import Search, planner_for
from twin.balancing.warmup import wait_until_warm
from twin.line.errors import InputError, NoPlanError
from twin.line.line import Line
from twin.line.mistakes import listing
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import TaskList

# A fit holds a few tasks-by-tasks matrices, and five rows a station.
MOST_TASKS = 2000
MOST_STATIONS = 200
_SECONDS, _EFFORT, _DEPTH = 1.0, 0.2, 3.0
_RESTRICTED_SECONDS = 3.0


def check_runnable(line: Line) -> None:
    if len(line.tasks) > MOST_TASKS or len(line.stations) > MOST_STATIONS:
        raise InputError(
            f"line {line.id} is too large to run: the limits are {MOST_TASKS:,} tasks and "
            f"{MOST_STATIONS} stations. Split it into several lines."
        )
    if not line.tasks.total_time:
        raise InputError(f"line {line.id} has no work: every task takes 0 s. Give their times.")


def may_be_restricted(line: Line) -> bool:
    """Whether restrictions or surcharges follow from its file. A pin may still come to any line."""
    return any(task.is_restricted or task.skills or task.tools or task.parts for task in line.tasks)


def warm_up_for(line: Line, restrictions: bool = True) -> None:
    """Compiles the kernels that the line's solves need, and its first plan if it has none.

    Solves can do without the one for `restrictions`, but then search less.
    """
    planner_for(line.tasks, line.shape).warm_up(restrictions and may_be_restricted(line))
    if line.first_plan is None and not line.tasks.machines:
        solver_for(line.layout)


def first_plan(line: Line, compiled: bool | None = None) -> Assignment:
    """The file's own plan, or else the solver's. Unless `compiled`, it is one that needs no kernel.

    By default, the solver is used if this process has warmed any up. Raises NoPlanError if no plan
    keeps the line's restrictions.
    """
    if written := line.first_plan:
        return written
    tasks = _at_belief(line)
    shape, restrictions = line.shape, line.restrictions
    compiled = wait_until_warm(0) if compiled is None else compiled
    if not compiled:
        plan = planner_for(tasks, shape).quick_plan()
    elif tasks.machines:
        plan = _with_machines_in_place(tasks, shape)
    else:
        solver = solver_for(line.layout)
        plan = solver.shortest_cycle(tasks, shape, Budget(_SECONDS, _EFFORT)).assignment
    if violations(tasks, plan, shape, restrictions=restrictions):
        plan = _within_restrictions(line, tasks, plan, compiled)
    if faults := violations(tasks, plan, shape, restrictions=restrictions):
        raise RuntimeError(f"the solver gave an invalid plan: {faults[0]}")
    return plan


def _with_machines_in_place(tasks: TaskList, shape: Shape) -> Assignment:
    """The offline solver would also give machines to the stations that name none."""
    planner = planner_for(tasks, shape)
    planner.warm_up()
    quick = planner.quick_plan()
    return planner.hedged_plan(_search_from(quick, tasks, shape), Budget(_SECONDS)) or quick


def _within_restrictions(
    line: Line, tasks: TaskList, plan: Assignment, compiled: bool
) -> Assignment:
    planner = planner_for(tasks, line.shape)
    if compiled:
        readiness.prepare()
    search = _search_from(plan, tasks, line.shape)._replace(restrictions=line.restrictions)
    if mended := planner.mended_plan(search, Budget(_RESTRICTED_SECONDS), compiled):
        return mended
    if conflict := planner.conflict(search.restrictions, (), Budget(_RESTRICTED_SECONDS)):
        raise NoPlanError(
            f"line {line.id} has no plan that keeps the order of its tasks and these "
            f"restrictions: {listing(conflict, '; ')}. Remove or loosen one of them."
        )
    raise NoPlanError(
        f"no plan that keeps the restrictions of line {line.id} was found in time. Make one with "
        "`twin balance --time-limit`, and list each station's tasks in the line file."
    )


def _search_from(plan: Assignment, tasks: TaskList, shape: Shape) -> Search:
    times = np.array([[tasks.times[task] for task in tasks.order]])
    slowdowns, free = np.ones((1, len(shape.stations))), np.zeros(len(tasks))
    return Search(times, slowdowns, plan, free, frozenset(), None, seed=0, depth=_DEPTH)


def _at_belief(line: Line) -> TaskList:
    times = line.tasks.times
    return line.tasks.with_times({t: times[t] + more for t, more in line.margins.items() if more})
