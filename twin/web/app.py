"""Puts the routes, the pages and the guards together."""

import sqlite3

from fastapi import Depends, FastAPI, Request, Response
from fastapi.responses import JSONResponse
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from twin.line.limits import MAX_FILE_BYTES
from twin.service.errors import ServiceError
from twin.service.presence import Presence
from twin.web.access import Gate, check_role
from twin.web.guard import RefuseOtherSites
from twin.web.pages import Assets, page
from twin.web.relay import Relay
from twin.web.routes import (
    dashboard,
    demand,
    floor,
    health,
    lines,
    metrics,
    session,
    supervision,
    workbench,
)
from twin.web.tokens import TokenFile

_ROUTERS = (
    dashboard.router,
    lines.router,
    supervision.router,
    demand.router,
    floor.router,
    workbench.router,
    health.router,
    metrics.router,
)


def create_app(presence: Presence, tokens: TokenFile | None) -> FastAPI:
    # FastAPI's own pages would load their scripts from the internet.
    app = FastAPI(title="Assembly line twin", docs_url=None, redoc_url=None)
    app.state.presence, app.state.tokens = presence, tokens
    app.state.feeds, app.state.bench = {}, workbench.Bench()
    app.add_middleware(Relay, absent=presence.absent)
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=MAX_FILE_BYTES)
    app.add_middleware(Gate, tokens=tokens)
    app.add_middleware(RefuseOtherSites, loopback_only=tokens is None)
    for router in _ROUTERS:
        app.include_router(router, dependencies=[Depends(check_role)])
    app.include_router(session.router)
    app.add_api_route("/docs", _api_page, include_in_schema=False)
    app.mount("/static/swagger", Assets("fastapi_offline"))
    app.mount("/static", Assets("twin.web"))
    for failure in (sqlite3.Error, ServiceError):
        app.add_exception_handler(failure, _not_stored)
    return app


async def _not_stored(_: Request, error: Exception) -> Response:
    return JSONResponse({"detail": f"that was not stored: {error}. Try again"}, 503)


async def _api_page() -> Response:
    return page("api", "API")
