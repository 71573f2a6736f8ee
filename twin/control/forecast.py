"""When the demand will be met, and what the pace controller needs to know of it."""

from collections import Counter
from dataclasses import dataclass

from twin.control.commands import Horizon, Outstanding
from twin.control.demand import FORGIVEN, LONGEST_LOSS_CYCLES
from twin.control.events import ScheduleAdvice
from twin.control.pace import Flow, Pace, StationFlow, set_pace
from twin.control.routing import stranded_at
from twin.control.state import LineState

# Stops are weighed as if the line had first run this long without one.
_CALM_CYCLES = 50


@dataclass(frozen=True)
class Forecast:
    """Times are the line's. `finish` is at the present pace, and the rest at the fastest one."""

    units: int
    made: int
    due: float
    finish: float
    earliest_finish: float
    short_by: int
    schedule: ScheduleAdvice | None = None


def forecast_of(state: LineState) -> Forecast | None:
    goal = state.goal
    if goal is None or goal.began is None:
        return None
    units, remaining = goal.units, goal.remaining(state.cyber.finished)
    if goal.met_at is not None:
        return Forecast(units, units, goal.due, goal.met_at, goal.met_at, 0)
    fastest = state.line.control.pace.max
    # These count working seconds from now.
    filled = _seconds_to_fill(state) / fastest
    best_cycle = _usual_cycle(state) / fastest / _efficiency(state)
    best_start = filled + _least_delay(state)
    earliest = best_start + remaining * best_cycle
    paced_cycle = state.paced_cycle_time * _usual_cycle(state) / state.cycle_time
    paced = filled + max(_seconds_blocked(state), _least_delay(state))
    paced += remaining * paced_cycle / state.output.efficiency
    last, now, calendar = state.scheduled, state.clock.now, state.line.calendar
    left = calendar.between(now, goal.due)
    return Forecast(
        units=units,
        made=units - remaining,
        due=goal.due,
        finish=round(calendar.after(now, max(paced, earliest)), 1),
        earliest_finish=round(calendar.after(now, earliest), 1),
        short_by=max(remaining - int(max(left - best_start, 0) / best_cycle), 0),
        schedule=last.advice if last and last.demand == goal.key else None,
    )


def outstanding(state: LineState) -> Outstanding | None:
    goal = state.goal
    if goal is None or goal.began is None:
        return None
    remaining = goal.remaining(state.cyber.finished)
    made, (elapsed, left) = goal.units - remaining, _working_time(state, goal.began, goal.due)
    # Huo and Lee's equation 1.
    lag = 1 - made * (elapsed + left) / elapsed / goal.units if elapsed > 0 else 0.0
    speed = _efficiency(state) * state.line.control.pace.max
    return Outstanding(remaining, left, speed, lag if remaining else -1.0)


def horizon_of(state: LineState) -> Horizon | None:
    """Stations are not freed by making the others hurry, so no pace above normal is counted on."""
    goal = state.goal
    if goal is None or goal.began is None:
        return None
    remaining = goal.remaining(state.cyber.finished)
    to_enter = remaining - len(list(state.cyber.on_line()))
    if to_enter <= 0:
        return None
    speed = _efficiency(state) * min(state.line.control.pace.max, 1)
    seconds = _working_time(state, goal.began, goal.due)[1] * speed - _seconds_to_fill(state)
    return Horizon(goal.key, goal.units - to_enter + 1, to_enter, seconds * to_enter / remaining)


def flow_of(state: LineState) -> Flow | None:
    """Stage by stage. None unless a demand is outstanding."""
    goal, cyber = state.goal, state.cyber
    if goal is None or goal.began is None or goal.met_at is not None:
        return None
    to_make = goal.remaining(cyber.finished)
    waiting_for = Counter(unit.stage for unit in cyber.on_line())
    course, positions, times = state.course, cyber.positions(), state.stage_times
    stations = []
    for stage, slots in reversed(list(enumerate(course.stages))):
        # One pace serves a station's two legs, so its way in answers for both.
        load = max(times[stage], *(state.loads[course.number[s.station]].mean for s in slots))
        stations.append(
            StationFlow(
                made=goal.units - to_make,
                to_make=to_make,
                load=load,
                waiting=positions[cyber.stages[stage][0]].buffer_level,
                buffer=course.buffers[stage],
                stopped=all(slot.station in state.stops.halted for slot in slots),
                rate=state.paces[slots[0].station].rate,
            )
        )
        to_make -= waiting_for[stage]
    elapsed, left = _working_time(state, goal.began, goal.due)
    wait = _seconds_blocked(state)
    return Flow(tuple(stations[::-1]), goal.units, max(elapsed, 0), left, _efficiency(state), wait)


def station_paces(state: LineState, flow: Flow) -> tuple[Pace, ...]:
    """Facing stations wait on each other, so they share a pace. So does all of a paced line."""
    course, paces = state.course, set_pace(flow, state.line.control)
    if course.paced:
        running = (pace for pace, at in zip(paces, flow.stations, strict=True) if not at.stopped)
        return (next(running, paces[0]),) * len(course.stations)
    return tuple(paces[legs[0].stage] for legs in course.legs.values())


def _working_time(state: LineState, began: float, due: float) -> tuple[float, float]:
    """What has passed, and what is left."""
    calendar, now = state.line.calendar, state.clock.now
    return calendar.between(began, now), calendar.between(now, due)


def _usual_cycle(state: LineState) -> float:
    """A plan that works around a stop won't last."""
    usual = state.usual_plan if state.closed else None
    return min(state.cycle_time, state.cycle_time_of(usual)) if usual else state.cycle_time


def _seconds_blocked(state: LineState) -> float:
    blocking = filter(state.has_work, state.stops.halted)
    return max(map(state.stop_seconds, blocking), default=0.0)


def _least_delay(state: LineState) -> float:
    """What the present stops will cost if the other stations take over wherever they can."""
    plan, present = state.usual_plan or state.changeover.plan, state.stops.halted
    lengths = {s: state.stop_seconds(s) for s in present if state.course.work_at(s, plan)}
    waits = [seconds for station, seconds in lengths.items() if _must_wait(state, station)]
    return max([sum(lengths.values()) / len(state.loads), *waits])


def _must_wait(state: LineState, station: str) -> bool:
    """Units that are stranded block the line, until later ones are seen to pass."""
    passed = state.cyber.slots[state.course.number[state.course.legs[station][-1].key]].last_serial
    stranded = [unit.serial for unit in stranded_at(state, station)]
    return not state.sending or min(stranded, default=0) > passed


def _seconds_to_fill(state: LineState) -> float:
    """How much longer than a cycle the next unit needs to come out."""
    foremost = max((unit.stage for unit in state.cyber.on_line()), default=0)
    return max(sum(state.stage_times[foremost:]) - state.cycle_time, 0)


def _efficiency(state: LineState) -> float:
    """A slow pace hides stops from the output, but at full pace they would tell."""
    now, since, cycle_time = state.clock.now, state.stops.watched_since, state.cycle_time
    lost: dict[str, list[float]] = {}
    for stop in state.stops.past:
        seconds = min(stop.seconds, LONGEST_LOSS_CYCLES * cycle_time)
        seconds /= len(state.loads) if stop.worked_around else 1
        lost.setdefault(stop.station, []).append(seconds)
    span = 0 if since is None else state.line.calendar.between(since, now)
    worst = max((sum(each) - FORGIVEN * max(each) for each in lost.values()), default=0)
    uptime = 1 - worst / (max(span, worst) + _CALM_CYCLES * cycle_time)
    return min(state.output.efficiency, uptime)
