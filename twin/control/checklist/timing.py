"""How long a step may take. All of it is working time."""

from twin.control.checklist.entries import Entry
from twin.control.state import LineState

_CYCLES_TO_STALL, _HANDOVERS_TO_STALL = 10, 5
# Reminders come ever more seldom, down to one in so many waits.
_LONGEST_PAUSE = 8


def stall_seconds(state: LineState) -> float:
    control = state.line.control
    usual = max(_CYCLES_TO_STALL * state.paced_cycle_time, _HANDOVERS_TO_STALL * control.handover)
    return control.stalled_after or usual


def stalls_at(state: LineState, entry: Entry, moved_at: float = 0.0) -> float:
    """For one that has stalled, it is when the next reminder goes out."""
    seconds = stall_seconds(state) * min(max(entry.stalls, 1), _LONGEST_PAUSE)
    if entry.step.kind == "training" and not entry.stalled:
        seconds += state.line.training.get(entry.step.item, 0.0)
    return state.line.calendar.after(max(entry.since, moved_at), seconds)


def cycles_after(state: LineState, moment: float, cycles: float) -> float:
    return state.line.calendar.after(moment, cycles * state.paced_cycle_time)
