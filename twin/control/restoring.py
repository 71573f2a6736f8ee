"""A journal from a backup is behind the floor. The PADs' retained lists say how far."""

from collections.abc import Mapping
from contextlib import suppress

from pydantic import ValidationError

from edge_agents.messages import Instruction, Launch
from twin.control.changeover import Revision
from twin.control.checklist.listing import drop_step, take_over
from twin.control.course import leg_of
from twin.control.edits import progress
from twin.control.edits.planning import fits
from twin.control.events import Restored
from twin.control.state import LineState
from twin.line.errors import InputError

# With no word from the broker, these are taken to be beyond whatever was sent since the backup.
_SEQ_LEAP, _REVISION_LEAP = 10_000_000, 10_000


def restored_from(state: LineState, retained: Mapping[str, bytes]) -> Restored:
    """`retained` has the broker's messages, by their topics below the line's."""
    changeover, pads, launch = state.changeover, {}, None
    with suppress(KeyError, ValidationError):
        launch = Launch.model_validate_json(retained["launch"])
    for station in state.station_ids:
        with suppress(KeyError, ValidationError):
            pads[station] = Instruction.model_validate_json(retained[f"pad/{station}"])
    if launch is None or not pads:
        seq, newest = changeover.seq + _SEQ_LEAP, changeover.newest + _REVISION_LEAP
        return Restored(changeover.epoch, seq, changeover.launch, newest, {}, {})
    shown = {number for pad in pads.values() for number in pad.work} | {launch.revision}
    lists = {
        slot.key: pads[slot.station].work_on(leg_of(slot)) if slot.station in pads else {}
        for slot in state.course.slots
    }
    plans = {
        number: {key: by_number.get(number, ()) for key, by_number in lists.items()}
        for number in sorted(shown)
        if number <= launch.revision
    }
    known = state.line.tasks.times.keys()
    plans = {
        number: plan
        for number, plan in plans.items()
        if all(known >= set(tasks) for tasks in plan.values())
        and (fits(plan, state.line) or (state.edit and _is_on_all(number, pads, state)))
    }
    if launch.revision not in plans:
        raise InputError(
            f"line {state.line.id} was restored, but the PADs' revision {launch.revision} is not a "
            "plan for its line file. Start the twin with the file that was last in use."
        )
    counts = {
        n: count for pad in pads.values() for n, count in pad.first_counts.items() if count > 1
    }
    seq, newest = max(pad.seq for pad in pads.values()), max(*shown, changeover.newest)
    return Restored(launch.epoch, max(seq, changeover.seq), launch.revision, newest, plans, counts)


def catch_up(state: LineState, restored: Restored) -> None:
    """No offer is out. The units that the backup knew have long left."""
    changeover, cyber = state.changeover, state.cyber
    if restored.plans:
        changeover.revisions = {
            number: Revision(plan, "launched", 0.0, restored.first_counts.get(number))
            for number, plan in restored.plans.items()
        }
    changeover.epoch, changeover.seq, changeover.launch = (
        restored.epoch,
        restored.seq,
        restored.launch,
    )
    changeover.revisions.setdefault(restored.newest, Revision(changeover.plan, "retired"))
    changeover.silent, state.detours.units, state.trials, cyber.expected = {}, {}, {}, {}
    changeover.remind()
    if not restored.plans:
        return
    state.entered_revision = state.left_revision = min(restored.plans)
    for slot in cyber.slots:
        slot.revision = state.entered_revision
    for entry in state.checklist.open_entries:
        drop_step(state, entry)
    state.avoided, state.usual_plan, state.runner_up, state.standby = (), None, None, {}
    if state.edit:
        progress.mark_outdated(state)
        if changeover.launch not in state.edit.outdated:
            state.edit.plan = changeover.plan
    else:
        take_over(state)
    progress.weigh(state)


def _is_on_all(number: int, pads: Mapping[str, Instruction], state: LineState) -> bool:
    """A station that the edit adds or takes away may never have had it."""
    return sum(number in pad.work for pad in pads.values()) > len(state.station_ids) / 2
