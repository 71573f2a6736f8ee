"""The line as people and programs see it: the body of `/api/lines/{line}` and of `twin replay`."""

from dataclasses import dataclass
from typing import Literal

from twin.control.alarms import Alarm, alarms_of
from twin.control.cyber_line import Activity
from twin.control.decisions import Decision
from twin.control.events import Estimate
from twin.control.forecast import Forecast, flow_of, forecast_of
from twin.control.pace import Pace, set_pace
from twin.control.state import LineState
from twin.control.stops import Kind
from twin.control.wear.outlook import Outlook
from twin.line.plan import Move, moves_between


@dataclass(frozen=True)
class StopView:
    kind: Kind
    since: float
    seconds_left: float
    worked_around: bool


@dataclass(frozen=True)
class StandbyView:
    """What the twin means to do when the foreseen maintenance begins."""

    action: Literal["wait", "move"]
    moves: tuple[Move, ...]
    cycle_time: float | None


@dataclass(frozen=True)
class StationView:
    id: str
    state: Activity
    buffer: int
    buffer_level: int
    completed: int
    tasks: tuple[str, ...]
    load: Estimate
    slowdown: Estimate
    pace: Pace
    wear: Outlook | None
    stop: StopView | None
    standby: StandbyView | None


@dataclass(frozen=True)
class TaskView:
    id: str
    station: str
    standard_time: float
    time: Estimate


@dataclass(frozen=True)
class UnitView:
    id: str
    revision: int | None
    station: str
    own_lists: bool


@dataclass(frozen=True)
class BeliefView:
    level: float
    cycle_time: float


@dataclass(frozen=True)
class LineView:
    id: str
    mode: str
    clock: float
    events: int
    units: int
    units_per_hour: float | None
    revision: int
    cycle_time: float
    bottleneck: str
    belief: BeliefView | None
    demand: Forecast | None
    stations: list[StationView]
    tasks: list[TaskView]
    on_line: list[UnitView]
    pending: Decision | None
    alarms: list[Alarm]


def view_of(state: LineState) -> LineView:
    line, stations = state.line, state.station_ids
    times = {task: Estimate(time, 0.0) for task, time in line.tasks.times.items()}
    if state.estimates:
        times = dict(zip(line.tasks.order, state.estimates.times, strict=True))
    homes = {task: station for station, tasks in state.changeover.plan.items() for task in tasks}
    level = line.control.belief
    return LineView(
        id=line.id,
        mode=line.control.mode,
        clock=state.clock.now,
        events=state.events,
        units=state.cyber.finished,
        units_per_hour=_recent_rate(state),
        revision=state.changeover.launch,
        cycle_time=state.cycle_time,
        bottleneck=state.bottleneck,
        belief=BeliefView(level, round(state.belief_cycle_time, 4)) if level else None,
        demand=forecast_of(state),
        stations=_stations(state),
        tasks=[TaskView(task.id, homes[task.id], task.time, times[task.id]) for task in line.tasks],
        on_line=[
            UnitView(
                id=unit.name or f"#{unit.serial}",
                revision=unit.revision,
                station=stations[unit.next_station],
                own_lists=unit.name in state.detours.units,
            )
            for unit in state.cyber.on_line()
        ],
        pending=state.pending,
        alarms=alarms_of(state),
    )


def _stations(state: LineState) -> list[StationView]:
    positions, paces = state.cyber.positions(), _paces(state)
    return [
        StationView(
            id=station,
            state=positions[index].activity,
            buffer=state.cyber.stations[index].buffer,
            buffer_level=positions[index].buffer_level,
            completed=state.cyber.stations[index].count,
            tasks=tasks,
            load=state.loads[index],
            slowdown=state.estimates.slowdowns[index] if state.estimates else Estimate(1.0, 0.0),
            pace=paces[index],
            wear=state.machines[station].outlook(state.line.maintenance),
            stop=_stop(state, station),
            standby=_standby(state, station),
        )
        for index, (station, tasks) in enumerate(state.changeover.plan.items())
    ]


def _paces(state: LineState) -> tuple[Pace, ...]:
    """Those in force. An observing twin shows those that it would set."""
    if not state.sending and (flow := flow_of(state)):
        return set_pace(flow, state.line.control)
    return tuple(Pace(held.rate, held.rules) for held in state.paces.values())


def _stop(state: LineState, station: str) -> StopView | None:
    if (stop := state.stops.present.get(station)) is None:
        return None
    left = round(state.stop_seconds(station), 1)
    return StopView(stop.kind, stop.since, left, station in state.closed)


def _standby(state: LineState, station: str) -> StandbyView | None:
    if (standby := state.standby.get(station)) is None:
        return None
    ready = standby.candidate
    if ready.verdict != "pays":
        return StandbyView("wait", (), None)
    return StandbyView("move", moves_between(state.changeover.plan, ready.plan), ready.cycle_time)


def _recent_rate(state: LineState) -> float | None:
    """Over the last 20 finished units."""
    last = len(state.cyber.stations) - 1
    ends = [unit.completed[last] for unit in state.cyber.units.values() if last in unit.completed]
    ends = sorted(ends)[-20:]
    span = ends[-1] - ends[0] if ends else 0
    return round(3600 * (len(ends) - 1) / span, 2) if span > 0 else None
