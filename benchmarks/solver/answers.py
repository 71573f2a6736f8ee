"""What a solver answers, measured from its plan and not from what it says."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import twin
from twin.balancing.checker import violations
from twin.line.plan import Assignment

_ROUNDING = 1e-6
"""Fractional times are held to about a billionth of the total work, which is many cycles."""


class WrongAnswerError(Exception):
    """A plan is faulty, or a claim contradicts what is known."""


class Answer(NamedTuple):
    value: float
    """What was minimised: stations or the cycle time. Infinite if there is no plan."""
    moves: int
    proven: bool
    seconds: float
    lower_bound: float = 0
    fewest_moves: bool = False
    building_seconds: float = 0
    """What a peer's model took to build, which is not in `seconds`."""


def exceeds(value: float, limit: float) -> bool:
    return value > limit * (1 + _ROUNDING)


def checked_cycle_time(tasks: twin.TaskList, plan: Assignment, stations: int) -> float:
    if faults := violations(tasks, plan):
        raise WrongAnswerError(f"a plan is faulty: {faults[0]}")
    if len(plan) > stations:
        raise WrongAnswerError(f"a plan has {len(plan)} stations, and not {stations}")
    return max(math.fsum(tasks.times[task] for task in work) for work in plan.values())


def checked_stations(tasks: twin.TaskList, plan: Assignment, cycle_time: float) -> int:
    if exceeds(checked_cycle_time(tasks, plan, len(plan)), cycle_time):
        raise WrongAnswerError(f"a plan misses its cycle time of {cycle_time}")
    return len(plan)


def count_moves(old: Assignment, new: Assignment) -> int:
    return sum(len(set(a) - set(b)) for a, b in zip(old.values(), new.values(), strict=True))


def assignment_of(tasks: twin.TaskList, places: Mapping[str, int], stations: int) -> Assignment:
    return {
        f"S{station + 1}": tuple(task for task in tasks.order if places[task] == station)
        for station in range(stations)
    }


def fewest_stations(tasks: twin.TaskList, cycle_time: float, seconds: float) -> Answer:
    started = time.perf_counter()
    plan = twin.balance(tasks, cycle_time=cycle_time, time_limit=seconds)
    taken = time.perf_counter() - started
    stations = checked_stations(tasks, plan.assignment, cycle_time)
    return Answer(stations, 0, plan.optimal, taken, plan.lower_bound)


def shortest_cycle(tasks: twin.TaskList, stations: int, seconds: float) -> Answer:
    started = time.perf_counter()
    plan = twin.balance(tasks, stations=stations, time_limit=seconds)
    taken = time.perf_counter() - started
    cycle_time = checked_cycle_time(tasks, plan.assignment, stations)
    return Answer(cycle_time, 0, plan.optimal, taken, plan.lower_bound)


def rebalanced(
    tasks: twin.TaskList,
    old: twin.Plan,
    seconds: float,
    method: str = "auto",
    goal: int | None = None,
) -> tuple[twin.Plan, Answer]:
    started = time.perf_counter()
    plan = twin.rebalance(tasks, old, cycle_time=goal, method=method, time_limit=seconds)
    taken = time.perf_counter() - started
    cycle_time = checked_cycle_time(tasks, plan.assignment, len(old.stations))
    moves = count_moves(old.assignment, plan.assignment)
    return plan, Answer(cycle_time, moves, plan.optimal, taken, plan.lower_bound, plan.fewest_moves)
