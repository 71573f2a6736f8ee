"""What the checklist puts on the PADs: the revisions to hold, and what to give and to receive."""

from edge_agents.messages import Handover
from twin.control.checklist.claims import Claims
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
    changeover.tell(changed)


def clear_pads(state: LineState) -> None:
    notes = state.checklist.pads
    state.changeover.tell([station for station in notes if notes[station] != PadNotes()])
    notes.clear()


def _holds(state: LineState, supplies: Supplies, claims: Claims, station: str) -> tuple[int, ...]:
    """A revision's last units may only have to pass: on the way back, or by lists of their own."""
    held = []
    for number, revision in state.changeover.revisions.items():
        if revision.stage not in ("offered", "launched"):
            continue
        is_barred = bool(supplies.bars(station, state.course.work_at(station, revision.plan)))
        if is_barred or state.detours.units:
            coming = [claim for claim in claims.at(station) if claim.revision == number]
            is_barred = (
                any(supplies.bars(station, it.tasks) for it in coming) if coming else is_barred
            )
        if is_barred:
            held.append(number)
    return tuple(held)
