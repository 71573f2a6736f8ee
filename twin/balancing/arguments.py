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
from twin.line.shape import Shape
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
    raise InputError(f"there is no layout {layout!r}. Use one of {listing(get_args(Layout))}.")


def checked_method(method: str | None, layout: Layout) -> str:
    if method is not None and method not in METHODS[layout]:
        raise InputError(
            f"there is no method {method!r} for the layout {layout}. "
            f"Use one of {', '.join(METHODS[layout])}."
        )
    return method or DEFAULT


def check_method_takes(
    method: str, layout: Layout, cycle_time: float | None, max_moves: int | None
) -> None:
    """Only a method that minds moves can limit them, or just meet a cycle time with the fewest."""
    if method in MINDING_MOVES or (cycle_time is None and max_moves is None):
        return
    limit = "cycle time" if max_moves is None else "move limit"
    minding = [name for name in MINDING_MOVES if name in METHODS[layout]]
    raise InputError(
        f"the method {method!r} solves from scratch, so it can't rebalance to a {limit}. "
        f"Leave out the {limit}, or use the method {' or '.join(minding)}."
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
        if isinstance(stations, tuple | list):
            raise InputError("for a range of stations, such as 5 to 8, write range(5, 9).")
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
    if "layout" not in plan.model_fields_set:
        if any(station.return_tasks for station in plan.stations):
            plan = plan.model_copy(update={"layout": "u"})
        elif any(station.side for station in plan.stations):
            plan = plan.model_copy(update={"layout": "two_sided"})
    if plan.layout == "two_sided":
        _check_sides(plan)
    return plan


def _check_sides(plan: Plan) -> None:
    taken: dict[tuple[int, str], str] = {}
    for station in plan.stations:
        if station.side is None:
            raise InputError(
                f"the plan is two-sided, but station {station.id} has no side. Give each station "
                'a "position" (1, 2, ...) and a "side" ("L" or "R").'
            )
        other = taken.setdefault((station.position, station.side), station.id)
        if other != station.id:
            raise InputError(
                f"the plan has both {other} and {station.id} on side {station.side} of position "
                f"{station.position}. Move one of them."
            )


def check_machines_named(tasks: TaskList, shape: Shape) -> None:
    """Only on a two-sided line does no solver allocate them."""
    if shape.layout == "two_sided" and tasks.machines and not any(shape.machines.values()):
        raise InputError(
            "these times depend on the machine or worker, and on a two-sided line those are not "
            "allocated for you. Name each station's machine in a line file, and balance its own "
            "stations."
        )


def checked_cycle_time(tasks: TaskList, value: object) -> float:
    cycle_time = checked_seconds("the cycle time", value)
    times = tasks.least_times if tasks.machines else tasks.times
    if max(times.values()) <= cycle_time:
        return cycle_time
    too_long = [
        f"{task} ({time:.12g} s)"
        for task, time in sorted(times.items(), key=lambda entry: -entry[1])
        if cycle_time < time < math.inf and not math.isclose(time, cycle_time, rel_tol=1e-15)
    ]
    if too_long:
        subject = "task {} takes" if len(too_long) == 1 else "tasks {} take"
        raise NoPlanError(
            f"{subject.format(listing(too_long))} longer than the cycle time of "
            f"{cycle_time:.12g} s. Split the work, or allow a longer cycle."
        )
    return cycle_time


def checked_assignment(tasks: TaskList, plan: Plan) -> Assignment:
    """The plan's stations. The order within one may be wrong, since the result puts it right.

    So may a task be with a machine or worker that can't do it, as after a change of staff.
    """
    shape, written = plan.shape, plan.assignment
    is_scheduled = shape.layout == "two_sided"
    rank = {task: number for number, task in enumerate(tasks.order)}
    in_order = {
        station: tuple(sorted(work, key=lambda task: rank.get(task, 0)))
        for station, work in written.items()
    }
    if faults := violations(tasks, in_order, shape, anywhere=not is_scheduled):
        raise InputError(f"the plan doesn't match the tasks: {listing(faults, '; ')}.")
    # Facing stations' times depend on their order, so a search can start only from a sound one.
    return in_order if is_scheduled and violations(tasks, written, shape) else written
