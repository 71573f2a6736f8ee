"""One line's place in the cluster: following it, winning it, writing to it and letting it go."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from twin.service.cluster.extracts import extract_of, packed
from twin.service.cluster.jetstream import NATS_ERRORS
from twin.service.cluster.node import LEASE_SECONDS, Heartbeat, Node
from twin.service.cluster.replica import Replica, mark_place, place_of
from twin.service.cluster.stream import Head, Kind, LineStream, OwnershipLostError
from twin.service.journal import Journal
from twin.service.presence import Absence
from twin.service.storage.files import take_successor
from twin.service.storage.retention import Retention
from twin.service.storage.schema import Write

_LOOK_SECONDS, _FOLLOW_SECONDS = 0.25, 3.0
# A node that runs more lines than another leaves a free one to it for this long.
_COURTESY_SECONDS = 2.0
# These bound what a node that is new to the line has to read.
RECORDS_PER_EXTRACT, _WRITES_PER_EXTRACT = 10_000, 60_000


class Seat:
    def __init__(self, node: Node, root: str, path: Path, retention: Retention) -> None:
        self._node, self._root, self._path = node, root, path
        self._stream = LineStream(node.jetstream, root)
        self._replica = Replica(path, self._stream, node.jetstream, retention)
        self._head: Head | None = None
        self._extract_at, self._writes = 0, 0
        self._gave_way_at = -float("inf")
        node.offers.add(root)

    def is_held(self) -> bool:
        return self._head is not None and self._head.holder == self._node.holder

    def should_give_way(self) -> bool:
        """To a node with a restored journal for it, or with two lines fewer."""
        node, rivals = self._node, self._rivals()
        is_wanted = any(self._root in rival.wants for rival in rivals)
        is_uneven = any(len(rival.owns) + 1 < len(node.owns) for rival in rivals)
        if is_wanted or (is_uneven and node.may_shed()):
            self._gave_way_at = time.monotonic()
            return True
        return False

    async def win(self, on_wait: Callable[[Absence], None]) -> None:
        """Follows the owner until there is none, and returns with the line and a level journal."""
        node, followed_at, free_since = self._node, -float("inf"), time.monotonic()
        node.offers.add(self._root)
        while True:
            take_successor(self._path)
            owner = next((it for it in node.others.values() if self._root in it.owns), None)
            now = time.monotonic()
            free_since = now if owner else free_since
            try:
                if node.holder is None:
                    on_wait(Absence(node.jetstream.trouble, is_fault=True))
                elif owner:
                    on_wait(Absence(f"it runs on {owner.url}", is_fault=False, url=owner.url))
                    if now > followed_at + _FOLLOW_SECONDS:
                        followed_at = now
                        await self._follow()
                else:
                    on_wait(Absence("a node is about to take it over", is_fault=False))
                    if self._is_my_turn(now - free_since) and await self._claim():
                        return
            except OwnershipLostError:
                pass
            except NATS_ERRORS as error:
                await node.jetstream.complain(error)
                on_wait(Absence(node.jetstream.trouble, is_fault=True))
            await asyncio.sleep(_LOOK_SECONDS)

    def attach(self, journal: Journal) -> None:
        """From now on, a commit counts only once the cluster has it."""
        assert self._head
        is_restored = journal.mark("restored") is not None
        if not self._head.lineage and place_of(journal):
            # The cluster has lost its store, and this copy may lag behind the floor.
            journal.set_mark("restored", "yes")
        is_founding = is_restored or not self._head.lineage

        def mirror(writes: Sequence[Write]) -> None:
            nonlocal is_founding
            if not is_founding:
                self._append("writes", packed(writes))
                self._writes += len(writes)
            assert self._head
            is_long = self._head.seq - self._extract_at >= RECORDS_PER_EXTRACT
            # A backlog would be copied whole into each extract.
            has_backlog = journal.db.execute("SELECT 1 FROM backlog").fetchone()
            most_writes = _WRITES_PER_EXTRACT * (10 if has_backlog else 1)
            if is_founding or is_long or self._writes >= most_writes:
                self._store_extract(journal, uuid4().hex if is_founding else None)
            is_founding = False
            mark_place(journal, self._head)

        journal.mirror = mirror

    async def release(self, is_fit: bool = True) -> None:
        """A node that is not fit to run the line leaves it to the others until it tries again."""
        node, head, was_held = self._node, self._head, self.is_held()
        self._head = None
        node.owns.discard(self._root)
        if not is_fit:
            node.offers.discard(self._root)
        if head and was_held:
            try:
                # An append that failed may have been stored all the same.
                latest = await node.jetstream.ask(self._stream.head())
                if latest.holder == head.holder:
                    letting_go = self._stream.append(
                        latest, "release", b"", latest.lineage, lambda: False
                    )
                    await node.jetstream.ask(letting_go)
            except (OwnershipLostError, *NATS_ERRORS):
                # The others would wait for ever for a holder that lives.
                node.end_term()

    def _rivals(self) -> list[Heartbeat]:
        return [other for other in self._node.others.values() if self._root in other.offers]

    def _is_my_turn(self, free_for: float) -> bool:
        node, rivals = self._node, self._rivals()
        if self._root in node.wants:
            return True
        is_busier = any(len(it.owns) < len(node.owns) or self._root in it.wants for it in rivals)
        waited = min(free_for, time.monotonic() - self._gave_way_at)
        return not is_busier or waited > _COURTESY_SECONDS

    async def _follow(self) -> Head:
        head = await self._node.jetstream.ask(self._stream.head())
        if self._replica.is_restored():
            self._node.wants.add(self._root)
        else:
            await self._replica.catch_up(head)
        return head

    async def _claim(self) -> bool:
        node, ask = self._node, self._node.jetstream.ask
        await ask(self._stream.ensure())
        head = await self._follow()
        if (holder := node.holder) is None or (head.holder and not node.is_over(head.holder)):
            return False
        latest = await ask(self._stream.latest_extract())
        self._extract_at = latest or 0
        claim = self._stream.append(
            head._replace(holder=holder), "claim", b"", head.lineage, lambda: node.holder == holder
        )
        self._head, self._writes = await ask(claim), 0
        node.owns.add(self._root)
        node.wants.discard(self._root)
        return True

    def _append(self, kind: Kind, body: bytes, lineage: str | None = None) -> None:
        if self._head is None or not self.is_held():
            raise OwnershipLostError(f"the lease on {self._root} has lapsed")
        head, give_up = self._head, time.monotonic() + LEASE_SECONDS

        def may_go_on() -> bool:
            return self.is_held() and time.monotonic() < give_up

        appending = self._stream.append(head, kind, body, lineage or head.lineage, may_go_on)
        self._head = self._node.jetstream.start(appending).result()

    def _store_extract(self, journal: Journal, lineage: str | None) -> None:
        """The one before stays, so that a node that follows closely misses nothing."""
        assert self._head
        earlier, start = self._extract_at, self._head.seq + 1
        self._append("extract", packed(list(extract_of(journal, journal.latest_time()))), lineage)
        self._extract_at, self._writes = start, 0
        if earlier:
            with suppress(*NATS_ERRORS):
                self._node.jetstream.start(self._stream.drop_before(earlier)).result()
