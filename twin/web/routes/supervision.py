"""A supervisor's word on proposals, changes, steps and pins."""

from typing import Any, Literal

from fastapi import APIRouter, HTTPException

from twin.control.events import Answered, Event, Pinned, StepConfirmed, Withdrawn
from twin.service.live_line import LiveLine
from twin.web.lookup import Live

router = APIRouter(tags=["supervision"])


def supervise(live: LiveLine, event: Event, is_known: bool, see: str) -> None:
    if objection := live.supervise(event):
        status = 409 if is_known else 404
        raise HTTPException(status, f"{objection}; see `{see}` in /api/lines/{live.state.line.id}")


@router.post("/api/lines/{line}/decisions/{number}/withdraw")
async def withdraw_change(live: Live, number: int) -> dict[str, Any]:
    """After its launch, `taken_back_by` is the new decision that brings the old plan back."""
    state = live.state
    is_known = state.latest is not None and 0 < number <= state.latest.number
    supervise(live, Withdrawn(number), is_known, see="checklist")
    undoing = (it.number for it in reversed(state.records.values()) if it.undoes == number)
    return {"number": number, "taken_back_by": next(undoing, None)}


@router.post("/api/lines/{line}/decisions/{number}/{answer}")
async def answer_proposal(
    live: Live, number: int, answer: Literal["approve", "reject"]
) -> dict[str, Any]:
    supervise(live, Answered(number, answer == "approve"), is_known=True, see="pending")
    return {"number": number, "outcome": "offered" if answer == "approve" else "rejected"}


@router.post("/api/lines/{line}/steps/{step}/confirm")
async def confirm_step(live: Live, step: str) -> dict[str, Any]:
    """Says that it is done: the twin then takes the tool, part or worker to be there."""
    is_known = live.state.checklist.entry(step) is not None
    supervise(live, StepConfirmed(step), is_known, see="checklist")
    return {"step": step, "stage": "done"}


@router.put("/api/lines/{line}/pins/{task:path}")
async def pin_task(live: Live, task: str) -> dict[str, Any]:
    """To the station that has it in the plan in force."""
    state = live.state
    supervise(live, Pinned(task, True), task in state.line.tasks.times, see="tasks")
    return {"task": task, "station": state.pins[task]}


@router.delete("/api/lines/{line}/pins/{task:path}", status_code=204)
async def unpin_task(live: Live, task: str) -> None:
    is_known = task in live.state.line.tasks.times
    supervise(live, Pinned(task, False), is_known, see="tasks")
