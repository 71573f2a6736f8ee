"""What a line needs before it can run."""

from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.layouts import solver_for
from twin.balancing.planners import planner_for
from twin.balancing.warmup import wait_until_warm
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.line.tasks import TaskList

# A fit holds a few tasks-by-tasks matrices, and five rows a station.
MOST_TASKS = 2000
MOST_STATIONS = 200
_SECONDS, _EFFORT = 1.0, 0.2


def check_runnable(line: Line) -> None:
    if (line.layout, line.flow) != ("straight", "buffered"):
        raise InputError(
            f"line {line.id} has layout {line.layout} and flow {line.flow}, but the twin runs "
            "only straight, buffered lines so far."
        )
    if len(line.tasks) > MOST_TASKS or len(line.stations) > MOST_STATIONS:
        raise InputError(
            f"line {line.id} is too large to run: the limits are {MOST_TASKS:,} tasks and "
            f"{MOST_STATIONS} stations. Split it into several lines."
        )
    if not line.tasks.total_time:
        raise InputError(f"line {line.id} has no work: every task takes 0 s. Give their times.")


def first_plan(line: Line) -> Assignment:
    """The file's own plan, or else the solver's. It never waits for the kernels to compile."""
    if written := line.first_plan:
        return written
    tasks = _at_belief(line)
    if wait_until_warm(0):
        budget = Budget(_SECONDS, _EFFORT)
        plan = solver_for(line.layout).shortest_cycle(tasks, line.shape, budget).assignment
    else:
        plan = planner_for(tasks, line.shape).quick_plan()
    if faults := violations(line.tasks, plan, line.shape):
        raise RuntimeError(f"the solver gave an invalid plan: {faults[0]}")
    return plan


def _at_belief(line: Line) -> TaskList:
    times = line.tasks.times
    return line.tasks.with_times({t: times[t] + more for t, more in line.margins.items() if more})
