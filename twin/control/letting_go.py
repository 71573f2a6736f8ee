"""When a stopped side may pass a unit, which the facing station may have begun on its old list.

That list waits for the stopped side's tasks, and an acknowledgement doesn't prove it is put down.
"""

from twin.control.cyber_line import Unit
from twin.control.detours import Detour
from twin.control.state import LineState


def watch_facing_station(state: LineState, unit: Unit, detour: Detour) -> None:
    stage = detour.stages[0] if detour.stages else None
    if stage is None or stage.after is None:
        return
    if detour.awaited(state.changeover.acknowledged, state.detours.mute):
        return
    if detour.relieved_at is None:
        detour.relieved_at = max(state.answered_at.get(stage.after, 0.0), state.clock.now)
    number = state.course.number[stage.after]
    # It has one unit at a time, so whatever it begins after a later completion has the new list.
    moved_on = number in unit.completed or state.cyber.slots[number].ended > detour.relieved_at
    # Or it may be one that won't begin a unit until both sides can.
    idle = not (number in unit.started and detour.lists[stage.after])
    detour.let_go = moved_on or (idle and state.clock.now > detour.relieved_at + stage.patience)
