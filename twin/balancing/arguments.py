"""Checks on what a caller asks of `balance`, `rebalance` and `trade_off`."""

import math
from numbers import Integral, Real
from typing import cast, get_args

from twin.balancing.checker import violations
from twin.balancing.methods import DEFAULT, METHODS, MINDING_MOVES
from twin.line.errors import InputError, NoPlanError
from twin.line.limits import MAX_STATIONS
from twin.line.mistakes import listing
from twin.line.plan import Assignment, Plan
from twin.line.stations import Layout
from twin.line.tasks import TaskList

# Python and numba take most of the least. Past the most, freeing the memory overruns a time limit.
_LEAST_MEGABYTES, _MOST_MEGABYTES = 250, 16_000


def check_tasks(tasks: object) -> None:
    if not isinstance(tasks, TaskList):
        raise InputError(f"tasks must be a TaskList, not {type(tasks).__name__}. Use read_tasks().")


def checked_layout(layout: object) -> Layout:
    for known in get_args(Layout):
        if layout == known:
            return cast(Layout, known)
    raise InputError(f"there is no layout {layout!r}. Use {listing(get_args(Layout), ' or ')}.")


def checked_method(method: str | None, layout: Layout) -> str:
    if method is not None and method not in METHODS[layout]:
        raise InputError(
            f"there is no method {method!r} for the layout {layout}. "
            f"Use one of {', '.join(METHODS[layout])}."
        )
    return method or DEFAULT


def check_method_takes(method: str, cycle_time: float | None, max_moves: int | None) -> None:
    """Only a method that minds moves can limit them, or just meet a cycle time with the fewest."""
    if method in MINDING_MOVES or (cycle_time is None and max_moves is None):
        return
    limit = "cycle time" if max_moves is None else "move limit"
    raise InputError(
        f"the method {method!r} solves from scratch, so it can't rebalance to a {limit}. "
        f"Leave out the {limit}, or use the method {' or '.join(MINDING_MOVES)}."
    )


def checked_seconds(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a finite number of seconds above 0, not {value!r}.")
    return float(value)


def checked_count(name: str, value: object, least: int, most: float = math.inf) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def checked_stations(stations: object) -> range:
    if not isinstance(stations, range):
        count = checked_count("the number of stations", stations, 1, MAX_STATIONS)
        return range(count, count + 1)
    if not stations:
        raise InputError(f"there are no stations in {stations}. Write range(5, 9) for 5 to 8.")
    for count in (stations[0], stations[-1]):
        checked_count("the number of stations", count, 1, MAX_STATIONS)
    return stations


def checked_megabytes(value: object) -> int:
    return checked_count("the memory limit, in MB,", value, _LEAST_MEGABYTES, _MOST_MEGABYTES)


def checked_plan(plan: object) -> Plan:
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be a Plan, not {type(plan).__name__}. Use Plan.from_json().")
    return plan


def checked_cycle_time(tasks: TaskList, value: object) -> float:
    cycle_time = checked_seconds("the cycle time", value)
    if max(tasks.times.values()) <= cycle_time:
        return cycle_time
    too_long = [
        f"{task} ({time:.12g} s)"
        for task, time in sorted(tasks.times.items(), key=lambda entry: -entry[1])
        if time > cycle_time and not math.isclose(time, cycle_time, rel_tol=1e-15)
    ]
    if too_long:
        subject = "task {} takes" if len(too_long) == 1 else "tasks {} take"
        raise NoPlanError(
            f"{subject.format(listing(too_long))} longer than the cycle time of "
            f"{cycle_time:.12g} s. Split the work, or allow a longer cycle."
        )
    return cycle_time


def checked_assignment(tasks: TaskList, plan: Plan) -> Assignment:
    """The plan's stations. The order within one may be wrong, since the result puts it right."""
    rank = {task: number for number, task in enumerate(tasks.order)}
    in_order = {
        station: tuple(sorted(work, key=lambda task: rank.get(task, 0)))
        for station, work in plan.assignment.items()
    }
    faults = violations(tasks, in_order, plan.shape)
    if faults:
        raise InputError(f"the plan doesn't match the tasks: {listing(faults, '; ')}.")
    return plan.assignment
