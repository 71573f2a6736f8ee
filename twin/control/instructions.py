"""The retained messages: each PAD's whole state, each bong's line, and the launch."""

from collections.abc import Iterable
from dataclasses import asdict

from edge_agents.messages import Instruction, Launch, TaskNote
from twin.control.checklist.entries import PadNotes
from twin.control.commands import Publish
from twin.control.state import LineState
from twin.line.tasks import Task


def instructions(state: LineState, newer_than: int = 0) -> list[Publish]:
    """For the PADs and bongs whose `seq` is above the one given."""
    pads = [
        Publish(f"pad/{station}", instruction_for(state, station))
        for station in state.station_ids
        if state.changeover.seq_of(station) > newer_than
    ]
    if state.changeover.told_all > newer_than:
        pads += [Publish(f"pad/{station}", _passing(state)) for station in state.departed]
    bongs = state.checklist.bongs.items()
    return pads + [Publish(f"bong/{worker}", it) for worker, it in bongs if it.seq > newer_than]


def instruction_for(state: LineState, station: str) -> Instruction:
    changeover, legs = state.changeover, state.course.legs[station]
    shown = {n: r for n, r in changeover.revisions.items() if r.stage != "retired"}
    counts = {n: r.first_count for n, r in shown.items() if r.first_count}
    if counts:
        counts = {min(n for n, r in shown.items() if r.stage == "launched"): 1} | counts
    offered = (number for number in counts if shown[number].stage == "offered")
    work = [
        {number: revision.plan[slot.key] for number, revision in shown.items()} for slot in legs
    ]
    units = [state.detours.lists_at(slot.key) for slot in legs]
    listed = (
        state.inventory.task[task]
        for by_revision, by_unit in zip(work, units, strict=True)
        for tasks in (*by_revision.values(), *by_unit.values())
        for task in tasks
    )
    notes, has_way_back = state.checklist.pads.get(station, PadNotes()), len(legs) > 1
    return Instruction(
        seq=changeover.seq_of(station),
        work=work[0],
        units=units[0],
        return_work=work[1] if has_way_back else None,
        return_units=units[1] if has_way_back else None,
        hold=tuple(sorted({*offered, *notes.hold})),
        first_counts=counts,
        rate=state.paces[station].rate,
        maintenance=_maintenance(state, station),
        tasks=notes_on(listed) if state.checklist.is_kept else {},
        give=notes.give,
        receive=notes.receive,
        epoch=changeover.epoch,
    )


def notes_on(tasks: Iterable[Task]) -> dict[str, TaskNote]:
    """For those that have more to them than an id."""
    return {
        task.id: TaskNote(instruction=task.instruction or "", tools=task.tools, parts=task.parts)
        for task in tasks
        if task.instruction or task.tools or task.parts
    }


def launch_message(state: LineState) -> Publish:
    return Publish("launch", Launch(revision=state.changeover.launch, epoch=state.changeover.epoch))


def _passing(state: LineState) -> Instruction:
    changeover = state.changeover
    work: dict[int, tuple[str, ...]] = {
        number: () for number, it in changeover.revisions.items() if it.stage != "retired"
    }
    way_back = work if state.line.layout == "u" else None
    return Instruction(
        seq=changeover.told_all, work=work, return_work=way_back, epoch=changeover.epoch
    )


def _maintenance(state: LineState, station: str) -> dict[str, object] | None:
    if (notice := state.notices.get(station)) is None:
        return None
    return {"in" if key == "seconds" else key: value for key, value in asdict(notice).items()}
