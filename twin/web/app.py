"""Puts the routes, the pages and the guard together."""

from collections.abc import Mapping

from fastapi import FastAPI

from twin.service.live_line import LiveLine
from twin.web.guard import RefuseOtherSites
from twin.web.pages import Assets
from twin.web.routes import dashboard, demand, health, lines, supervision

_ROUTERS = (
    dashboard.router,
    lines.router,
    supervision.router,
    demand.router,
    health.router,
)


def create_app(running: Mapping[str, LiveLine], loopback_only: bool) -> FastAPI:
    # The interactive pages would load their scripts from the internet.
    app = FastAPI(title="Assembly line twin", docs_url=None, redoc_url=None)
    app.state.lines, app.state.feeds = running, {}
    app.add_middleware(RefuseOtherSites, loopback_only=loopback_only)
    for router in _ROUTERS:
        app.include_router(router)
    app.mount("/static", Assets())
    return app
