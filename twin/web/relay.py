"""In a cluster, any node answers for any line, by passing the request on to the line's owner."""

import asyncio
import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

import httpx
from fastapi import Request, Response, WebSocket, WebSocketDisconnect
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

from twin.service.presence import Absence

_OF_A_LINE = re.compile(
    r"/(?:api/lines|api/workbench/lines|line|pad|bong)/([^/]+)|/api/workbench/([^/]+)~"
)
# A request is passed on once, so two nodes that each think the other has the line make no loop.
_MARK = "twin-relayed"
_ASKING = "authorization", "cookie", "content-type", "accept"
_NOT_ANSWERING = "connection", "content-length", "date", "server", "transfer-encoding"
# The workbench may have to compile a solver.
_PATIENCE = httpx.Timeout(180, connect=2)


class Relay:
    """The owner checks the token again."""

    def __init__(self, app: ASGIApp, absent: Mapping[str, Absence]) -> None:
        self._app, self._absent = app, absent
        self._client: httpx.AsyncClient | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        named = _OF_A_LINE.match(scope["path"])
        absence = self._absent.get(named[1] or named[2]) if named else None
        headers = {key.decode(): value.decode("latin-1") for key, value in scope["headers"]}
        if absence is None or absence.url is None or _MARK in headers:
            await self._app(scope, receive, send)
            return
        url = absence.url + scope["raw_path"].decode("latin-1")
        url += f"?{scope['query_string'].decode('latin-1')}" * bool(scope["query_string"])
        passed = {key: headers[key] for key in _ASKING if key in headers} | {_MARK: "1"}
        if scope["type"] == "websocket":
            await _pass_feed(WebSocket(scope, receive, send), url, passed)
        else:
            await (await self._pass_on(Request(scope, receive), url, passed))(scope, receive, send)

    async def _pass_on(self, request: Request, url: str, headers: dict[str, str]) -> Response:
        client = self._client = self._client or httpx.AsyncClient(
            trust_env=False, timeout=_PATIENCE
        )
        body = await request.body()
        try:
            answer = await client.request(request.method, url, headers=headers, content=body)
        except (httpx.HTTPError, UnicodeError):
            detail = f"the line's node, {urlsplit(url).netloc}, did not answer. Try again"
            return JSONResponse({"detail": detail}, 503)
        kept = {key: value for key, value in answer.headers.items() if key not in _NOT_ANSWERING}
        return Response(answer.content, answer.status_code, kept)


async def _pass_feed(page: WebSocket, url: str, headers: dict[str, str]) -> None:
    async def carry(feed: ClientConnection) -> None:
        async for text in feed:
            await page.send_text(str(text))

    with suppress(OSError, ValueError, WebSocketException, WebSocketDisconnect, RuntimeError):
        address = f"ws{url.removeprefix('http')}"
        options = {"proxy": None, "max_size": None, "open_timeout": 2, "close_timeout": 1}
        async with connect(address, additional_headers=headers, **options) as feed:  # type: ignore[arg-type]
            await page.accept()
            jobs = asyncio.create_task(carry(feed)), asyncio.create_task(page.receive())
            try:
                await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for job in jobs:
                    job.cancel()
                await asyncio.gather(*jobs, return_exceptions=True)
    with suppress(RuntimeError, WebSocketDisconnect):
        await page.close()
