"""`reliability` and `reliable_plan`: check the question, and hand it to the solver."""

from collections.abc import Sequence

from twin.balancing import arguments
from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.questions import check_tasks, checked_ids, checked_share, checked_start
from twin.balancing.reliability.readiness import prepare
from twin.balancing.reliability.result import Front, ReliablePlan
from twin.balancing.station_names import so_many
from twin.balancing.tied.readiness import prepare_for
from twin.balancing.warmup import warm_up
from twin.line.errors import InputError
from twin.line.limits import MAX_STATIONS
from twin.line.plan import Assignment, Plan
from twin.line.shares import LEAST_BELIEF, MOST_BELIEF, belief_at, deviations_at
from twin.line.tasks import TaskList

METHODS = ("exact", "rns")
DEFAULT_LOWEST, DEFAULT_HIGHEST, DEFAULT_POINTS = 0.5, 0.99, 21
_MOST_POINTS = 1000


def reliability(
    tasks: TaskList,
    *,
    stations: int | None = None,
    plan: Plan | None = None,
    deviation: float | str | None = None,
    lowest: float | str = DEFAULT_LOWEST,
    highest: float | str = DEFAULT_HIGHEST,
    points: int = DEFAULT_POINTS,
    station_ids: Sequence[str] = (),
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Front:
    """The shortest cycle on so many `stations`, at every belief from `lowest` to `highest`.

    With a `plan` instead, that plan's own cycle times. `deviation`, a share of each time, stands
    for tasks that have none of their own.
    """
    deviations = _deviations(tasks, deviation)
    time_limit = arguments.checked_seconds("the time limit", time_limit)
    points = arguments.checked_count("the number of points", points, 3, _MOST_POINTS)
    low, high = _belief("the lowest belief", lowest), _belief("the highest belief", highest)
    if high < low + LEAST_BELIEF / 2:
        raise InputError(f"the lowest belief ({low:g}) must be below the highest ({high:g}).")
    if method is not None and method not in METHODS:
        raise InputError(f"there is no method {method!r}. Use exact or rns.")
    if (stations is None) == (plan is None):
        raise InputError("give either the number of stations or a plan, and not both.")
    if plan is not None and method is not None:
        raise InputError("a given plan needs no search. Leave out the method, or the plan.")
    start = _stations(tasks, stations, plan, station_ids)
    _check_times_at(tasks, deviations, low)
    method = "given" if plan else method or "exact"
    if plan is None:
        prepare(method)
        prepare_for(tasks)
    # Imported here so that `import twin` loads neither numpy nor numba.
    from twin.balancing.reliability.solver import Question

    return Question(tasks, deviations, start, time_limit).front(low, high, points, method)


def reliable_plan(
    tasks: TaskList,
    *,
    belief: float | str | None = None,
    cycle_time: float | None = None,
    stations: int | None = None,
    plan: Plan | None = None,
    deviation: float | str | None = None,
    station_ids: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> ReliablePlan:
    """Given two of `belief`, `cycle_time` and `stations`, the plan that is best in the third.

    A `plan` in place of `stations` is not changed, but only weighed. Raises NoPlanError if a task
    is longer than the cycle time at the belief asked for, if no belief is low enough, or if the
    restrictions leave no plan.
    """
    deviations = _deviations(tasks, deviation)
    time_limit = arguments.checked_seconds("the time limit", time_limit)
    given = [value is not None for value in (belief, cycle_time, stations, plan)]
    if sum(given) != 2 or all(given[2:]):
        raise InputError("give just two of: a belief, a cycle time, and the stations or a plan.")
    start = _stations(tasks, stations, plan, station_ids)
    level = None if belief is None else _belief("the belief", belief)
    if level is not None:
        _check_times_at(tasks, deviations, level)
    if cycle_time is not None:
        cycle_time = arguments.checked_seconds("the cycle time", cycle_time)
    if plan is None:
        warm_up()
        prepare_for(tasks)
    from twin.balancing.reliability.solver import Question

    question = Question(tasks, deviations, start, time_limit)
    if level is None:
        assert cycle_time is not None
        return question.most_reliable(cycle_time)
    return question.shortest(level) if cycle_time is None else question.fewest(level, cycle_time)


def _deviations(tasks: TaskList, deviation: float | str | None) -> dict[str, float]:
    check_tasks(tasks)
    tasks.check_read("deviation")
    share = 0.0
    if deviation is not None:
        share = checked_share("the deviation", deviation, 0, 1, 0.1)
    deviations = {t.id: share * t.time if t.deviation is None else t.deviation for t in tasks}
    if not tasks.total_time:
        raise InputError("every task takes 0 s, so nothing is uncertain. Give their times.")
    if not any(deviations.values()):
        raise InputError(
            "no task has a deviation. Give one for all as a share of each time, such as "
            "--deviation 10%, or add a deviation column or task field."
        )
    return deviations


def _belief(name: str, value: object) -> float:
    return checked_share(name, value, LEAST_BELIEF, MOST_BELIEF, 0.9)


def _stations(
    tasks: TaskList, stations: int | None, plan: Plan | None, ids: Sequence[str]
) -> Assignment:
    if plan is not None:
        return checked_start(tasks, plan)
    if stations is None:
        return checked_ids(ids)
    count = arguments.checked_count("the number of stations", stations, 1, MAX_STATIONS)
    return so_many(checked_ids(ids), count)


def _check_times_at(tasks: TaskList, deviations: dict[str, float], belief: float) -> None:
    """A negative time would let a station gain by taking on work."""
    floor, task = max((-tasks.times[t] / each, t) for t, each in deviations.items() if each)
    if deviations_at(belief) < floor - 1e-12:
        least = -(-belief_at(floor) // LEAST_BELIEF) * LEAST_BELIEF
        raise InputError(
            f"at a belief of {belief:g}, task {task} ({tasks.times[task]:g} s, with a deviation of "
            f"{deviations[task]:g} s) would take less than no time. Ask for {least:.6f} or more."
        )
