"""Whether the service is alive, and whether it hears the floor."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from twin.web.lookup import Plant

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def health() -> dict[str, bool]:
    return {"alive": True}


@router.get("/readyz")
async def readiness(plant: Plant) -> JSONResponse:
    """Ready means that every line hears its broker, or runs on another node.

    The solver may still be compiling.
    """
    lines = plant.lines
    troubles = {name: live.trouble for name, live in lines.items() if live.trouble}
    troubles |= {name: it.reason for name, it in plant.absent.items() if it.url is None}
    solver = "ready" if all(live.warming.is_done() for live in lines.values()) else "compiling"
    body = {"ready": not troubles, "solver": solver, "troubles": troubles}
    if elsewhere := {name: it.url for name, it in plant.absent.items() if it.url}:
        body["elsewhere"] = elsewhere
    return JSONResponse(body, 503 if troubles else 200)
