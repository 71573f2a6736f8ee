"""What a solve is told, and what stands in the way of a change."""

from twin.control.commands import Solve, Stoppage
from twin.control.forecast import outstanding
from twin.control.routing import stranded_at
from twin.control.state import LineState

# A revision with fewer units than this teaches nothing, and only costs its changeover.
_UNITS_BETWEEN_CHANGES = 3
# A plan is made ready once maintenance may be this near, and made anew at this age.
_STANDBY_CYCLES = 30
_STANDBY_LIFE_UNITS = 30


def hindrance(state: LineState) -> str | None:
    changeover = state.changeover
    if changeover.offer:
        return f"Revision {changeover.offer.revision} is waiting for acknowledgements."
    silent = [station for station in changeover.silent if station not in state.stopped]
    if silent and state.sending:
        return f"No change can be made until {', '.join(silent)} answers."
    blocking = [station for station in state.stopped if changeover.plan[station]]
    if blocking and state.cyber.units and not (state.tagged or state.cyber.serials):
        return f"Units carry no tag, so they must all wait for {', '.join(blocking)}."
    if state.units_since_launch < _UNITS_BETWEEN_CHANGES and not state.upset:
        return f"Revision {changeover.launch} has only just begun."
    return None


def brief(state: LineState) -> Solve:
    serial, limits = state.cyber.newest_serial, state.line.maintenance
    rebalanced = state.rebalanced_serial
    stopped = [station for station in state.stopped if station in state.stops.present]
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
        strains=tuple(machine.strain(limits) for machine in state.machines.values()),
        renewed=state.readings.untried(),
        to_maintenance={station: notice.seconds for station, notice in state.notices.items()},
        stops={s: _stoppage(state, s, state.stop_seconds(s)) for s in stopped},
        returned=state.returned,
        usual_plan=state.usual_plan,
        foreseen=_next_standby(state),
    )


def _stoppage(state: LineState, station: str, seconds: float) -> Stoppage:
    return Stoppage(seconds, len(stranded_at(state, station)))


def _next_standby(state: LineState) -> tuple[str, Stoppage] | None:
    """The nearest maintenance that has no fresh plan."""
    limits = state.line.maintenance
    if limits is None or state.stopped:
        return None
    stale_before = state.cyber.newest_serial - _STANDBY_LIFE_UNITS
    wanting = [
        (notice.seconds, station)
        for station, notice in state.notices.items()
        if notice.earliest <= _STANDBY_CYCLES * state.paced_cycle_time
        and state.changeover.plan[station]
        and (station not in state.standby or state.standby[station].serial < stale_before)
    ]
    if not wanting:
        return None
    station = min(wanting)[1]
    return station, _stoppage(state, station, limits.duration)
