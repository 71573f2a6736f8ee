"""How a route gets at the running lines."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.requests import HTTPConnection

from twin.service.live_line import LiveLine


# These are coroutines so that FastAPI doesn't run them in a thread.
async def _lines(connection: HTTPConnection) -> Mapping[str, LiveLine]:
    lines: Mapping[str, LiveLine] = connection.app.state.lines
    return lines


Lines = Annotated[Mapping[str, LiveLine], Depends(_lines)]


async def _line(line: str, lines: Lines) -> LiveLine:
    if line not in lines:
        raise HTTPException(404, f"there is no line {line!r}; try {', '.join(lines)}")
    return lines[line]


Live = Annotated[LiveLine, Depends(_line)]
"""The line that the path names."""
