"""Keeps a page from another site, open in a supervisor's browser, from approving a change."""

from collections.abc import Awaitable, Callable
from ipaddress import ip_address

from fastapi import Request, Response
from fastapi.responses import JSONResponse

Next = Callable[[Request], Awaitable[Response]]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def refuse_other_sites(loopback_only: bool) -> Callable[[Request, Next], Awaitable[Response]]:
    async def guard(request: Request, call_next: Next) -> Response:
        origin = request.headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != request.headers.get("host")
        # Another site's name can be made to point at this machine.
        rebound = loopback_only and not is_loopback(request.url.hostname or "")
        if foreign or rebound:
            return JSONResponse({"detail": "requests from other sites are refused"}, 403)
        return await call_next(request)

    return guard
