"""Advice on when stations could be freed, from the fitted learning and what the demand needs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.schedule.batch import Batch
from twin.balancing.schedule.curves import Curves
from twin.balancing.schedule.induction import Induction
from twin.balancing.schedule.stages import chained
from twin.balancing.tied.fitting import TiedFitting
from twin.balancing.tied.line import TiedLine
from twin.control.commands import Horizon, Solve
from twin.control.course import Course
from twin.control.events import Release, ScheduleAdvice, Scheduled
from twin.control.learning.belief import Belief, Trend
from twin.control.margins import margins_of
from twin.line.restrictions import Restriction

# Learning is established when it is this many deviations from none, and worth a name.
_SURE = 4.0
_SLOWEST_RATE = 0.99
_FEWEST_UNITS = 20
# A curve is followed only to this many times the units that it was fitted on. One that was slow to
# start is no plain power law, and may as well be about to level off.
_FURTHEST, _FURTHEST_IF_BENT = 20, 2
# Its exponent is then in doubt by this share, whatever the fit says.
_BENT_DOUBT = 0.45
# The range of a unit allows for this many deviations, of the exponent and of the cycle time.
_DEVIATIONS = 2.0
# Totals don't tell the tasks apart, so a plan's true cycle time is in doubt by this share or more.
_BALANCE_DOUBT = 0.01
_MOST_RELEASES = 5
_SAMPLES = 24
# A log of units that is past any demand.
_NEVER = 30
# The effort is fixed, so a run can be repeated exactly. The clock is only a backstop.
_EFFORT_PER_TASK, _FEWEST_TASKS, _SHARE_OF_A_SOLVE = 0.0003, 50, 0.5
_HARDER_IF_TIED = 8


def scheduled(
    solve: Solve, course: Course, belief: Belief, restrictions: Sequence[Restriction] = ()
) -> Scheduled | None:
    """None unless the solve asks for it. It advises only straight lines of like stations."""
    if (horizon := solve.horizon) is None:
        return None
    trend = belief.trend
    established = (
        course.plain
        and trend is not None
        and solve.serial >= _FEWEST_UNITS
        and trend.exponent < min(-_SURE * trend.sd, math.log2(_SLOWEST_RATE))
    )
    if not (trend and established):
        return Scheduled(solve.serial, horizon.demand, None)
    line = TiedLine(solve.line.tasks, course.shape, restrictions) if restrictions else None
    advice = _advice(solve, horizon, course, belief, trend, line)
    return Scheduled(solve.serial, horizon.demand, advice)


def _advice(
    solve: Solve,
    horizon: Horizon,
    course: Course,
    belief: Belief,
    trend: Trend,
    line: TiedLine | None,
) -> ScheduleAdvice:
    # Which stations stay is open, so all count as equally slow.
    times = belief.times.mean(0) * belief.slowdowns.mean()
    margins = margins_of(solve.line)
    exponents = trend.exponents.clip(-1, 0)
    experience = solve.serial + trend.experience
    work = Curves(times, exponents, np.zeros_like(times), experience)
    slowest = float(course.loads(solve.plan, belief).mean(0).max())
    cycle_time = _cycle_time_needed(work, slowest, horizon)

    furthest = _FURTHEST
    if trend.experience:
        furthest, trend = _FURTHEST_IF_BENT, replace(trend, sd=-_BENT_DOUBT * trend.exponent)
    units = min(horizon.units, (furthest - 1) * solve.serial)
    curves = replace(work, first=times + margins, plateaus=margins)
    graph = Graph.of(solve.line.tasks)
    whole = Batch(graph, curves, cycle_time, units)
    found = _releases(solve, whole, trend, line) if cycle_time else ()
    before = horizon.next_unit - 1
    return ScheduleAdvice(
        learning_rate=round(2**trend.exponent, 3),
        cycle_time=round(cycle_time, 2) or None,
        until_unit=before + units,
        releases=tuple(_counted_from(before, release, horizon) for release in found),
    )


def _cycle_time_needed(work: Curves, slowest: float, horizon: Horizon) -> float:
    """Or 0 if the demand is out of reach. A line that is too slow at first must make up for it."""
    edges = np.geomspace(1, horizon.units + 1, _SAMPLES + 1)
    shrunk = [work.at(unit).sum() / work.first.sum() for unit in np.sqrt(edges[1:] * edges[:-1])]
    cycles, counts = slowest * np.array(shrunk), np.diff(edges)
    # For each point from which the pace could be even: what the time then left allows.
    spent = np.concatenate(([0], (cycles * counts).cumsum()[:-1]))
    allowed = (horizon.seconds - spent) / counts[::-1].cumsum()[::-1]
    return float(allowed[allowed >= cycles][0]) if (allowed >= cycles).any() else 0.0


def _releases(solve: Solve, whole: Batch, trend: Trend, line: TiedLine | None) -> Iterator[Release]:
    """Counted from the next unit. The search starts where a station fewer could hold the work."""
    stations = len(solve.plan)
    first = max(whole.first_room(stations - 1), whole.first_fit(np.arange(len(whole.graph.ids))))
    valid = line.near(whole.graph.places(solve.plan)) if line else None
    if first > whole.units or (line and valid is None):
        return
    tied = TiedFitting(line, proves=False) if line else None
    curves = whole.curves
    needed = math.ceil(curves.at(first).sum() / whole.cycle_time)
    last = min(whole.units, whole.first_room(needed - _MOST_RELEASES))
    later = replace(curves, first=curves.at(first), experience=curves.experience + first - 1)
    batch = Batch(whole.graph, later, whole.cycle_time, max(last - first + 1, 1))
    effort = _EFFORT_PER_TASK * max(len(whole.graph.ids), _FEWEST_TASKS)
    effort *= _HARDER_IF_TIED if tied else 1
    budget = Budget(_SHARE_OF_A_SOLVE * solve.line.control.solve_seconds, effort)
    searching = budget.share(0.7)
    induction = Induction(batch, searching, tied, valid)
    induction.run(searching)
    turns = [turn for turn in induction.turns if turn.stations < stations][:_MOST_RELEASES]
    before = solve.plan
    for turn, (plan, _) in zip(turns, chained(batch, turns, before, budget, tied), strict=True):
        if not plan.keys() <= before.keys():
            return  # Restrictions would have a freed station work again.
        unit = first - 1 + turn.unit
        spare = math.log(
            whole.cycle_time / np.bincount(whole.graph.places(plan), curves.at(unit)).max()
        )
        earliest = math.floor(_doubted(first - 1 + turn.earliest, curves, trend, -_DEVIATIONS))
        latest = max(math.ceil(_doubted(unit, curves, trend, _DEVIATIONS, spare)), unit)
        freed = tuple(station for station in before if station not in plan)
        yield Release(unit, earliest, latest, len(plan), freed, plan)
        before = plan


def _doubted(unit: int, curves: Curves, trend: Trend, deviations: float, spare: float = 0) -> float:
    """The unit, if the work must shrink further and does so more slowly, by so many deviations."""
    practice = 1 + curves.experience
    shrink = -trend.exponent * math.log1p((unit - 1) / practice)
    shrink = max(shrink - spare + deviations * _BALANCE_DOUBT, 0)
    speed = -trend.exponent - deviations * trend.sd
    return 1 + practice * math.expm1(min(shrink / speed, _NEVER))


def _counted_from(before: int, release: Release, horizon: Horizon) -> Release:
    latest = release.latest
    return replace(
        release,
        unit=before + release.unit,
        earliest=before + release.earliest,
        latest=before + latest if latest and latest <= horizon.units else None,
    )
