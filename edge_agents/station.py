"""The station agent: tells the twin what happens at one station."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal
from uuid import uuid4

from edge_agents.messages import FLOOR_MESSAGES, Leg

Send = Callable[[str, bytes], None]
"""Takes a topic below the line's own, and a payload. `Link.send` is one."""


class StationAgent:
    def __init__(self, station: str, send: Send, clock: Callable[[], float] = time.time) -> None:
        self.station = station
        self._send = send
        self._clock = clock

    def started(
        self, unit: str | None = None, *, leg: Leg = None, product: str | None = None
    ) -> None:
        self.report("started", {"unit": unit, "leg": leg, "product": product})

    def completed(
        self,
        unit: str | None = None,
        *,
        revision: int | None = None,
        duration: float | None = None,
        tasks: Sequence[str] | None = None,
        task_times: Mapping[str, float] | None = None,
        leg: Leg = None,
        product: str | None = None,
    ) -> None:
        work = {"duration": duration, "tasks": tasks, "task_times": task_times}
        subject = {"unit": unit, "product": product, "revision": revision, "leg": leg}
        self.report("completed", subject | work)

    def state(
        self, state: Literal["down", "maintenance", "running"], expected: float | None = None
    ) -> None:
        self.report("state", {"state": state, "expected": expected})

    def degradation(self, level: float) -> None:
        self.report("degradation", {"level": level})

    def rfid(self, tag: str, event: Literal["enter", "leave"] = "enter") -> None:
        self.report("rfid", {"tag": tag, "event": event})

    def confirm(self, step: str) -> None:
        """A person says that this step of a change is done. The PAD's hand-overs name theirs."""
        self.report("confirmed", {"step": step})

    def report(self, event: str, fields: Mapping[str, Any]) -> None:
        """Checks, stamps and sends any station event. Raises ValueError on an impossible one."""
        body = FLOOR_MESSAGES.get(("station", event))
        if body is None:
            known = ", ".join(name for sender, name in FLOOR_MESSAGES if sender == "station")
            raise ValueError(f"{event!r} is not an event; use one of {known}")
        stamped = {"id": uuid4().hex, "ts": self._clock(), **fields}
        message = body.model_validate(stamped, extra="forbid")
        self._send(f"station/{self.station}/{event}", message.encode())
