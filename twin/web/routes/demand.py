"""A line's demand, and its forecast."""

from fastapi import APIRouter, HTTPException, Request
from pydantic import ValidationError

from edge_agents.messages import MAX_MESSAGE_BYTES, Order, explain
from twin.control.forecast import Forecast, forecast_of
from twin.service.journal import Action
from twin.web.access import Who
from twin.web.lookup import Live, body_of

router = APIRouter(tags=["demand"])


@router.get("/api/lines/{line}/demand")
async def show_demand(live: Live) -> Forecast | None:
    """Null if there is none, or until the line's first events start its time."""
    return forecast_of(live.state)


@router.put("/api/lines/{line}/demand")
@router.post("/api/lines/{line}/demand")
async def set_demand(live: Live, who: Who, request: Request) -> Forecast | None:
    """The body is `units` with `within` or `due`, as on MQTT. It replaces any other demand."""
    order = await _order_in(request)
    deed = "set the mix" if order.units is None else f"set a demand of {order.units} units"
    if objection := live.demand(order, Action(who, deed)):
        raise HTTPException(422, objection)
    return forecast_of(live.state)


@router.delete("/api/lines/{line}/demand", status_code=204)
async def end_demand(live: Live, who: Who) -> None:
    live.demand(Order(units=0), Action(who, "ended the demand"))


async def _order_in(request: Request) -> Order:
    try:
        return Order.model_validate_json(await body_of(request, MAX_MESSAGE_BYTES))
    except ValidationError as error:
        example = '{"units": 500, "within": 28800}'
        raise HTTPException(422, f"{explain(error)}. A demand looks like {example}") from None
