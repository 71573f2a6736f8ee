"""What people may ask of the twin, and why it can't always be done."""

from edge_agents.messages import Confirmed
from twin.control.checklist.listing import shortfall, steps_for
from twin.control.events import (
    Answered,
    Candidate,
    Event,
    Pinned,
    Reported,
    StepConfirmed,
    Submitted,
    Withdrawn,
)
from twin.control.state import LineState
from twin.control.submissions import objection_to_plan, unjudged


def objection_to(state: LineState, event: Event) -> str | None:
    match event:
        case Answered():
            pending = state.pending
            if not (pending and (pending.number, pending.outcome) == (event.decision, "proposed")):
                return f"decision {event.decision} is not waiting for approval"
        case Pinned() | Submitted() | Withdrawn(reason="") if state.edit:
            return "the edited line file is being taken up. Wait for that, or undo the edit"
        case Pinned() if event.task not in state.line.tasks.times:
            return f"the line file has no task {event.task[:100]!r}"
        case Pinned(pinned=False) if state.inventory.task[event.task].pinned:
            return f"the line file pins task {event.task}. Edit the file, and start the twin again"
        case Submitted():
            return objection_to_plan(state, event)
        case StepConfirmed():
            return _to_confirming(state, event.step)
        case Reported(message=Confirmed(step=step)):
            # One that has ended is no fault of the sender's.
            if (entry := state.checklist.entry(step)) is None:
                return f"step: the checklist has no step {step!r}"
            if entry.step.target != event.sender:
                return f"step: {step} is to be confirmed at {entry.step.target}"
        case Withdrawn() if not event.reason:
            return _to_withdrawing(state, event.decision)
    return None


def way_back(state: LineState, number: int) -> Candidate | None:
    """The plan and the posts from before a launched change. None if it only moved workers."""
    checklist = state.checklist
    if (plan := checklist.changes[number].old_plan) is None:
        return None
    moves = (entry.step for entry in checklist.of_change(number) if entry.step.kind == "move")
    return unjudged(state, plan, "undo", {step.item: step.source for step in moves if step.source})


def _to_confirming(state: LineState, step: str) -> str | None:
    if (entry := state.checklist.entry(step)) is None:
        return f"the checklist has no step {step[:100]!r}"
    return None if entry.is_open else f"step {step} is {entry.stage} already"


def _to_withdrawing(state: LineState, number: int) -> str | None:
    pending, change = state.pending, state.checklist.changes.get(number)
    if pending and pending.number == number:
        is_offered = pending.outcome == "offered"
        return None if is_offered else f"decision {number} is only {pending.outcome}. Reject it"
    if change is None or not change.is_open:
        return f"decision {number} is not a change under way"
    if (back := way_back(state, number)) is None:
        return None
    if change.revision != state.changeover.launch:
        return f"revision {state.changeover.launch} has followed decision {number} already"
    if not state.sending:
        return "the twin now only observes, so it can't send the old plan"
    if pending and state.changeover.offer:
        if pending.undoes == number:
            return f"decision {pending.number} is taking it back already"
        return f"decision {pending.number} is on the PADs. Withdraw that first"
    why = shortfall(state, back.plan, steps_for(state, back.plan, back.posts))
    return why and f"the old plan can't be followed. {why.removesuffix('.')}"
