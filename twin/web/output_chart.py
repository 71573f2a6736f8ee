"""Output over time, from the record of decisions, and what the demand asks for."""

from dataclasses import dataclass
from itertools import pairwise

from twin.control.demand import Goal
from twin.control.state import LineState
from twin.line.calendar import Calendar
from twin.service.journal import Journal

_POINTS = 40
# With no demand, it looks back this many decisions. There is about one a cycle.
_RECENT = 400
_LEAST_UNITS_IN_A_RATE = 10

Points = list[tuple[float, float]]


@dataclass(frozen=True)
class OutputChart:
    """With a demand, these count its units. With none, they are units in a working hour."""

    made: Points
    # The steady pace that meets the demand, or else what the bottleneck allows.
    wanted: Points


def output_chart(state: LineState, journal: Journal) -> OutputChart | None:
    goal, calendar, finished = state.goal, state.line.calendar, state.cyber.finished
    if goal and goal.began is not None:
        first = journal.first_decision_since(goal.began)
        past = [(at, units) for at, units, _ in journal.progress(first, _POINTS) if at > goal.began]
        now = goal.met_at or state.clock.now, finished
        counts = [(goal.began, goal.finished_before), *(one for one in past if one < now), now]
        made: Points = [(at, min(units - goal.finished_before, goal.units)) for at, units in counts]
        return OutputChart(made, _steady(goal, goal.began, calendar))
    first = max(state.latest.number - _RECENT, 1) if state.latest else 1
    samples: list[tuple[float, int, float]] = []
    for sample in journal.progress(first, _POINTS):
        if sample[1] >= (samples[-1][1] + _LEAST_UNITS_IN_A_RATE if samples else 1):
            samples.append(sample)
    rates = [
        (at, 3600 * (units - before) / worked)
        for (then, before, _), (at, units, _) in pairwise(samples)
        if (worked := calendar.between(then, at)) > 0
    ]
    allowed = [(at, 3600 / cycle_time) for at, _, cycle_time in samples[1:] if cycle_time]
    return OutputChart(rates, allowed) if len(rates) > 1 else None


def _steady(goal: Goal, began: float, calendar: Calendar) -> Points:
    """It stands still in breaks."""
    working = calendar.between(began, goal.due) or 1
    instants = (began + (goal.due - began) * step / _POINTS for step in range(_POINTS + 1))
    return [(at, goal.units * calendar.between(began, at) / working) for at in instants]
