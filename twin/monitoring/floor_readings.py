"""The floor's metrics. A figure that no fresh report bears out is unknown, not the last one."""

from collections import Counter
from collections.abc import Iterator

from twin.control.alarms import alarms_of
from twin.control.forecast import forecast_of
from twin.control.mix_view import standard_times
from twin.control.state import LineState
from twin.control.view import StationView, station_views
from twin.monitoring import catalog
from twin.monitoring.catalog import Reading
from twin.service.vitals import Vitals

# A station or a sensor has gone quiet after so many of its usual gaps, and never sooner than this.
_GAPS_TO_DOUBT, _LEAST_SECONDS = 10, 60.0
STATES = "working", "starved", "blocked", "idle", "down", "maintenance", "silent"
ALARM_KINDS = (
    *("agv", "blocked", "clock", "demand", "down", "held", "maintenance", "mixed_revisions"),
    *("edit", "no_plan", "product", "sensor", "silent_pad", "solver", "stalled", "stranded"),
    *("unknown_tag", "unmanned", "unskilled", "other"),
)


def floor_readings(state: LineState, vitals: Vitals, now: float) -> Iterator[Reading]:
    """`now` is on the line's clock."""
    course, plan, times = state.course, state.changeover.plan, standard_times(state)
    patience = max(_GAPS_TO_DOUBT * state.paced_cycle_time, _LEAST_SECONDS)
    is_held_up = any(map(state.has_work, state.stops.halted))
    loads, work, is_heard = [], 0.0, False
    for station in station_views(state):
        at, tasks = (station.id,), course.work_at(station.id, plan)
        staleness = vitals.staleness(station.id, now)
        is_stale = staleness > patience
        is_fresh = not is_stale and vitals.has_reported(station.id)
        doing = _doing(station, bool(tasks), is_stale, is_held_up)
        standard = course.seconds(tasks, station.id, times)
        if tasks:
            loads.append(station.load.mean)
            work += standard
            is_heard |= is_fresh
        yield catalog.COMPLETIONS, at, station.completed
        for name in STATES:
            yield catalog.STATE, (station.id, name), name == doing
        yield catalog.STALENESS, at, staleness
        yield catalog.LOAD, at, station.load.mean if is_fresh or not tasks else None
        yield catalog.STANDARD_LOAD, at, standard
        yield catalog.SLOWDOWN, at, station.slowdown.mean if is_fresh else None
        yield catalog.PACE, at, station.pace.rate
        waiting = station.buffer_level + (station.return_buffer_level or 0)
        yield catalog.BUFFER, at, None if doing == "silent" else waiting
        places = sum(course.buffers[leg.stage] for leg in course.legs[station.id])
        yield catalog.BUFFER_CAPACITY, at, places
        yield catalog.UNACKNOWLEDGED, at, vitals.unacknowledged_for(station.id)
        yield from _wear(state, station, now, patience, is_fresh)
    offered = len(loads) * state.cycle_time if is_heard else 0
    yield catalog.UNITS, (), state.cyber.finished
    yield catalog.CYCLE_TIME, (), state.cycle_time if is_heard else None
    yield catalog.EFFICIENCY, (), work / offered if offered else None
    yield catalog.BALANCE, (), sum(loads) / offered if offered else None
    yield catalog.REVISION, (), state.changeover.launch
    yield from _demand(state)
    yield from _alarms(state)


def _doing(station: StationView, has_work: bool, is_stale: bool, is_held_up: bool) -> str:
    if station.stop:
        return "maintenance" if station.stop.kind == "maintenance" else "down"
    if not has_work:
        return "idle"
    # One that waits for another's stop has nothing to say.
    is_excused = is_held_up and station.state != "working"
    return "silent" if is_stale and not is_excused else station.state


def _wear(
    state: LineState, station: StationView, now: float, patience: float, is_fresh: bool
) -> Iterator[Reading]:
    at, outlook, limits = (station.id,), station.wear, state.line.maintenance
    machine, staleness = state.machines[station.id], None
    if outlook:
        staleness = max(state.line.calendar.between(outlook.at, now), 0.0)
        gaps = machine.tracker.accepted - 1
        # A sensor keeps its own rhythm. Until that is known, it is as fresh as its station.
        usual = machine.age / gaps if gaps else 0.0
        if staleness > max(_GAPS_TO_DOUBT * usual, patience) and (gaps or not is_fresh):
            outlook = None
    yield catalog.WEAR_STALENESS, at, staleness
    yield catalog.WEAR, at, outlook.level if outlook else None
    if limits:
        preventive, failure = (
            (outlook.to_preventive, outlook.to_failure) if outlook else (None,) * 2
        )
        yield catalog.WEAR_SHARE, at, outlook.level / limits.failure_at if outlook else None
        yield catalog.TO_PREVENTIVE, at, preventive.median if preventive else None
        yield catalog.TO_FAILURE, at, failure.median if failure else None


def _demand(state: LineState) -> Iterator[Reading]:
    forecast = forecast_of(state)
    yield catalog.DEMAND, (), state.goal.units if state.goal else None
    yield catalog.DEMAND_MADE, (), forecast.made if forecast else None
    yield catalog.DEMAND_SHORT, (), forecast.short_by if forecast else None


def _alarms(state: LineState) -> Iterator[Reading]:
    counts = Counter(it.kind if it.kind in ALARM_KINDS else "other" for it in alarms_of(state))
    for kind in ALARM_KINDS:
        yield catalog.ALARMS, (kind,), counts[kind]
