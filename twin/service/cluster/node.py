"""This node's lease, and what it knows of the others'. No two machines' clocks are compared."""

import asyncio
import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from uuid import uuid4

from twin.service.cluster.jetstream import NATS_ERRORS, JetStream
from twin.service.codec import from_text, to_text

log = logging.getLogger(__name__)

# A node stops sending this long after its last stored heartbeat. The others wait longer.
LEASE_SECONDS, _DEAD_SECONDS = 5.0, 7.0
_BEAT_SECONDS, _FORGOTTEN_SECONDS = 0.5, 60
# A node whose lines stand still for this long lets its lease go.
_STUCK_SECONDS = 20.0
_SECONDS_BETWEEN_HANDOVERS = 2.5
_STREAM, _SUBJECT = "twin_nodes", "twin_cluster.nodes"
_LEFT = -1


@dataclass(frozen=True)
class Heartbeat:
    """A lease that has lapsed is never renewed: the node begins a new `term`, with no lines."""

    term: int
    url: str
    # Lines, by their topics: those that it could run, runs, and has a restored journal for.
    offers: tuple[str, ...] = ()
    owns: tuple[str, ...] = ()
    wants: tuple[str, ...] = ()


class _Seen(NamedTuple):
    seq: int | None
    heartbeat: Heartbeat | None
    since: float
    checked_at: float

    @property
    def is_dead(self) -> bool:
        return self.checked_at - self.since > _DEAD_SECONDS


class Node:
    def __init__(self, jetstream: JetStream, url: str) -> None:
        self.jetstream, self.name, self._url = jetstream, uuid4().hex[:12], url
        self.offers: set[str] = set()
        self.owns: set[str] = set()
        self.wants: set[str] = set()
        self._lease, self._alive_at = (1, 0.0), time.monotonic()
        # The NATS thread only ever replaces this.
        self._seen: dict[str, _Seen] = {}
        self._asked_about: set[str] = set()
        self._has_looked = self._is_term_over = False
        self._shed_at = 0.0

    @property
    def holder(self) -> str | None:
        """This node in its present term, while its lease holds."""
        term, until = self._lease
        return f"{self.name}.{term}" if time.monotonic() < until and self._has_looked else None

    @property
    def others(self) -> dict[str, Heartbeat]:
        """Those that are alive."""
        beats = ((name, seen.heartbeat) for name, seen in self._seen.items() if not seen.is_dead)
        return {name: it for name, it in beats if it and it.term != _LEFT}

    def is_over(self, holder: str) -> bool:
        """Whether that node's term has surely ended."""
        name, _, term = holder.partition(".")
        if name == self.name:
            return True
        if (seen := self._seen.get(name)) is None:
            self._asked_about.add(name)
            return False
        return seen.is_dead or (seen.heartbeat is not None and seen.heartbeat.term != int(term))

    def may_shed(self) -> bool:
        """Whether to give a line to another node now. Its count takes a moment to follow."""
        if is_time := time.monotonic() > self._shed_at + _SECONDS_BETWEEN_HANDOVERS:
            self._shed_at = time.monotonic()
        return is_time

    def end_term(self) -> None:
        """Gives up all lines at once."""
        self._is_term_over = True

    async def run(self) -> None:
        """On the lines' event loop, until cancelled."""
        beating = self.jetstream.start(self._keep_beating())
        try:
            while not beating.done():
                self._alive_at = time.monotonic()
                await asyncio.sleep(_BEAT_SECONDS)
            beating.result()
        finally:
            beating.cancel()
            self._lease = self._lease[0], 0.0
            await self.jetstream.ask(self._leave())

    async def _keep_beating(self) -> None:
        is_set_up = False
        while True:
            try:
                await self.jetstream.connect()
                if not is_set_up:
                    limits = {"max_msgs_per_subject": 1, "max_age": _FORGOTTEN_SECONDS}
                    await self.jetstream.ensure_stream(_STREAM, f"{_SUBJECT}.*", **limits)
                if time.monotonic() < self._alive_at + _STUCK_SECONDS:
                    await self._beat()
                    await self._look_around()
                is_set_up = True
            except NATS_ERRORS as error:
                is_set_up = is_set_up and self.holder is not None
                await self.jetstream.complain(error)
            await asyncio.sleep(_BEAT_SECONDS)

    async def _beat(self) -> None:
        (term, until), sent = self._lease, time.monotonic()
        if 0 < until <= sent or self._is_term_over:
            term, until = self._lease = term + 1, 0.0
            self._is_term_over = False
        lines = (tuple(each.copy()) for each in (self.offers, self.owns, self.wants))
        await self._publish(Heartbeat(term, self._url, *lines))
        if not until:
            log.info("joined the cluster at %s", self.jetstream.address)
        if not until or time.monotonic() < until:
            self._lease = term, sent + LEASE_SECONDS

    async def _look_around(self) -> None:
        info = await self.jetstream.js.stream_info(_STREAM, subjects_filter=f"{_SUBJECT}.*")
        listed = {subject.rpartition(".")[2] for subject in info.state.subjects or ()}
        asked, self._asked_about = self._asked_about, set()
        watched = {name for name, seen in self._seen.items() if not seen.is_dead}
        found = {}
        for name in (listed | asked | watched) - {self.name}:
            began = time.monotonic()
            message = await self.jetstream.last_message(_STREAM, f"{_SUBJECT}.{name}")
            seq = message.seq if message else None
            if (before := self._seen.get(name)) and before.seq == seq:
                found[name] = before._replace(checked_at=began)
            else:
                heartbeat = (
                    from_text(Heartbeat, message.data.decode())
                    if message and message.data
                    else None
                )
                found[name] = _Seen(seq, heartbeat, time.monotonic(), began)
        # A line's latest record may name a node that is long gone, so the dead are remembered.
        self._seen, self._has_looked = self._seen | found, True

    async def _leave(self) -> None:
        with suppress(*NATS_ERRORS):
            await self._publish(Heartbeat(_LEFT, self._url))
        await self.jetstream.close()

    async def _publish(self, heartbeat: Heartbeat) -> None:
        await self.jetstream.js.publish(f"{_SUBJECT}.{self.name}", to_text(heartbeat).encode())
