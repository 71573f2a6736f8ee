"""Who is asking, and whether they may."""

from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.requests import HTTPConnection
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from twin.web.pages import page
from twin.web.tokens import Grant, TokenFile

COOKIE = "twin_token"
_LOCAL = Grant(name="local", role="supervise")
_OPEN = "/healthz", "/readyz", "/api/session"
_READING = "GET", "HEAD"
_TURNED_AWAY = 1008


class Gate:
    """Where `tokens` are given, nothing but probes and the login page is served without one."""

    def __init__(self, app: ASGIApp, tokens: TokenFile | None) -> None:
        self._app, self._tokens = app, tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, tokens = HTTPConnection(scope), self._tokens
        if tokens is None:
            await self._app({**scope, "user": _LOCAL}, receive, send)
            return
        token, path = _token_in(request), scope["path"]
        grant = tokens.find(token)

        async def send_while_valid(message: Message) -> None:
            if message["type"] == "websocket.send" and tokens.find(token) is None:
                message = {"type": "websocket.close", "code": _TURNED_AWAY}
            await send(message)

        if grant or path in _OPEN or path.startswith("/static/"):
            await self._app({**scope, "user": grant}, receive, send_while_valid)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": _TURNED_AWAY})
        elif scope["method"] == "GET" and "text/html" in request.headers.get("accept", ""):
            await page("login", "Sign in", status=401)(scope, receive, send)
        else:
            detail = "a token is needed. Send it as `Authorization: Bearer TOKEN`"
            refusal = JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
            await refusal(scope, receive, send)


def _token_in(request: HTTPConnection) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else request.cookies.get(COOKIE, "")


async def check_role(request: HTTPConnection) -> None:
    """Any token may read. Everything else needs the right to what the path names."""
    if request.scope.get("method", "GET") in _READING:
        return
    grant: Grant = request.user
    if not grant.may_act(*map(request.path_params.get, ("line", "station", "worker"))):
        raise HTTPException(403, f"the token of {grant.name} may only {grant.reach}")


async def _name(request: HTTPConnection) -> str:
    grant: Grant = request.user
    return grant.name


Who = Annotated[str, Depends(_name)]
