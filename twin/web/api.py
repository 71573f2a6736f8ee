"""The routes. They run on the event loop, which is the only place that touches a line's state."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import FastAPI, HTTPException, Query, Request
from fastapi.responses import JSONResponse
from pydantic import ValidationError

from edge_agents.messages import MAX_MESSAGE_BYTES, Order, explain
from twin.control.decisions import Decision
from twin.control.events import Answered, Event, Pinned, StepConfirmed, Withdrawn
from twin.control.forecast import Forecast, forecast_of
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

    def supervise(line: str, event: Event, is_known: bool, see: str) -> None:
        if objection := find(line).supervise(event):
            status = 409 if is_known else 404
            raise HTTPException(status, f"{objection}; see `{see}` in /api/lines/{line}")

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

    @app.post("/api/lines/{line}/decisions/{number}/withdraw")
    async def withdraw_change(line: str, number: int) -> dict[str, Any]:
        """After its launch, `taken_back_by` is the new decision that brings the old plan back."""
        state = find(line).state
        is_known = state.latest is not None and 0 < number <= state.latest.number
        supervise(line, Withdrawn(number), is_known, see="checklist")
        undoing = (it.number for it in reversed(state.records.values()) if it.undoes == number)
        return {"number": number, "taken_back_by": next(undoing, None)}

    @app.post("/api/lines/{line}/decisions/{number}/{answer}")
    async def answer_proposal(
        line: str, number: int, answer: Literal["approve", "reject"]
    ) -> dict[str, Any]:
        supervise(line, Answered(number, answer == "approve"), is_known=True, see="pending")
        return {"number": number, "outcome": "offered" if answer == "approve" else "rejected"}

    @app.post("/api/lines/{line}/steps/{step}/confirm")
    async def confirm_step(line: str, step: str) -> dict[str, Any]:
        """Says that it is done: the twin then takes the tool, part or worker to be there."""
        is_known = find(line).state.checklist.entry(step) is not None
        supervise(line, StepConfirmed(step), is_known, see="checklist")
        return {"step": step, "stage": "done"}

    @app.put("/api/lines/{line}/pins/{task:path}")
    async def pin_task(line: str, task: str) -> dict[str, Any]:
        """To the station that has it in the plan in force."""
        state = find(line).state
        supervise(line, Pinned(task, True), task in state.line.tasks.times, see="tasks")
        return {"task": task, "station": state.pins[task]}

    @app.delete("/api/lines/{line}/pins/{task:path}", status_code=204)
    async def unpin_task(line: str, task: str) -> None:
        is_known = task in find(line).state.line.tasks.times
        supervise(line, Pinned(task, False), is_known, see="tasks")

    @app.get("/api/lines/{line}/demand")
    async def show_demand(line: str) -> Forecast | None:
        """Null if there is none, or until the line's first events start its time."""
        return forecast_of(find(line).state)

    @app.put("/api/lines/{line}/demand")
    @app.post("/api/lines/{line}/demand")
    async def set_demand(line: str, request: Request) -> Forecast | None:
        """The body is `units` with `within` or `due`, as on MQTT. It replaces any other demand."""
        if objection := find(line).demand(await _order_in(request)):
            raise HTTPException(422, objection)
        return forecast_of(find(line).state)

    @app.delete("/api/lines/{line}/demand", status_code=204)
    async def end_demand(line: str) -> None:
        find(line).demand(Order(units=0))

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
        solver = "ready" if all(live.warming.is_done() for live in lines.values()) else "compiling"
        body = {"ready": not troubles, "solver": solver, "troubles": troubles}
        return JSONResponse(body, 503 if troubles else 200)

    return app


async def _order_in(request: Request) -> Order:
    """Read here, since FastAPI would take a body of any size, and only if it is marked as JSON."""
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_MESSAGE_BYTES:
            raise HTTPException(413, f"the body is over the limit of {MAX_MESSAGE_BYTES} bytes")
    try:
        return Order.model_validate_json(body)
    except ValidationError as error:
        example = '{"units": 500, "within": 28800}'
        raise HTTPException(422, f"{explain(error)}. A demand looks like {example}") from None
