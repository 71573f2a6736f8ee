"""One connection to a broker. paho speaks MQTT, and the event loop moves its bytes.

paho's own thread makes four system calls a message, and waits for the interpreter after each.
"""

import asyncio
import ssl
from collections.abc import Callable, Mapping
from io import BytesIO
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge_agents.broker_address import BrokerAddress

_IN_FLIGHT = 200
_PATIENCE_SECONDS = 10
_BEAT_SECONDS = 0.5


class NoBrokerError(Exception):
    """The text says what went wrong, and holds no secret."""


class _Wire(asyncio.Protocol):
    """What paho takes for its socket."""

    def __init__(self, on_bytes: Callable[[], None], may_send: Callable[[], bool]) -> None:
        self.ended = asyncio.Event()
        self._on_bytes, self._may_send = on_bytes, may_send
        self._transport: asyncio.Transport | None = None
        self._in, self._unread, self._out = BytesIO(), 0, bytearray()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._in, self._unread = BytesIO(data), len(data)
        while (unread := self._unread) and not self.ended.is_set():
            self._on_bytes()
            if self._unread == unread:
                # It spoke first, so it is no MQTT broker.
                self.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self.ended.set()

    def recv(self, size: int) -> bytes:
        if not (data := self._in.read(size)):
            raise BlockingIOError
        self._unread -= len(data)
        return data

    def send(self, data: bytes) -> int:
        if not self._out:
            asyncio.get_running_loop().call_soon(self.flush)
        self._out += data
        return len(data)

    def flush(self) -> None:
        data, self._out = self._out, bytearray()
        if not self._may_send():
            self.abort()
        elif data and self._transport and not self._transport.is_closing():
            self._transport.write(data)

    def setblocking(self, blocking: bool) -> None:
        """It never blocks."""

    def close(self) -> None:
        self.flush()
        self.ended.set()
        if self._transport:
            self._transport.close()

    def abort(self) -> None:
        self.ended.set()
        if self._transport:
            self._transport.abort()


class _Client(Client):
    wire: _Wire

    def _create_socket(self) -> Any:
        return self.wire

    def __del__(self) -> None:
        """The connection closes the wire, on its own event loop."""


class Connection:
    """With a `name`, the session is persistent, and `client.ack` acknowledges each message.

    It is cut as soon as `may_send` is false, with nothing more written.
    """

    def __init__(
        self,
        on_message: Callable[[MQTTMessage], None],
        name: str = "",
        may_send: Callable[[], bool] = lambda: True,
    ) -> None:
        client = self.client = _Client(
            CallbackAPIVersion.VERSION2,
            name,
            clean_session=not name,
            manual_ack=bool(name),
            reconnect_on_failure=False,
        )
        self._wire = client.wire = _Wire(self._read, may_send)
        self._answers: asyncio.Queue[list[ReasonCode]] = asyncio.Queue()
        self._broker: BrokerAddress | None = None
        client.max_inflight_messages = _IN_FLIGHT
        client.on_connect = lambda _, __, flags, reason, ___: self._answers.put_nowait([reason])
        client.on_subscribe = lambda _, __, mid, reasons, ___: self._answers.put_nowait(reasons)
        client.on_message = lambda _, __, message: on_message(message)

    @property
    def is_open(self) -> bool:
        return self.client.is_connected() and not self._wire.ended.is_set()

    async def open(self, server: BrokerAddress, keepalive: int) -> None:
        self._broker, loop = server, asyncio.get_running_loop()
        try:
            async with asyncio.timeout(keepalive):
                place = server.host, server.port
                await loop.create_connection(lambda: self._wire, *place, ssl=server.tls_context)
        except ssl.SSLCertVerificationError as error:
            reason = f"{error.verify_message.rstrip('.')}. Name its certificate with --ca"
            raise NoBrokerError(f"the broker at {server} is not trusted: {reason}") from None
        except (OSError, UnicodeError):
            raise NoBrokerError(f"can't reach the broker at {server}") from None
        if server.username:
            self.client.username_pw_set(server.username, server.password)
        self.client.connect(server.host, server.port, keepalive)
        if (verdict := (await self._answer(keepalive))[0]).is_failure:
            raise NoBrokerError(f"the broker at {server} refused the connection: {verdict}")

    async def subscribe(self, filters: Mapping[str, int]) -> list[str]:
        """Each with its QoS. Returns those that were refused."""
        self.client.subscribe(list(filters.items()))
        answers = zip(filters, await self._answer(_PATIENCE_SECONDS), strict=False)
        return [topic for topic, answer in answers if answer.is_failure]

    async def rest(self, seconds: float = _BEAT_SECONDS) -> None:
        """Keeps the connection alive. Raises NoBrokerError as soon as it has ended."""
        try:
            async with asyncio.timeout(seconds):
                await self._wire.ended.wait()
        except TimeoutError:
            self.client.loop_misc()
        else:
            raise NoBrokerError(f"lost the broker at {self._broker}")

    def close(self) -> None:
        """Cleanly, so the broker sends no last will."""
        if self.is_open:
            self.client.disconnect()
        else:
            self._wire.abort()

    def abort(self) -> None:
        self._wire.abort()

    def _read(self) -> None:
        self.client.loop_read()
        if self.client.want_write():
            self.client.loop_write()

    async def _answer(self, seconds: float) -> list[ReasonCode]:
        answer = asyncio.create_task(self._answers.get())
        end = asyncio.create_task(self._wire.ended.wait())
        try:
            await asyncio.wait((answer, end), timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if answer.done():
                return answer.result()
        finally:
            answer.cancel()
            end.cancel()
        raise NoBrokerError(f"no MQTT broker answered at {self._broker}")
