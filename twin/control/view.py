"""The line as people and programs see it: the body of `/api/lines/{line}` and of `twin replay`."""

from dataclasses import dataclass, replace
from typing import Literal

from edge_agents.messages import Leg, TransportJob
from twin.control.alarms import Alarm, alarms_of
from twin.control.checklist.entries import PadNotes
from twin.control.checklist.view import (
    ChecklistView,
    WhereaboutsView,
    checklist_view,
    whereabouts_view,
)
from twin.control.course import leg_of
from twin.control.cyber_line import Activity, Unit
from twin.control.decisions import Decision
from twin.control.events import Estimate
from twin.control.forecast import Forecast, flow_of, forecast_of, station_paces
from twin.control.mix_view import MixView, mix_view, standard_times
from twin.control.pace import Pace
from twin.control.positions import freed_in
from twin.control.state import LineState
from twin.control.stops import Kind
from twin.control.wear.outlook import Outlook
from twin.line.plan import Move
from twin.line.shape import Slot
from twin.line.stations import Layout, Side

# What a station with two legs is doing is the first of these that either leg is.
_TELLING: tuple[Activity, ...] = "down", "working", "blocked", "starved"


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
    swaps: tuple[Move, ...] = ()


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
    position: int
    side: Side | None
    return_tasks: tuple[str, ...] | None
    return_buffer_level: int | None
    machine: str | None
    # It has no work, as the demand doesn't need its position.
    freed: bool
    # The revisions that wait here for a tool or a worker.
    hold: tuple[int, ...]


@dataclass(frozen=True)
class TaskView:
    id: str
    station: str
    standard_time: float
    time: Estimate
    leg: Leg
    pinned: bool


@dataclass(frozen=True)
class UnitView:
    id: str
    revision: int | None
    station: str
    own_lists: bool
    leg: Leg
    product: str | None


@dataclass(frozen=True)
class BeliefView:
    level: float
    cycle_time: float


@dataclass(frozen=True)
class LineView:
    id: str
    layout: Layout
    flow: str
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
    mix: MixView | None
    stations: list[StationView]
    tasks: list[TaskView]
    on_line: list[UnitView]
    pending: Decision | None
    checklist: ChecklistView
    whereabouts: WhereaboutsView
    transport: tuple[TransportJob, ...]
    alarms: list[Alarm]


def view_of(state: LineState) -> LineView:
    line, plan = state.line, state.changeover.plan
    standard = standard_times(state)
    times = {task: Estimate(time, 0.0) for task, time in standard.items()}
    if state.estimates:
        times = dict(zip(line.tasks.order, state.estimates.times, strict=True))
    homes = {task: slot for slot in state.course.slots for task in plan[slot.key]}
    level, checklist = line.control.belief, checklist_view(state)
    return LineView(
        id=line.id,
        layout=line.layout,
        flow=line.flow,
        mode=line.control.mode,
        clock=state.clock.now,
        events=state.events,
        units=state.cyber.finished,
        units_per_hour=recent_rate(state),
        revision=state.changeover.launch,
        cycle_time=state.cycle_time,
        bottleneck=state.bottleneck,
        belief=BeliefView(level, round(state.belief_cycle_time, 4)) if level else None,
        demand=forecast_of(state),
        mix=mix_view(state),
        stations=station_views(state),
        tasks=[
            TaskView(
                task.id, home.station, standard[task.id], times[task.id], leg_of(home), is_pinned
            )
            for task in line.tasks
            if task.id in homes
            for home, is_pinned in [(homes[task.id], task.pinned or task.id in state.pins)]
        ],
        on_line=[_unit(state, unit) for unit in state.cyber.on_line()],
        pending=_pending(state, checklist),
        checklist=checklist,
        whereabouts=whereabouts_view(state),
        transport=state.transport.message(state.changeover.epoch).jobs,
        alarms=alarms_of(state),
    )


def _pending(state: LineState, checklist: ChecklistView) -> Decision | None:
    """With its steps as they stand now."""
    for change in checklist.changes:
        if state.pending and change.decision == state.pending.number:
            return replace(state.pending, steps=change.steps)
    return state.pending


def _unit(state: LineState, unit: Unit) -> UnitView:
    """Of two facing stations, it names the first that has yet to complete the unit."""
    course = state.course
    slots = course.stages[unit.stage]
    slot = next((s for s in slots if not unit.is_through(course.number[s.key])), slots[0])
    name, own_lists = unit.name or f"#{unit.serial}", unit.name in state.detours.units
    return UnitView(name, unit.revision, slot.station, own_lists, leg_of(slot), unit.product)


def station_views(state: LineState) -> list[StationView]:
    course, plan = state.course, state.changeover.plan
    positions, paces = state.cyber.positions(), _paces(state)
    freed = freed_in(course, plan) if state.goal and not state.avoided else ()

    def activity(legs: list[Slot]) -> Activity:
        working = [leg for leg in legs if plan[leg.key]] or legs
        return min((positions[course.number[s.key]].activity for s in working), key=_TELLING.index)

    return [
        StationView(
            id=station,
            state=activity(legs),
            buffer=state.cyber.slots[index].buffer,
            buffer_level=positions[index].buffer_level,
            completed=state.cyber.slots[index].count,
            tasks=plan[station],
            load=state.loads[index],
            slowdown=state.estimates.slowdowns[index] if state.estimates else Estimate(1.0, 0.0),
            pace=paces[index],
            wear=state.machines[station].outlook(state.line.maintenance),
            stop=_stop(state, station),
            standby=_standby(state, station),
            position=legs[0].position,
            side=legs[0].side,
            return_tasks=plan[legs[-1].key] if legs[-1].returning else None,
            return_buffer_level=positions[-1 - index].buffer_level if legs[-1].returning else None,
            machine=legs[0].machine,
            freed=station in freed,
            hold=state.checklist.pads.get(station, PadNotes()).hold,
        )
        for index, (station, legs) in enumerate(course.legs.items())
    ]


def _paces(state: LineState) -> tuple[Pace, ...]:
    """Those in force. An observing twin shows those that it would set."""
    if not state.sending and (flow := flow_of(state)):
        return station_paces(state, flow)
    return tuple(Pace(held.rate, held.rules) for held in state.paces.values())


def _stop(state: LineState, station: str) -> StopView | None:
    if (stop := state.stops.halted.get(station)) is None:
        return None
    left = round(state.stop_seconds(station), 1)
    return StopView(stop.kind, stop.since, left, station in state.closed)


def _standby(state: LineState, station: str) -> StandbyView | None:
    if (standby := state.standby.get(station)) is None:
        return None
    ready = standby.candidate
    if ready.verdict != "pays":
        return StandbyView("wait", (), None)
    moves, swaps = state.course.change(state.changeover.plan, ready.plan)
    return StandbyView("move", moves, ready.cycle_time, swaps)


def recent_rate(state: LineState) -> float | None:
    """Over the last 20 finished units."""
    ends = [u.finished_at for u in state.cyber.units.values() if u.finished_at is not None]
    ends = sorted(ends)[-20:]
    span = state.line.calendar.worked(ends[0], ends[-1]) if ends else 0
    return round(3600 * (len(ends) - 1) / span, 2) if span > 0 else None
