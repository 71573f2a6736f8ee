"""Finds out what a broker refuses in silence, as MQTT 3.1.1 gives it no way to say so.

The twin listens to some of what it sends, and sends itself a probe where the stations report.
"""

import time
from collections.abc import Collection

PROBE = "station/$twin/probe"
_PATIENCE_SECONDS = 4.0
_SECONDS_BETWEEN_PROBES = 60.0


class Audit:
    """Of one connection. `watched` are topics that the twin sends on, below the line's own."""

    def __init__(self, watched: Collection[str], with_probe: bool) -> None:
        self._watched = {*watched, *[PROBE] * with_probe}
        self._expected: dict[str, float] = {}
        self._doubted: set[str] = set()
        self._proven: set[str] = set()
        self._probe_at = 0.0 if with_probe else float("inf")

    def sent(self, topic: str) -> None:
        if topic in self._watched:
            self._expected.setdefault(topic, time.monotonic())

    def echoed(self, topic: str) -> None:
        self._proven.add(topic)
        self._clear(topic)

    def heard_floor(self, is_acknowledgement: bool) -> None:
        """It is enough if the twin may only read the floor's topics and only write its own."""
        if PROBE in self._watched:
            self._clear(PROBE)
            if PROBE in self._proven:
                self._probe_at = time.monotonic() + _SECONDS_BETWEEN_PROBES
            else:
                self._watched.remove(PROBE)
        sends_no_lists = "launch" not in self._watched
        if (is_acknowledgement or sends_no_lists) and not self._proven - {PROBE}:
            for topic in self._watched - {PROBE}:
                self._watched.remove(topic)
                self._clear(topic)

    def postpone(self) -> None:
        """An echo waits behind a backlog."""
        self._expected = dict.fromkeys(self._expected, time.monotonic())

    def due(self) -> list[str]:
        """The topics to send on now: the probe's, and those whose echo never came."""
        now = time.monotonic()
        late = [topic for topic, at in self._expected.items() if now > at + _PATIENCE_SECONDS]
        self._doubted.update(late)
        for topic in late:
            del self._expected[topic]
        if PROBE in self._watched and now >= self._probe_at:
            self._probe_at = now + _SECONDS_BETWEEN_PROBES
            return [*{*late, PROBE}]
        return late

    def trouble(self, root: str) -> str | None:
        if PROBE in self._doubted:
            return (
                f"the broker seems to refuse to let the twin read {root}/station/#: neither a "
                "station nor the twin's own probe has been heard. Check its ACL"
            )
        if self._doubted:
            topics = ", ".join(f"{root}/{topic}" for topic in sorted(self._doubted))
            return f"the broker seems to refuse what the twin sends on {topics}. Check its ACL"
        return None

    def _clear(self, topic: str) -> None:
        self._expected.pop(topic, None)
        self._doubted.discard(topic)
