"""Keeps open pages current over WebSockets. Each message is the page's whole state."""

import asyncio
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from fastapi import WebSocket, WebSocketDisconnect

from twin.service.live_line import LiveLine

# An empty message goes out this often, so that a page can tell a quiet line from a lost link.
_HEARTBEAT_SECONDS = 2.0
_LEAST_PAUSE_SECONDS = 0.1
# Control shares the event loop, so a feed rests this many times as long as it has worked.
_REST = 4


class _Feed:
    """Rendered once for all the pages that follow it. A slow page skips to the newest."""

    def __init__(self, lines: Collection[LiveLine], render: Callable[[], str]) -> None:
        self.text = render()
        self.readers: set[asyncio.Event] = set()
        self.task = asyncio.create_task(self._follow(lines, render))

    async def _follow(self, lines: Collection[LiveLine], render: Callable[[], str]) -> None:
        changed = asyncio.Event()
        for line in lines:
            line.watchers.add(changed.set)
        try:
            # A page connects again by itself, and then finds the line wherever it is.
            while not any(line.is_closed for line in lines):
                changed.clear()
                began = time.thread_time()
                if (text := render()) != self.text:
                    self.text = text
                    for reader in self.readers:
                        reader.set()
                await asyncio.sleep(max(_REST * (time.thread_time() - began), _LEAST_PAUSE_SECONDS))
                # Some things, such as a lost broker, change with no commit.
                await _wait(changed)
        finally:
            for line in lines:
                line.watchers.discard(changed.set)


async def stream(socket: WebSocket, lines: Collection[LiveLine], render: Callable[[], str]) -> None:
    """Sends what `render` gives whenever one of these lines changes it, until the page leaves."""
    feeds: dict[str, _Feed] = socket.app.state.feeds
    await socket.accept()
    path, fresh = socket.scope["path"], asyncio.Event()
    known = feeds.get(path)
    feed = feeds[path] = known if known and not known.task.done() else _Feed(lines, render)
    feed.readers.add(fresh)
    fresh.set()
    sending = asyncio.create_task(_send(socket, feed, fresh))
    leaving = asyncio.create_task(socket.receive())
    try:
        ended, _ = await asyncio.wait(
            (sending, leaving, feed.task), return_when=asyncio.FIRST_COMPLETED
        )
        for task in ended:
            task.result()
    finally:
        sending.cancel()
        leaving.cancel()
        feed.readers.discard(fresh)
        if not feed.readers:
            feed.task.cancel()
            if feeds.get(path) is feed:
                del feeds[path]


async def _send(socket: WebSocket, feed: _Feed, fresh: asyncio.Event) -> None:
    # The gate may have closed the socket, which the server reports as a RuntimeError.
    with suppress(WebSocketDisconnect, RuntimeError):
        while True:
            await _wait(fresh)
            text = feed.text if fresh.is_set() else ""
            fresh.clear()
            await socket.send_text(text)


async def _wait(event: asyncio.Event) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(_HEARTBEAT_SECONDS):
            await event.wait()
