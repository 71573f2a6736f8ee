"""`balance` and `rebalance`: check the question, solve it, and check the answer."""

import math
import time
from typing import Literal

from twin.balancing import arguments
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.layouts import Result, solver_for
from twin.line.errors import InputError
from twin.line.limits import MAX_STATIONS
from twin.line.plan import Plan, PlanStation, moves_between
from twin.line.tasks import TaskList

DEFAULT_TIME_LIMIT = 5.0

# Seconds to write out and check a plan, roughly, and how many of them may overrun the limit.
_FINISHING_PER_TASK = 12e-6
_FINISHING_PER_ARC = 0.5e-6
_FINISHING_GRACE = 0.005


def balance(
    tasks: TaskList,
    *,
    stations: int | None = None,
    cycle_time: float | None = None,
    layout: str = "straight",
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Plan:
    """The shortest cycle on so many `stations`, or the fewest stations that meet `cycle_time`.

    Returns as soon as the plan is proven optimal, or else with the best one found in `time_limit`
    seconds. Raises NoPlanError if a task is longer than the cycle time.
    """
    arguments.check_tasks(tasks)
    method = arguments.checked_method(method)
    time_limit = arguments.checked_seconds("the time limit", time_limit)
    if (stations is None) == (cycle_time is None):
        raise InputError("give either the number of stations or the cycle time, and not both.")
    if cycle_time is None:
        stations = arguments.checked_count("the number of stations", stations, 1, MAX_STATIONS)
        solver, started = solver_for(layout, method), time.monotonic()
        result = solver.shortest_cycle(tasks, stations, _search_budget(tasks, time_limit))
        return _checked_plan(tasks, result, layout, method, "cycle_time", started)
    solver, started = solver_for(layout, method), time.monotonic()
    cycle_time = arguments.checked_cycle_time(tasks, cycle_time)
    result = solver.fewest_stations(tasks, cycle_time, _search_budget(tasks, time_limit))
    return _checked_plan(tasks, result, layout, method, "stations", started)


def rebalance(
    tasks: TaskList,
    plan: Plan,
    *,
    cycle_time: float | None = None,
    max_moves: int | None = None,
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Plan:
    """On the plan's stations, the shortest cycle (or just `cycle_time`) with the fewest moves.

    With `max_moves`, the plan and its bound are among those that move no more tasks than that.
    If time runs out short of `cycle_time`, the nearest plan found is returned; NoPlanError is
    raised only on proof that none meets it.
    """
    arguments.check_tasks(tasks)
    method = arguments.checked_method(method)
    time_limit = arguments.checked_seconds("the time limit", time_limit)
    if max_moves is not None:
        max_moves = arguments.checked_count("the move limit", max_moves, 0)
    arguments.check_method_takes(method, cycle_time, max_moves)
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be a Plan, not {type(plan).__name__}. Use Plan.from_json().")
    solver, started = solver_for(plan.layout, method), time.monotonic()
    budget = _search_budget(tasks, time_limit)
    old = arguments.checked_assignment(tasks, plan)
    if cycle_time is not None:
        cycle_time = arguments.checked_cycle_time(tasks, cycle_time)
    result = solver.nearest_plan(tasks, old, cycle_time, max_moves, budget)
    new = _checked_plan(tasks, result, plan.layout, method, "cycle_time", started)
    return new.model_copy(update={"moves": moves_between(old, result.assignment)})


def _search_budget(tasks: TaskList, time_limit: float) -> Budget:
    """On a long line the search stops early, so that the checked plan is there in time."""
    finishing = _FINISHING_PER_TASK * len(tasks) + _FINISHING_PER_ARC * tasks.arcs
    return Budget(time_limit - min(max(finishing - _FINISHING_GRACE, 0), time_limit / 2))


def _checked_plan(
    tasks: TaskList,
    result: Result,
    layout: str,
    method: str,
    minimised: Literal["cycle_time", "stations"],
    started: float,
) -> Plan:
    faults = violations(tasks, result.assignment)
    if faults:
        raise RuntimeError(f"the solver made a faulty plan, which is a bug: {'; '.join(faults)}")
    stations = tuple(
        PlanStation(id=station, tasks=work, load=_tidy(math.fsum(tasks.times[t] for t in work)))
        for station, work in result.assignment.items()
    )
    cycle_time = max(station.load for station in stations)
    reached = cycle_time if minimised == "cycle_time" else len(stations)
    return Plan(
        layout=layout,
        cycle_time=cycle_time,
        lower_bound=reached if result.optimal else _tidy(result.lower_bound),
        optimal=result.optimal,
        minimised=minimised,
        method=method,
        seconds=round(time.monotonic() - started, 4),
        fewest_moves=result.fewest_moves,
        stations=stations,
    )


def _tidy(number: float) -> float:
    """Without the dust of float sums, so that 0.1 and 0.2 make 0.3, and whole if it is whole."""
    rounded = float(f"{number:.15g}")
    return int(rounded) if rounded.is_integer() else rounded
