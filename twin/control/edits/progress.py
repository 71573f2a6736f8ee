"""An edit from its beginning to its end."""

from twin.control.checklist.listing import drop_step
from twin.control.edits.planning import fits
from twin.control.events import Edited, EditEnded, EditOffered, Estimate
from twin.control.state import Edit, LineState
from twin.line.mistakes import listing
from twin.line.placing import stations_of


def begin(state: LineState, edited: Edited) -> None:
    """The state is on the bridge by now."""
    changeover = state.changeover
    plan = {key: edited.plan.get(key, ()) for key in state.course.number}
    state.edit = edit = Edit(edited.line, plan)
    homes = stations_of(state.course.shape, plan)
    # As at the first start, a new task is taken to have what it needs.
    state.whereabouts.origins = homes | state.whereabouts.origins
    state.pins = {task: at for task, at in state.pins.items() if homes.get(task) == at}
    if not state.sending:
        changeover.revisions[changeover.launch].plan = plan
        state.whereabouts.origins = homes
    for slot in state.course.slots_of(edit.leaving(state.line)):
        state.cyber.slots[state.course.number[slot.key]].skips = True
    mark_outdated(state)
    state.whereabouts.changes += 1


def mark_outdated(state: LineState) -> None:
    assert state.edit
    revisions = state.changeover.revisions
    state.edit.outdated = [n for n, it in revisions.items() if not fits(it.plan, state.edit.line)]
    for number in state.edit.outdated:
        if revisions[number].stage == "withdrawn":
            revisions[number].stage = "retired"


def next_step(state: LineState) -> EditOffered | EditEnded | None:
    edit, changeover = state.edit, state.changeover
    if edit is None or changeover.offer or state.checklist.hindrance:
        return None
    if changeover.plan != edit.plan:
        return None if changeover.silent.keys() - edit.leaving(state.line) else EditOffered()
    is_followed = any(changeover.revisions[n].stage != "retired" for n in _outdated(state))
    if is_followed or state.detours.units or state.checklist.under_way:
        return None
    return EditEnded()


def end(state: LineState) -> None:
    """Before the state leaves the bridge."""
    assert state.edit
    revisions, leaving = state.changeover.revisions, state.edit.leaving(state.line)
    # The newest keeps its number taken.
    for number in _outdated(state):
        if number == state.changeover.newest:
            revisions[number].plan, revisions[number].launched_at = state.changeover.plan, None
        else:
            del revisions[number]
    for entry in state.checklist.open_entries:
        if {entry.step.source, entry.step.target} & leaving:
            drop_step(state, entry)
    state.edit, state.solve_due = None, state.cyber.newest_serial > 0


def weigh(state: LineState) -> None:
    loads = state.course.loads_at(state.changeover.plan, state.mean_times, state.mean_slowdowns)
    state.loads = tuple(Estimate(load, 0.0) for load in loads)


def story(state: LineState) -> str:
    """For a person."""
    assert state.edit
    text = "The edited line file is being taken up, and nothing is rebalanced meanwhile."
    if leaving := sorted(state.edit.leaving(state.line)):
        return f"{text} Keep {listing(leaving)} at work until the older units have left the line."
    return f"{text} That ends when the older units have left the line."


def _outdated(state: LineState) -> list[int]:
    return [n for n in state.edit.outdated if n in state.changeover.revisions] if state.edit else []
