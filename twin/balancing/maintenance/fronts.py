"""Runs a method, and turns the pairs that it found into checked plans."""

import math
import time
from collections.abc import Callable, Collection
from functools import cache
from importlib import import_module
from typing import NamedTuple, TypeAlias

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.layouts import Result
from twin.balancing.machines.plans import warm_up
from twin.balancing.maintenance.pairs import SAME, Front, Pair
from twin.balancing.maintenance.question import Question
from twin.balancing.maintenance.result import Point
from twin.balancing.questions import tidy
from twin.balancing.results import checked_plan, with_moves
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment, Plan
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

Method: TypeAlias = Callable[[Question, Front, Budget], list[float]]
"""Fills the front, and returns a bound on each stage's cycle time."""

_MODULES = {"auto": "search", "nsga2": "nsga2", "mosa": "mosa"}
# Seconds to write out and check a pair, roughly.
_FINISHING_PER_TASK, _FINISHING_PER_STATION = 25e-6, 100e-6


class _Reserving(Budget):
    """Ends early enough for the pairs on the front to be written out in time."""

    def __init__(self, seconds: float, front: Front, seconds_per_pair: float) -> None:
        super().__init__(seconds)
        self._front, self._seconds_per_pair = front, seconds_per_pair

    @property
    def expired(self) -> bool:
        reserve = int(self._front.size[0]) * self._seconds_per_pair
        return time.monotonic() + reserve >= self._deadline


class Answer(NamedTuple):
    points: tuple[Point, ...]
    lower_bound: float
    optimal: bool


@cache
def prepare(method: str) -> Method:
    """The method, with its libraries loaded and its kernels compiled."""
    search: Method = import_module(f"{__package__}.{_MODULES[method]}").search
    tasks = TaskList(Task(id=name, time=1) for name in "abc")
    question = Question(tasks, Shape.numbered("u", 3), ["S1"], 0.5)
    if method == "auto":
        warm_up()
        search(question, question.empty_front(), Budget(math.inf, effort=0.01))
    else:
        # The first run's time goes on compiling, so only the second gets round its loop.
        for _ in range(2):
            search(question, question.empty_front(), Budget(0.02))
    return search


def solve(
    tasks: TaskList,
    shape: Shape,
    down: Collection[str],
    share: float,
    method: str,
    time_limit: float,
) -> Answer:
    each = _FINISHING_PER_TASK * len(tasks) + _FINISHING_PER_STATION * len(shape.stations)
    deadline = time.monotonic() + time_limit
    question = Question(tasks, shape, down, share)
    question.check_restrictions(Budget(deadline - time.monotonic()))
    front = question.empty_front()
    bounds = prepare(method)(question, front, _Reserving(deadline - time.monotonic(), front, each))
    if math.inf in bounds:
        raise NoPlanError(
            "no plan does every task in order with the machines or workers that keep working. "
            "Maintain another, or let them do more tasks."
        )
    if not front.size[0]:
        raise NoPlanError(
            "time ran out before any pair of plans was found. One may exist: raise the time limit."
        )
    points = tuple(
        _point(tasks, shape, question, front.pair(entry), bounds, method)
        for entry in front.rising()
    )
    least = min(tidy(float(question.cell.weights @ bounds)), points[-1].cycle_time)
    return Answer(points, least, not points[0].alteration and points[0].cycle_time * SAME <= least)


def _point(
    tasks: TaskList, shape: Shape, question: Question, pair: Pair, bounds: list[float], method: str
) -> Point:
    shape = question.roster.placed_on(shape, pair.machines[: question.stations])
    plans: list[Plan] = []
    lists: Assignment = dict.fromkeys(shape.slot, ())
    for slots, bound in zip(pair.slots, bounds, strict=True):
        lists = question.graph.assignment(slots, lists)
        question.tied.check(lists)
        plan = checked_plan(tasks, Result(shape, lists, bound, False), "cycle_time")
        optimal = plan.cycle_time * SAME <= bound
        plans.append(plan.model_copy(update={"method": method, "optimal": optimal}))
    normal, maintenance = plans[0], with_moves(plans[1], plans[0].assignment)
    is_stopped = question.stopped(pair.machines)
    stopped = [one for one, flag in zip(maintenance.stations, is_stopped, strict=True) if flag]
    if any(station.tasks or station.return_tasks for station in stopped):
        raise RuntimeError("the solver gave work to a station under maintenance, a bug.")
    position = {station.id: station.position for station in normal.stations}
    return Point(
        cycle_time=tidy(float(np.dot(question.cell.weights, [one.cycle_time for one in plans]))),
        alteration=sum(abs(position[m.source] - position[m.target]) for m in maintenance.moves),
        normal_cycle_time=normal.cycle_time,
        maintenance_cycle_time=maintenance.cycle_time,
        stopped=tuple(station.id for station in stopped),
        normal=normal,
        maintenance=maintenance,
    )
