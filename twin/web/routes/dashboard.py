"""The supervisor's screens, and their data. Each feed sends what the GET of its path gives."""

from fastapi import APIRouter, Request, Response, WebSocket
from fastapi.responses import JSONResponse

from twin.service.codec import to_text
from twin.web.board import Board, board_of
from twin.web.feeds import stream
from twin.web.glance import Overview, overview_of
from twin.web.lookup import Lines, Live, Plant
from twin.web.pages import page

router = APIRouter(tags=["dashboard"])


@router.get("/", include_in_schema=False)
async def overview_page(request: Request, lines: Lines) -> Response:
    """A program that asks for JSON gets what /api/lines gives."""
    if request.headers.get("accept", "").startswith("application/json"):
        return JSONResponse({name: live.status().model_dump() for name, live in lines.items()})
    return page("supervisor", "Lines", script="overview")


@router.get("/line/{line}", include_in_schema=False)
async def line_page(live: Live) -> Response:
    return page("supervisor", live.state.line.id)


@router.get("/api/overview")
async def show_overview(plant: Plant) -> Overview:
    return overview_of(plant)


@router.websocket("/api/overview")
async def follow_overview(socket: WebSocket, plant: Plant) -> None:
    await stream(socket, list(plant.lines.values()), lambda: to_text(overview_of(plant)))


@router.get("/api/lines/{line}/board")
async def show_board(live: Live) -> Board:
    return board_of(live)


@router.websocket("/api/lines/{line}/board")
async def follow_board(socket: WebSocket, live: Live) -> None:
    await stream(socket, [live], lambda: to_text(board_of(live)))
