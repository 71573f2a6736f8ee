"""Keeps a page from another site, open in a supervisor's browser, from approving a change."""

from ipaddress import ip_address

from fastapi.requests import HTTPConnection
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class RefuseOtherSites:
    """On WebSockets too, which a browser lets any site open."""

    def __init__(self, app: ASGIApp, loopback_only: bool) -> None:
        self._app, self._loopback_only = app, loopback_only

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        origin = request.headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != request.headers.get("host")
        # Another site's name can be made to point at this machine, but it then has no token.
        rebound = self._loopback_only and not is_loopback(request.url.hostname or "")
        refusal = JSONResponse({"detail": "requests from other sites are refused"}, 403)
        await (refusal if foreign or rebound else self._app)(scope, receive, send)
