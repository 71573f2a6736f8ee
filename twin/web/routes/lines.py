"""What the lines are doing."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from twin.control.decisions import Decision
from twin.control.view import LineView, view_of
from twin.service.journal import Action, Rejection
from twin.web.lookup import Lines, Live

router = APIRouter(tags=["lines"])

Limit = Annotated[int, Query(ge=1, le=1000)]


@router.get("/api/lines")
async def list_lines(lines: Lines) -> dict[str, Any]:
    return {name: live.status() for name, live in lines.items()}


@router.get("/api/lines/{line}")
async def show_line(live: Live) -> LineView:
    return view_of(live.state)


@router.get("/api/lines/{line}/decisions")
async def list_decisions(live: Live, limit: Limit = 100, changes: bool = False) -> list[Decision]:
    """Newest first. `changes` leaves out the decisions that kept the plan."""
    return live.ledger.journal.decisions(limit, changes_only=changes)


@router.get("/api/lines/{line}/rejected")
async def list_rejected(live: Live, limit: Limit = 100) -> list[Rejection]:
    """Messages that were turned away, newest first."""
    return live.ledger.journal.rejections(limit)


@router.get("/api/lines/{line}/actions")
async def list_actions(live: Live, limit: Limit = 100) -> list[Action]:
    """Who did what, newest first. Routine taps are journalled too, but not listed."""
    return live.ledger.journal.actions(limit)
