"""What a solve is told, and what stands in the way of a change."""

from collections.abc import Iterator

from twin.control.checklist.supplies import at_hand
from twin.control.commands import Solve, Stoppage
from twin.control.forecast import horizon_of, outstanding
from twin.control.learning.readings import Strain
from twin.control.products import flow_of_products
from twin.control.routing import in_need_of, stranded_at
from twin.control.staffing import on_call
from twin.control.state import LineState

# A revision with fewer units than this teaches nothing, and only costs its changeover.
_UNITS_BETWEEN_CHANGES = 3
# A plan is made ready once maintenance may be this near, and made anew at this age.
_STANDBY_CYCLES = 30
_STANDBY_LIFE_UNITS = 30
# Advice on freeing stations lasts a tenth of the units made so far, within these limits.
_SCHEDULE_LIFE_UNITS = 20, 100


def hindrance(state: LineState) -> str | None:
    changeover = state.changeover
    if changeover.offer:
        return f"Revision {changeover.offer.revision} is waiting for acknowledgements."
    silent = [station for station in changeover.silent if station not in state.stopped]
    if silent and state.sending:
        return f"No change can be made until {', '.join(silent)} answers."
    if why := _help_on_its_way(state) if state.upset else state.checklist.hindrance:
        return why
    if (why := impasse(state)) and not _people_could_help(state):
        return why
    if state.units_since_launch < _UNITS_BETWEEN_CHANGES and not state.upset:
        return f"Revision {changeover.launch} has only just begun."
    return None


def impasse(state: LineState) -> str | None:
    """Why no other plan would help: the units on the line can't get past."""
    blocking = [*filter(state.has_work, state.stopped), *_unskilled(state)]
    if blocking and _must_all_wait(state):
        return f"Units carry no tag, so they must all wait for {', '.join(blocking)}."
    if not state.line.control.set_aside and (
        stuck := [s for s in blocking if stranded_at(state, s)]
    ):
        return f"Units that need {', '.join(stuck)} block the line, and can't be set aside."
    return None


def brief(state: LineState) -> Solve:
    serial, rebalanced = state.cyber.newest_serial, state.rebalanced_serial
    stopped = [station for station in state.stopped if station in state.stops.halted]
    horizon = horizon_of(state)
    return Solve(
        line=state.line,
        revision=state.changeover.launch,
        plan=state.changeover.plan,
        rows=tuple(state.readings.rows()),
        memory=state.memory,
        serial=serial,
        new_units=serial - state.solved_serial,
        forgone=state.runner_up.forgone if state.runner_up else 0.0,
        settled=rebalanced is None or serial - rebalanced > state.line.control.payback_units,
        demand=outstanding(state),
        search=hindrance(state) is None,
        runner_up=state.runner_up.plan if state.runner_up else None,
        proposed=state.pending is not None,
        strains=tuple(_strains(state)),
        renewed=state.readings.untried(),
        to_maintenance={station: notice.seconds for station, notice in state.notices.items()},
        stops={s: _stoppage(state, s, state.stop_seconds(s)) for s in stopped},
        returned=state.returned,
        usual_plan=state.usual_plan,
        foreseen=_next_standby(state),
        horizon=horizon if _schedule_is_due(state) else None,
        inventory=at_hand(state),
        cycle_time=state.cycle_time,
        to_enter=horizon,
        flow=flow_of_products(state),
        pins=dict(state.pins),
        down=tuple(state.stops.present),
        unskilled={s: _stoppage(state, s, _unskilled_seconds(state)) for s in _unskilled(state)},
        former_plan=state.whereabouts.former_plan,
        on_call=on_call(state) if state.stops.unmanned or _unskilled(state) else (),
        runner_up_posts=state.runner_up.posts if state.runner_up else {},
        stakes=_stakes(state),
        keeps_plan=impasse(state) is not None,
        is_worker_back=any(_was_unmanned(state, station) for station in state.returned),
    )


def maintenance_is_near(state: LineState, station: str) -> bool:
    notice = state.notices.get(station)
    return notice is not None and notice.earliest <= _STANDBY_CYCLES * state.paced_cycle_time


def _must_all_wait(state: LineState) -> bool:
    return bool(state.cyber.units) and not (state.tagged or state.cyber.serials)


def _unskilled(state: LineState) -> list[str]:
    stations = state.inventory.unskilled_in(state.changeover.plan)
    return [station for station in stations if station not in state.stopped]


def _unskilled_seconds(state: LineState) -> float:
    """Nobody is known to be coming, so it counts as lasting."""
    so_far = state.line.calendar.between(state.whereabouts.unskilled_since, state.clock.now)
    return max(state.line.control.payback_units * state.cycle_time, so_far)


def _was_unmanned(state: LineState, station: str) -> bool:
    kinds = (stop.kind for stop in reversed(state.stops.past) if stop.station == station)
    return next(kinds, None) == "unmanned"


def _people_could_help(state: LineState) -> bool:
    return bool(_unskilled(state)) or any(map(state.has_work, state.stops.unmanned))


def _help_on_its_way(state: LineState) -> str | None:
    for entry in state.checklist.open_entries:
        step = entry.step
        is_awaited = step.kind == "move" or (step.kind == "training" and entry.change)
        if is_awaited and not entry.stalled:
            return f"Waiting to {step}."
    return None


def _stakes(state: LineState) -> dict[str, Stoppage]:
    if not any(map(state.has_work, state.stops.unmanned)) or _must_all_wait(state):
        return {}
    seconds = min(map(state.stop_seconds, state.stops.unmanned))
    stakes = {station: _stoppage(state, station, seconds) for station in state.inventory.crews}
    return {s: it for s, it in stakes.items() if state.line.control.set_aside or not it.stranded}


def _schedule_is_due(state: LineState) -> bool:
    """Around a stop, the plan that works around it can't wait for advice on the far future."""
    if state.goal is None or state.stopped or state.upset:
        return False
    last = state.scheduled
    if last is None or last.demand != state.goal.key:
        return True
    shortest, longest = _SCHEDULE_LIFE_UNITS
    return state.cyber.newest_serial >= last.serial + min(max(last.serial // 10, shortest), longest)


def _strains(state: LineState) -> Iterator[Strain]:
    """As a new plan would meet them: after the units ahead, and spread over the buffers."""
    stages = [unit.stage for unit in state.cyber.on_line()]
    for station, machine in state.machines.items():
        ahead = sum(stage <= state.course.legs[station][0].stage for stage in stages)
        near = state.course.buffers_around(station)
        cushion = sum(near) / max(2 * len(near), 1)
        yield state.lives[station].expected(machine.strain(state.line.maintenance), ahead + cushion)


def _stoppage(state: LineState, station: str, seconds: float) -> Stoppage:
    return Stoppage(seconds, len(in_need_of(state, station)), len(stranded_at(state, station)))


def _next_standby(state: LineState) -> tuple[str, Stoppage] | None:
    """The nearest maintenance that has no fresh plan."""
    limits = state.line.maintenance
    if limits is None or state.stopped:
        return None
    stale_before = state.cyber.newest_serial - _STANDBY_LIFE_UNITS
    wanting = [
        (notice.seconds, station)
        for station, notice in state.notices.items()
        if maintenance_is_near(state, station)
        and state.has_work(station)
        and (station not in state.standby or state.standby[station].serial < stale_before)
    ]
    if not wanting:
        return None
    station = min(wanting)[1]
    return station, _stoppage(state, station, limits.duration)
