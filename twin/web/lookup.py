"""How a route gets at what its request names and carries."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.requests import HTTPConnection

from twin.line.mistakes import listing
from twin.service.live_line import LiveLine
from twin.service.presence import Presence


# These are coroutines so that FastAPI doesn't run them in a thread.
async def _presence(connection: HTTPConnection) -> Presence:
    presence: Presence = connection.app.state.presence
    return presence


Plant = Annotated[Presence, Depends(_presence)]


async def _lines(plant: Plant) -> Mapping[str, LiveLine]:
    return plant.lines


Lines = Annotated[Mapping[str, LiveLine], Depends(_lines)]
"""Those that run on this node now."""


async def _line(line: str, plant: Plant) -> LiveLine:
    if absence := plant.absent.get(line):
        raise HTTPException(503, f"line {line} is not running here: {absence.reason}")
    if line not in plant.lines:
        known = ", ".join([*plant.lines, *plant.absent])
        raise HTTPException(404, f"there is no line {line!r}; try {known}")
    return plant.lines[line]


Live = Annotated[LiveLine, Depends(_line)]
"""The line that the path names."""


async def _station(station: str, live: Live) -> str:
    return _one_of(station, live.state.station_ids, "station")


async def _worker(worker: str, live: Live) -> str:
    return _one_of(worker, [it.id for it in live.state.line.workers], "worker")


Station = Annotated[str, Depends(_station)]
Worker = Annotated[str, Depends(_worker)]
Number = Annotated[int, Path(ge=1, lt=2**63)]


def _one_of(name: str, known: Sequence[str], kind: str) -> str:
    if name not in known:
        advice = f"try {listing(known)}" if known else "list them in the line file"
        raise HTTPException(404, f"the line has no {kind} {name!r}; {advice}")
    return name


async def body_of(request: Request, most_bytes: int) -> bytes:
    """Whatever its content type."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise HTTPException(413, f"the body is over the limit of {most_bytes} bytes")
    return bytes(body)
