"""The line as people and programs see it: the body of `/api/lines/{line}` and of `twin replay`."""

from dataclasses import dataclass

from twin.control.cyber_line import Activity
from twin.control.decisions import Decision
from twin.control.events import Estimate
from twin.control.state import LineState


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


@dataclass(frozen=True)
class Alarm:
    kind: str
    station: str | None
    text: str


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
    stations: list[StationView]
    tasks: list[TaskView]
    on_line: list[UnitView]
    pending: Decision | None
    alarms: list[Alarm]


def view_of(state: LineState) -> LineView:
    line, plan = state.line, state.changeover.plan
    order = line.tasks.order
    times = {task: Estimate(line.tasks.times[task], 0.0) for task in order}
    slowdowns = (Estimate(1.0, 0.0),) * len(plan)
    if state.estimates:
        times = dict(zip(order, state.estimates.times, strict=True))
        slowdowns = state.estimates.slowdowns
    loads = state.loads
    stations = [
        StationView(name, at.activity, live.buffer, at.buffer_level, live.count, tasks, load, slow)
        for (name, tasks), live, at, load, slow in zip(
            plan.items(),
            state.cyber.stations,
            state.cyber.positions(),
            loads,
            slowdowns,
            strict=True,
        )
    ]
    homes = {task: station for station, tasks in plan.items() for task in tasks}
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
        stations=stations,
        tasks=[TaskView(task.id, homes[task.id], task.time, times[task.id]) for task in line.tasks],
        on_line=[
            UnitView(unit.name or f"#{unit.serial}", unit.revision, stations[unit.next_station].id)
            for unit in state.cyber.on_line()
        ],
        pending=state.pending,
        alarms=alarms_of(state),
    )


def alarms_of(state: LineState) -> list[Alarm]:
    alarms = [
        Alarm("silent_pad", station, f"{station} has not acknowledged its work. Check its PAD.")
        for station in state.changeover.silent
    ]
    if state.solver_fault:
        alarms.append(Alarm("solver", None, f"The solver failed: {state.solver_fault}"))
    return alarms


def _recent_rate(state: LineState) -> float | None:
    """Over the last 20 finished units."""
    last = len(state.cyber.stations) - 1
    ends = [unit.completed[last] for unit in state.cyber.units.values() if last in unit.completed]
    ends = ends[-20:]
    span = ends[-1] - ends[0] if ends else 0
    return round(3600 * (len(ends) - 1) / span, 2) if span > 0 else None
