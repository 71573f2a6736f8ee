"""The bong agent: holds a worker's one short line, and confirms it when the wearer does."""

import logging
import time
from collections.abc import Callable
from uuid import uuid4

from pydantic import ValidationError

from edge_agents.messages import Ack, Bong, explain
from edge_agents.station import Send

log = logging.getLogger(__name__)


class BongAgent:
    """`show` is called on each new message. A confirmation may mean that a job is done, so only the
    wearer gives one.
    """

    def __init__(
        self,
        worker: str,
        send: Send,
        show: Callable[[], None] = lambda: None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._worker = worker
        self._send = send
        self._show = show
        self._clock = clock
        self.message: Bong | None = None
        self.topics = (f"bong/{worker}",)

    def receive(self, topic: str, payload: bytes) -> None:
        try:
            new, held = Bong.model_validate_json(payload), self.message
        except ValidationError as error:
            log.warning("ignored a message on %s: %s", topic, explain(error))
            return
        if held is None or (new.epoch, new.seq) > (held.epoch, held.seq):
            self.message = new
            self._show()

    def confirm(self) -> None:
        """Raises ValueError if nothing is shown yet."""
        if self.message is None:
            raise ValueError("there is no message to confirm yet")
        ack = Ack(id=uuid4().hex, ts=self._clock(), seq=self.message.seq)
        self._send(f"worker/{self._worker}/ack", ack.encode())
