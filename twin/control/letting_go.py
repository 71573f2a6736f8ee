"""When a stopped side may pass a unit, which the facing station may have begun on its old list.

That list waits for the stopped side's tasks, and an acknowledgement doesn't prove it is put down.
"""

from twin.control.course import station_of
from twin.control.cyber_line import Unit
from twin.control.detours import Detour
from twin.control.state import LineState

_CYCLES_TO_REPORT = 3


def watch_facing_station(state: LineState, unit: Unit, detour: Detour) -> None:
    stage = detour.stages[0] if detour.stages else None
    if stage is None or stage.after is None:
        return
    if detour.awaited(state.changeover.acknowledged, state.detours.mute):
        return
    if detour.relieved_at is None:
        detour.relieved_at = max(state.answered_at.get(stage.after, 0.0), state.clock.now)
    number = state.course.number[stage.after]
    live, begun = state.cyber.slots[number], number in unit.started
    # It has one unit at a time, so what it begins after an earlier unit's end has the new list.
    moved_on = live.ended > detour.relieved_at and live.last_serial < unit.serial and not begun
    # After the return, it may be finishing units that it had set aside, and this may be another.
    still_stopped = any(station_of(key) in state.stops.present for key in detour.undone)
    # Or it may be one that won't begin a unit until both sides can.
    idle = stage.patience is not None and state.clock.now > detour.relieved_at + stage.patience
    idle = idle and not (begun and detour.lists[stage.after])
    detour.let_go = number in unit.completed or (moved_on and still_stopped) or idle


def held_at(state: LineState, station: str) -> tuple[Unit, str] | None:
    """The unit that stands at a stopped side for want of word from the facing one, and that one."""
    stage = state.course.legs[station][0].stage
    for unit in state.cyber.on_line():
        detour = state.detours.units.get(unit.name or "")
        if unit.stage == stage and detour and detour.relieved_at is not None:
            facing = detour.stages[0].after if detour.stages else None
            waited = state.clock.now - detour.relieved_at
            if facing and waited > _CYCLES_TO_REPORT * state.paced_cycle_time:
                return unit, facing
    return None
