"""What the checklist puts on the PADs: the revisions to hold, and what to give and to receive."""

from edge_agents.messages import Handover
from twin.control.checklist.claims import Claims, is_counted
from twin.control.checklist.entries import PadNotes
from twin.control.checklist.supplies import Supplies
from twin.control.state import LineState


def update_pads(state: LineState, supplies: Supplies) -> None:
    checklist, changeover, claims = state.checklist, state.changeover, Claims(state)
    handovers = [
        Handover(
            step=entry.id,
            kind=step.kind,
            item=step.item,
            source=step.source,
            target=step.target,
            due=entry.stage == "due",
        )
        for entry in checklist.open_entries
        if (step := entry.step).kind == "tool" or step.kind == "part"
    ]
    changed = []
    for station in state.station_ids:
        notes = PadNotes(
            _holds(state, supplies, claims, station),
            tuple(handover for handover in handovers if handover.source == station),
            tuple(handover for handover in handovers if handover.target == station),
        )
        if notes != (before := checklist.pads.get(station, PadNotes())):
            checklist.pads[station] = notes
            changed.append(station)
            if not set(notes.hold) <= set(before.hold):
                checklist.held_from[station] = changeover.seq + 1
                checklist.held_since[station] = state.clock.now
    changeover.tell(changed)


def clear_pads(state: LineState) -> None:
    notes = state.checklist.pads
    state.changeover.tell([station for station in notes if notes[station] != PadNotes()])
    notes.clear()


def _holds(state: LineState, supplies: Supplies, claims: Claims, station: str) -> tuple[int, ...]:
    """A revision's last units may only have to pass: on the way back, or by lists of their own."""
    held, has_own_lists = [], bool(state.detours.units)
    for number, revision in state.changeover.revisions.items():
        if revision.stage not in ("offered", "launched") or _is_counted_out(state, station, number):
            continue
        is_barred = bool(supplies.bars(station, claims.any_work_at(station, number)))
        may_pass = is_barred and len(state.course.legs[station]) > 1
        if (has_own_lists or may_pass) and number in claims.revisions:
            coming = [claim.tasks for claim in claims.at(station) if claim.revision == number]
            if coming:
                coming += claims.work_written_off(station, number)
                is_barred = any(supplies.bars(station, tasks) for tasks in coming)
        if is_barred:
            held.append(number)
    return tuple(held)


def _is_counted_out(state: LineState, station: str, number: int) -> bool:
    """Counted units never come back, so a revision is over once a station has counted past it."""
    if not is_counted(state):
        return False
    count = state.cyber.slots[state.course.number[state.course.legs[station][-1].key]].count
    return state.changeover.infer(state.clock.now, count + 1) > number
