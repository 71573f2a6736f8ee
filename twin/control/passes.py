"""Stations that don't report the units that they have no work on."""

from twin.control.cyber_line import Unit
from twin.control.state import LineState
from twin.line.shape import Slot

_UNITS_TO_PRESUME = 3
_MOST_LOOKED_AT = 200


def newly_skipping(state: LineState) -> tuple[str, ...]:
    """The slots that several units must have passed, without a word of it."""
    plans = [r.plan for r in state.changeover.revisions.values() if r.stage == "launched"]
    slots = zip(state.course.slots, state.cyber.slots, strict=True)
    idle = (slot for slot, live in slots if not (live.skips or all(p[slot.key] for p in plans)))
    return tuple(slot.key for slot in idle if _skips(state, slot))


def excused(state: LineState, unit: Unit) -> list[int]:
    """The skipping slots that have no work on this unit."""
    detour = state.detours.units.get(unit.name or "")
    skipping = [number for number, slot in enumerate(state.cyber.slots) if slot.skips]
    if not skipping or (detour and detour.stages):
        return []
    lists = state.lists_of(unit)
    return [number for number in skipping if not lists[state.course.slots[number].key]]


def _skips(state: LineState, slot: Slot) -> bool:
    cyber = state.cyber
    live = cyber.slots[state.course.number[slot.key]]
    # Units may truly be queueing there, but no more than there is room for.
    enough = _UNITS_TO_PRESUME + live.buffer * (live.has_passed or live.down)
    if any(other.skips for other in cyber.slots) and not any(o.has_passed for o in cyber.slots):
        enough = 1  # It is the whole line's way.
    first = max(live.last_serial + 1, cyber.newest_serial - _MOST_LOOKED_AT)
    for serial in cyber.expected.keys() | range(first, cyber.newest_serial + 1):
        unit = cyber.units.get(serial)
        if unit and unit.stage >= slot.stage and _has_passed(state, slot, unit):
            enough -= 1
    return enough <= 0


def _has_passed(state: LineState, slot: Slot, unit: Unit) -> bool:
    """Another station has had it here or further on, or else no work is left on it."""
    if not unit.completed or state.course.number[slot.key] in unit.completed:
        return False
    slots, lists = state.course.slots, state.lists_of(unit)
    if lists[slot.key]:
        return False
    later = (other for other in slots if other.stage >= slot.stage)
    return slots[max(unit.completed)].stage >= slot.stage or not any(lists[o.key] for o in later)
