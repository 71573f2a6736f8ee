"""Whether the service is alive, and whether it hears the floor."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from twin.web.lookup import Lines

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def health() -> dict[str, bool]:
    return {"alive": True}


@router.get("/readyz")
async def readiness(lines: Lines) -> JSONResponse:
    """Ready means that every line hears its broker. The solver may still be compiling."""
    troubles = {name: live.trouble for name, live in lines.items() if live.trouble}
    solver = "ready" if all(live.warming.is_done() for live in lines.values()) else "compiling"
    body = {"ready": not troubles, "solver": solver, "troubles": troubles}
    return JSONResponse(body, 503 if troubles else 200)
