"""The retained messages: each PAD's whole state, each bong's line, and the launch."""

from dataclasses import asdict

from edge_agents.messages import Instruction, Launch, TaskNote
from twin.control.checklist.entries import PadNotes
from twin.control.commands import Publish
from twin.control.state import LineState
from twin.line.line import Line
from twin.line.shape import Slot


def instructions(state: LineState, newer_than: int = 0) -> list[Publish]:
    """For the PADs and bongs whose `seq` is above the one given."""
    changeover = state.changeover
    shown = {n: r for n, r in changeover.revisions.items() if r.stage != "retired"}
    counts = {n: r.first_count for n, r in shown.items() if r.first_count}
    if counts:
        counts = {min(n for n, r in shown.items() if r.stage == "launched"): 1} | counts

    task_notes = notes_on(state.line) if state.checklist.is_kept else {}

    def lists(slot: Slot) -> dict[int, tuple[str, ...]]:
        return {number: revision.plan[slot.key] for number, revision in shown.items()}

    def message(way_in: Slot, seq: int) -> Instruction:
        way_back = state.course.other_leg(way_in)
        notes = state.checklist.pads.get(way_in.station, PadNotes())
        offered = (number for number in counts if shown[number].stage == "offered")
        listed = (
            task
            for slot in (state.course.legs[way_in.station] if task_notes else ())
            for tasks in (*lists(slot).values(), *state.detours.lists_at(slot.key).values())
            for task in tasks
        )
        return Instruction(
            seq=seq,
            work=lists(way_in),
            units=state.detours.lists_at(way_in.key),
            return_work=lists(way_back) if way_back else None,
            return_units=state.detours.lists_at(way_back.key) if way_back else None,
            hold=tuple(sorted({*offered, *notes.hold})),
            first_counts=counts,
            rate=state.paces[way_in.station].rate,
            maintenance=_maintenance(state, way_in.station),
            tasks={task: task_notes[task] for task in listed if task in task_notes},
            give=notes.give,
            receive=notes.receive,
            epoch=changeover.epoch,
        )

    pads = [
        Publish(f"pad/{station}", message(legs[0], seq))
        for station, legs in state.course.legs.items()
        if (seq := changeover.seq_of(station)) > newer_than
    ]
    bongs = state.checklist.bongs.items()
    return pads + [Publish(f"bong/{worker}", it) for worker, it in bongs if it.seq > newer_than]


def notes_on(line: Line) -> dict[str, TaskNote]:
    """For the tasks that have more to them than an id."""
    return {
        task.id: TaskNote(instruction=task.instruction or "", tools=task.tools, parts=task.parts)
        for task in line.tasks
        if task.instruction or task.tools or task.parts
    }


def launch_message(state: LineState) -> Publish:
    return Publish("launch", Launch(revision=state.changeover.launch, epoch=state.changeover.epoch))


def _maintenance(state: LineState, station: str) -> dict[str, object] | None:
    if (notice := state.notices.get(station)) is None:
        return None
    return {"in" if key == "seconds" else key: value for key, value in asdict(notice).items()}
