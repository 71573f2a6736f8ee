"""What Prometheus scrapes."""

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse

from twin.monitoring.scrape import CONTENT_TYPE, scrape
from twin.web.lookup import Plant

router = APIRouter(tags=["health"])


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(plant: Plant) -> PlainTextResponse:
    """Every line's metrics, in Prometheus's text format."""
    return PlainTextResponse(await scrape(plant), media_type=CONTENT_TYPE)
