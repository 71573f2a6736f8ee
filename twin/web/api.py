"""The routes. They run on the event loop, which is the only place that touches a line's state."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import FastAPI, HTTPException, Query
from fastapi.responses import JSONResponse

from twin.balancing.warmup import wait_until_warm
from twin.control.decisions import Decision
from twin.control.view import LineView, view_of
from twin.service.journal import Rejection
from twin.service.live_line import LiveLine
from twin.web.guard import refuse_other_sites

Limit = Annotated[int, Query(ge=1, le=1000)]


def create_app(lines: Mapping[str, LiveLine], loopback_only: bool) -> FastAPI:
    # The interactive pages would load their scripts from the internet.
    app = FastAPI(title="Assembly line twin", docs_url=None, redoc_url=None)
    app.middleware("http")(refuse_other_sites(loopback_only))

    def find(line: str) -> LiveLine:
        if line not in lines:
            raise HTTPException(404, f"there is no line {line!r}; try {', '.join(lines)}")
        return lines[line]

    @app.get("/", include_in_schema=False)
    @app.get("/api/lines")
    async def list_lines() -> dict[str, Any]:
        return {name: live.status() for name, live in lines.items()}

    @app.get("/api/lines/{line}")
    async def show_line(line: str) -> LineView:
        return view_of(find(line).state)

    @app.get("/api/lines/{line}/decisions")
    async def list_decisions(
        line: str, limit: Limit = 100, changes: bool = False
    ) -> list[Decision]:
        """Newest first. `changes` leaves out the decisions that kept the plan."""
        return find(line).ledger.journal.decisions(limit, changes_only=changes)

    @app.post("/api/lines/{line}/decisions/{number}/{answer}")
    async def answer_proposal(
        line: str, number: int, answer: Literal["approve", "reject"]
    ) -> dict[str, Any]:
        if objection := find(line).answer(number, approved=answer == "approve"):
            raise HTTPException(409, f"{objection}; see `pending` in /api/lines/{line}")
        return {"number": number, "outcome": "offered" if answer == "approve" else "rejected"}

    @app.get("/api/lines/{line}/rejected")
    async def list_rejected(line: str, limit: Limit = 100) -> list[Rejection]:
        """Messages that were turned away, newest first."""
        return find(line).ledger.journal.rejections(limit)

    @app.get("/healthz")
    async def health() -> dict[str, bool]:
        return {"alive": True}

    @app.get("/readyz")
    async def readiness() -> JSONResponse:
        """Ready means that every line hears its broker. The solver may still be compiling."""
        troubles = {name: live.trouble for name, live in lines.items() if live.trouble}
        solver = "ready" if wait_until_warm(0) else "compiling"
        body = {"ready": not troubles, "solver": solver, "troubles": troubles}
        return JSONResponse(body, 503 if troubles else 200)

    return app
