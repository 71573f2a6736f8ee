"""A straight line with restrictions, on given stations or on as few as hold its work."""

from functools import cache
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.hedging.repair import UndecidedError
from twin.balancing.layouts import OutOfTimeError
from twin.balancing.restricted.blame import refusal
from twin.balancing.restricted.feasibility import GRACE
from twin.balancing.restricted.question import Brief
from twin.balancing.station_names import so_many
from twin.balancing.straight.problem import Outcome, Problem
from twin.balancing.tied.fitting import HARDER, TiedFitting
from twin.balancing.tied.line import TiedLine, straight_shape
from twin.balancing.trials import trial_steps
from twin.line.errors import NoPlanError
from twin.line.limits import MAX_STATIONS
from twin.line.placing import last_named, restrictions_on
from twin.line.plan import Assignment
from twin.line.tasks import TaskList


class Shortest(NamedTuple):
    line: TiedLine
    places: Ints
    bound: int
    """No line of fewer stations will do."""


def line_of(tasks: TaskList, start: Assignment, stations: int) -> TiedLine:
    """The stations of `start` come first, and pinned tasks stay where it has them."""
    shape = straight_shape(so_many(start, stations))
    plan = {key: start[key] for key in shape.slot if key in start}
    return TiedLine(tasks, shape, restrictions_on(tasks, shape, plan))


def shortest_line(
    tasks: TaskList,
    start: Assignment,
    problem: Problem,
    capacity: int,
    least: int,
    budget: Budget,
    patience: Budget | None = None,
) -> Shortest:
    """Of `least` stations or more, empty ones included. Raises NoPlanError if none will do.

    Once it has a plan, it seeks a shorter line only while its `patience` lasts.
    """
    line_with = cache(lambda stations: line_of(tasks, start, stations))
    longest = line_of(tasks, start, MAX_STATIONS)
    named = last_named(longest.shape, longest.restrictions)
    most = max(min(named + len(tasks), MAX_STATIONS), least)
    line_with(most).some_plan(budget)
    low = min(max(-(-problem.total // max(capacity, 1)), least, 1), most)
    best: Ints | None = None
    high, steps = most + 1, HARDER * trial_steps(len(tasks), low)
    if any(start.values()) and len(start) == least:
        line = line_with(least)
        places = line.graph.places(start)
        if line.keeps(places) and problem.loads(places, least).max() <= capacity:
            return Shortest(line, places, least)
    while low < high and not budget.expired:
        trial, stride = low, 1
        while trial < high and not budget.expired:
            outcome = _fit(line_with(trial), problem, capacity, budget.at_most(steps))
            if outcome.places is not None:
                best, high = outcome.places, max(int(outcome.places.max()) + 1, least)
                budget = patience or budget
            elif outcome.refuted:
                low = trial + 1
            trial = high if trial >= high - 1 else min(trial + stride, high - 1)
            stride *= 2
        steps *= 2
    if best is not None:
        return Shortest(line_with(high), best, min(low, high))
    if low <= most:
        raise OutOfTimeError("keeps the restrictions and meets the cycle time")
    raise _refusal(line_with(most), problem, capacity, budget.at_least(GRACE))


def _fit(line: TiedLine, problem: Problem, capacity: int, budget: Budget) -> Outcome:
    if line.rules_out(line.able_at(np.arange(line.stations))):
        return Outcome(refuted=True)
    evenly = (problem.times.cumsum() - problem.times // 2) * line.stations // (problem.total + 1)
    return TiedFitting(line).fit(problem, capacity, evenly, budget)


def _refusal(line: TiedLine, problem: Problem, capacity: int, budget: Budget) -> NoPlanError:
    ticks = dict(zip(problem.graph.ids, problem.times.tolist(), strict=True))

    def is_impossible(brief: Brief, part: Budget) -> bool:
        other = TiedLine(brief.tasks, brief.shape, brief.restrictions)
        times = np.array([ticks[task] for task in other.graph.ids], np.int64)
        outcome = _fit(other, Problem(other.graph, times), capacity, part)
        if not outcome.settled:
            raise UndecidedError
        return outcome.refuted

    failure = "no plan on any number of stations meets the cycle time"
    brief = Brief(line.tasks, line.shape, line.restrictions)
    return refusal(brief, is_impossible, failure, "allow a longer cycle", budget)
