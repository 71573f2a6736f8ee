"""The PAD and bong pages, and a way to report from the floor with no MQTT."""

import time
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response, WebSocket

from edge_agents.messages import MAX_MESSAGE_BYTES, Bong
from twin.control.state import LineState
from twin.service.codec import to_text
from twin.service.journal import Action
from twin.service.live_line import LiveLine
from twin.web.access import Who
from twin.web.feeds import stream
from twin.web.lookup import Live, Station, Worker, body_of
from twin.web.pad_view import PadView, pad_view
from twin.web.pages import page

router = APIRouter(tags=["floor"])

StationEvent = Literal["started", "completed", "state", "ack", "confirmed", "degradation", "rfid"]

_DEEDS = {"state": "reported the state of {}", "confirmed": "confirmed a step at {}"}
_EXAMPLE = {"id": "a1", "ts": 1790000000}
_AS_ON_MQTT: dict[str, Any] = {
    "requestBody": {"required": True, "content": {"application/json": {"example": _EXAMPLE}}}
}


@dataclass(frozen=True)
class BongView:
    worker: str
    station: str | None
    message: Bong | None
    confirmed: bool
    epoch: int


@router.get("/pad/{line}/{station}", include_in_schema=False)
async def pad_page(station: Station) -> Response:
    return page("pad", f"PAD {station}")


@router.get("/bong/{line}/{worker}", include_in_schema=False)
async def bong_page(worker: Worker) -> Response:
    return page("bong", f"Bong {worker}")


@router.get("/api/lines/{line}/clock")
async def show_clock(live: Live) -> float:
    """The `ts` for what happens now, for a device whose own clock can't be trusted."""
    return max(time.time(), live.now)


@router.get("/api/lines/{line}/stations/{station}")
async def show_pad(live: Live, station: Station) -> PadView:
    return pad_view(live.state, station)


@router.websocket("/api/lines/{line}/stations/{station}")
async def follow_pad(socket: WebSocket, live: Live, station: Station) -> None:
    await stream(socket, [live], lambda: to_text(pad_view(live.state, station)))


@router.post("/api/lines/{line}/stations/{station}/{event}", openapi_extra=_AS_ON_MQTT)
async def report_event(
    live: Live, who: Who, station: Station, event: StationEvent, request: Request
) -> PadView:
    """The body is that of the MQTT topic. It is on disk when the answer comes, and counts once."""
    deed = _DEEDS[event].format(station) if event in _DEEDS else None
    await _relay(live, f"station/{station}/{event}", request, Action(who, deed))
    return pad_view(live.state, station)


@router.get("/api/lines/{line}/workers/{worker}")
async def show_bong(live: Live, worker: Worker) -> BongView:
    return _bong_view(live.state, worker)


@router.websocket("/api/lines/{line}/workers/{worker}")
async def follow_bong(socket: WebSocket, live: Live, worker: Worker) -> None:
    await stream(socket, [live], lambda: to_text(_bong_view(live.state, worker)))


@router.post("/api/lines/{line}/workers/{worker}/ack", openapi_extra=_AS_ON_MQTT)
async def confirm_bong(live: Live, who: Who, worker: Worker, request: Request) -> BongView:
    await _relay(live, f"worker/{worker}/ack", request, Action(who))
    return _bong_view(live.state, worker)


async def _relay(live: LiveLine, topic: str, request: Request, action: Action) -> None:
    if reason := live.relay(topic, await body_of(request, MAX_MESSAGE_BYTES), action):
        raise HTTPException(422, reason)


def _bong_view(state: LineState, worker: str) -> BongView:
    message = state.checklist.bongs.get(worker) if state.sending else None
    confirmed = message is not None and state.checklist.heard.get(worker, 0) >= message.seq
    post = state.inventory.posts[worker]
    return BongView(worker, post, message, confirmed, state.changeover.epoch)
