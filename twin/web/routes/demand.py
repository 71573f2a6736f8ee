"""A line's demand, and its forecast."""

from fastapi import APIRouter, HTTPException, Request
from pydantic import ValidationError

from edge_agents.messages import MAX_MESSAGE_BYTES, Order, explain
from twin.control.forecast import Forecast, forecast_of
from twin.web.lookup import Live

router = APIRouter(tags=["demand"])


@router.get("/api/lines/{line}/demand")
async def show_demand(live: Live) -> Forecast | None:
    """Null if there is none, or until the line's first events start its time."""
    return forecast_of(live.state)


@router.put("/api/lines/{line}/demand")
@router.post("/api/lines/{line}/demand")
async def set_demand(live: Live, request: Request) -> Forecast | None:
    """The body is `units` with `within` or `due`, as on MQTT. It replaces any other demand."""
    if objection := live.demand(await _order_in(request)):
        raise HTTPException(422, objection)
    return forecast_of(live.state)


@router.delete("/api/lines/{line}/demand", status_code=204)
async def end_demand(live: Live) -> None:
    live.demand(Order(units=0))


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
