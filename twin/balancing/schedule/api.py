"""`schedule`: check the question, and hand it to the solver."""

from collections.abc import Sequence

from twin.balancing import arguments
from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.questions import check_tasks, checked_ids, checked_share, checked_start
from twin.balancing.schedule.result import Schedule
from twin.balancing.tied.readiness import prepare_for
from twin.balancing.warmup import warm_up
from twin.line.errors import InputError
from twin.line.limits import MAX_COUNT
from twin.line.plan import Plan
from twin.line.shares import FASTEST_LEARNING
from twin.line.tasks import TaskList


def schedule(
    tasks: TaskList,
    *,
    cycle_time: float,
    units: int,
    learning_rate: float | str | None = None,
    plateau: float | str | None = None,
    plan: Plan | None = None,
    station_ids: Sequence[str] = (),
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Schedule:
    """The fewest stations that meet `cycle_time` on each of so many `units`, as tasks are learned.

    `learning_rate` and `plateau` (a share of each time) stand for tasks that have none of their
    own. The first stage stays near `plan`, or else takes `station_ids`. Raises NoPlanError if a
    task is longer than the cycle time on the first unit, or if the restrictions leave no plan.
    """
    check_tasks(tasks)
    tasks.check_read("learning_rate", "plateau")
    units = arguments.checked_count("the number of units", units, 1, MAX_COUNT)
    time_limit = arguments.checked_seconds("the time limit", time_limit)
    if method not in (None, "weak", "strong"):
        raise InputError(f"there is no method {method!r}. Use weak or strong.")
    if learning_rate is None and all(task.learning_rate is None for task in tasks):
        raise InputError(
            "no task has a learning rate. Give one for all, such as --learning-rate 0.85, or add "
            "a learning_rate column or task field."
        )
    rate = 1.0
    if learning_rate is not None:
        rate = checked_share("the learning rate", learning_rate, FASTEST_LEARNING, 1, 0.85)
    level = 0.0 if plateau is None else checked_share("the plateau", plateau, 0, 1, 0.6)
    start = checked_ids(station_ids) if plan is None else checked_start(tasks, plan)
    if not tasks.total_time:
        raise InputError("every task takes 0 s, so there is nothing to learn. Give their times.")
    cycle_time = arguments.checked_cycle_time(tasks, cycle_time)
    warm_up()
    prepare_for(tasks)
    # Imported here so that `import twin` loads neither numpy nor numba.
    from twin.balancing.schedule.solver import curves_of, solve

    return solve(tasks, curves_of(tasks, rate, level), cycle_time, units, start, method, time_limit)
