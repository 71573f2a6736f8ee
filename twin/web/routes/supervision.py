"""A supervisor's word on proposals, changes, steps, pins and whole plans."""

from dataclasses import dataclass
from typing import Any, Literal

from fastapi import APIRouter, HTTPException

from twin.control.events import Answered, Event, Pinned, StepConfirmed, Submitted, Withdrawn
from twin.control.submissions import plan_before
from twin.line.mistakes import listing
from twin.line.plan import PlanStation
from twin.line.shape import lists_of
from twin.service.journal import Action
from twin.service.live_line import LiveLine
from twin.web.access import Who
from twin.web.lookup import Live, Number

router = APIRouter(tags=["supervision"])


@dataclass(frozen=True)
class SentPlan:
    """It replaces the plan of `revision`. A station that it leaves out gets no work.

    `pins` are all the tasks to be pinned from its launch on. Null leaves the pins as they are.
    """

    revision: int
    stations: tuple[PlanStation, ...]
    pins: tuple[str, ...] | None = None


def _supervise(live: LiveLine, event: Event, action: Action, is_known: bool, see: str) -> None:
    if objection := live.supervise(event, action):
        status = 409 if is_known else 404
        raise HTTPException(status, f"{objection}; see `{see}` in /api/lines/{live.state.line.id}")


def _submit(live: LiveLine, sent: Submitted, action: Action) -> int:
    """Returns the number of the decision that offers it."""
    if objection := live.supervise(sent, action):
        raise HTTPException(409, f"the plan was not sent: {objection}")
    assert live.state.latest
    return live.state.latest.number


@router.post("/api/lines/{line}/decisions/{number}/withdraw")
async def withdraw_change(live: Live, who: Who, number: int) -> dict[str, Any]:
    """After its launch, `taken_back_by` is the new decision that brings the old plan back."""
    state = live.state
    is_known = state.latest is not None and 0 < number <= state.latest.number
    action = Action(who, f"withdrew decision {number}", number)
    _supervise(live, Withdrawn(number), action, is_known, see="checklist")
    undoing = (it.number for it in reversed(state.records.values()) if it.undoes == number)
    return {"number": number, "taken_back_by": next(undoing, None)}


@router.post("/api/lines/{line}/decisions/{number}/undo")
async def undo_change(live: Live, who: Who, number: Number) -> dict[str, Any]:
    """Brings back the plan from before the change that is in force, as a change of its own."""
    state, decision = live.state, live.ledger.journal.decision(number)
    if decision is None:
        raise HTTPException(404, f"there is no decision {number}")
    if (change := state.checklist.changes.get(number)) and change.is_open:
        return await withdraw_change(live, who, number)
    launch, before = state.changeover.launch, plan_before(state)
    if before is None or (decision.outcome, decision.revision) != ("launched", launch):
        raise HTTPException(409, f"only the change to revision {launch}, in force, can be undone")
    action = Action(who, f"undid decision {number}", number)
    undoing = _submit(live, Submitted(before, launch, undoes=number), action)
    return {"number": number, "taken_back_by": undoing}


@router.post("/api/lines/{line}/decisions/{number}/{answer}")
async def answer_proposal(
    live: Live, who: Who, number: int, answer: Literal["approve", "reject"]
) -> dict[str, Any]:
    approved = answer == "approve"
    action = Action(who, f"{'approved' if approved else 'rejected'} decision {number}", number)
    _supervise(live, Answered(number, approved), action, is_known=True, see="pending")
    return {"number": number, "outcome": "offered" if approved else "rejected"}


@router.post("/api/lines/{line}/plan")
async def send_plan(live: Live, who: Who, sent: SentPlan) -> dict[str, Any]:
    """It goes to the PADs as an approved proposal would. 409 says why it can't."""
    shape, by_id = live.state.course.shape, {station.id: station for station in sent.stations}
    if strangers := [name[:64] for name in by_id if name not in shape.stations]:
        raise HTTPException(409, f"the plan was not sent: the line has no {listing(strangers)}")
    idle = {name: PlanStation(id=name, tasks=()) for name in shape.stations}
    submitted = Submitted(lists_of(shape, (idle | by_id).values()), sent.revision, sent.pins)
    number = _submit(live, submitted, Action(who, "sent a plan"))
    return {"number": number, "outcome": "offered"}


@router.post("/api/lines/{line}/steps/{step}/confirm")
async def confirm_step(live: Live, who: Who, step: str) -> dict[str, Any]:
    """Says that it is done: the twin then takes the tool, part or worker to be there."""
    entry = live.state.checklist.entry(step)
    action = Action(who, f"confirmed step {step}", entry.change if entry else None)
    _supervise(live, StepConfirmed(step), action, entry is not None, see="checklist")
    return {"step": step, "stage": "done"}


@router.put("/api/lines/{line}/pins/{task:path}")
async def pin_task(live: Live, who: Who, task: str) -> dict[str, Any]:
    """To the station that has it in the plan in force."""
    state, action = live.state, Action(who, f"pinned task {task}")
    _supervise(live, Pinned(task, True), action, task in state.line.tasks.times, see="tasks")
    return {"task": task, "station": state.pins[task]}


@router.delete("/api/lines/{line}/pins/{task:path}", status_code=204)
async def unpin_task(live: Live, who: Who, task: str) -> None:
    is_known, action = task in live.state.line.tasks.times, Action(who, f"unpinned task {task}")
    _supervise(live, Pinned(task, False), action, is_known, see="tasks")
