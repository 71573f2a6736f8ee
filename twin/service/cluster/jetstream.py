"""NATS on a thread of its own, so that a commit can wait for it while heartbeats go on."""

import asyncio
import logging
import threading
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import nats.errors
from nats.aio.client import Client
from nats.js.api import RawStreamMsg, StreamConfig
from nats.js.errors import APIError, NotFoundError

from twin.service.cluster.address import ClusterAddress

log = logging.getLogger(__name__)

NATS_ERRORS = nats.errors.Error, TimeoutError, OSError
_Result = TypeVar("_Result")
_ANSWER_SECONDS = 1.5
_REPLICAS = 3
_NOT_CLUSTERED, _NO_MESSAGE = 10074, 10037


class JetStream:
    def __init__(self, address: ClusterAddress) -> None:
        self.address = address
        # The latest complaint, until a connection is made.
        self.trouble = f"connecting to {address}"
        self._client = Client()
        self.js = self._client.jetstream(timeout=_ANSWER_SECONDS)
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="cluster", daemon=True).start()

    def start(self, job: Coroutine[Any, Any, _Result]) -> Future[_Result]:
        """Everything that touches `js` runs through this."""
        return asyncio.run_coroutine_threadsafe(job, self._loop)

    async def ask(self, job: Coroutine[Any, Any, _Result]) -> _Result:
        return await asyncio.wrap_future(self.start(job))

    async def connect(self) -> None:
        """Returns once there is a connection, which then mends itself."""
        if self._client.is_connected or self._client.is_reconnecting:
            return
        login = self.address.login
        self._client = Client()
        self.js = self._client.jetstream(timeout=_ANSWER_SECONDS)
        await self._client.connect(
            list(self.address.servers),
            user=login.user if login else None,
            password=login.password if login else None,
            tls=self.address.trust,
            error_cb=self.complain,
            connect_timeout=1,
            reconnect_time_wait=1,
            max_reconnect_attempts=-1,
            # A frozen server is left within three seconds.
            ping_interval=1,
            max_outstanding_pings=2,
        )

    async def complain(self, error: Exception) -> None:
        reason = str(error).removeprefix("nats: ") or "no answer"
        if isinstance(error, OSError) and not reason.startswith("[SSL"):
            reason = "no answer"
        if (trouble := f"the cluster at {self.address} can't be used: {reason}") != self.trouble:
            log.warning("%s; retrying", trouble)
        self.trouble = trouble

    async def close(self) -> None:
        with suppress(*NATS_ERRORS):
            await asyncio.wait_for(self._client.close(), _ANSWER_SECONDS)

    async def ensure_stream(self, name: str, subjects: str, **limits: Any) -> None:
        """On three servers, or on the one that there is."""
        with suppress(NotFoundError):
            await self.js.stream_info(name)
            return
        config = StreamConfig(name=name, subjects=[subjects], **limits)
        try:
            await self.js.add_stream(config, num_replicas=_REPLICAS)
        except APIError as error:
            if error.err_code != _NOT_CLUSTERED:
                raise
            await self.js.add_stream(config, num_replicas=1)

    async def last_message(self, stream: str, subject: str) -> RawStreamMsg | None:
        """From the stream's leader, so never a stale one."""
        try:
            return await self.js.get_last_msg(stream, subject)
        except NotFoundError as error:
            if error.err_code != _NO_MESSAGE:
                raise
            return None
