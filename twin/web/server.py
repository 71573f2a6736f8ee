"""Serves the API on the service's own event loop."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from twin.service.presence import Presence
from twin.web.app import create_app
from twin.web.guard import is_loopback
from twin.web.tokens import TokenFile


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command handles them, since the lines must stop too."""
        yield


async def serve(
    presence: Presence, listener: socket.socket, tokens: TokenFile | None = None
) -> None:
    """Until cancelled. Only on loopback may there be no `tokens`."""
    assert tokens or is_loopback(listener.getsockname()[0])
    app = create_app(presence, tokens)
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        lifespan="off",
        timeout_graceful_shutdown=1,
        ws="websockets-sansio",
        ws_max_size=1024,
        # Compressing would cost the event loop more than it saves a plant's network.
        ws_per_message_deflate=False,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await serving
