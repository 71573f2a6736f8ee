"""Keeps this node's journal of a line level with the cluster's, which is the one that counts."""

import json
import logging
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from twin.line.errors import InputError
from twin.service.cluster.extracts import unpacked
from twin.service.cluster.jetstream import JetStream
from twin.service.cluster.stream import Head, LineStream
from twin.service.journal import Journal
from twin.service.storage.files import reading, successor_of, take_successor
from twin.service.storage.retention import Retention

log = logging.getLogger(__name__)

_MARK = "cluster"


class Place(NamedTuple):
    """How far into which of the cluster's journals a file has got, and its last event then."""

    lineage: str
    seq: int
    event: int


def place_of(journal: Journal) -> Place | None:
    mark = journal.mark(_MARK)
    return Place(*json.loads(mark)) if mark else None


def mark_place(journal: Journal, head: Head) -> None:
    journal.set_mark(_MARK, json.dumps(Place(head.lineage, head.seq, journal.last)))


class Replica:
    def __init__(
        self, path: Path, stream: LineStream, jetstream: JetStream, retention: Retention
    ) -> None:
        self._path, self._stream, self._ask, self._retention = (
            path,
            stream,
            jetstream.ask,
            retention,
        )

    def is_restored(self) -> bool:
        with reading(self._path), closing(Journal(self._path)) as journal:
            return journal.mark("restored") is not None

    async def catch_up(self, head: Head) -> None:
        """Nothing else has the file open."""
        if not head.lineage:
            return
        with reading(self._path), closing(Journal(self._path)) as journal:
            place = place_of(journal)
            if journal.last != (place.event if place else 0):
                raise InputError(
                    f"{self._path} has events that the cluster lacks. Move it away, or make it the "
                    f"cluster's journal with `twin restore {self._path}`."
                )
            is_known = place and place.lineage == head.lineage and place.seq <= head.seq
            if place and is_known and await self._ask(self._stream.first()) <= place.seq + 1:
                await self._follow(journal, place.seq + 1, head, is_empty=False)
                return
            is_empty = not journal.last
        await self._begin_anew(head, is_empty)

    async def _begin_anew(self, head: Head, is_empty: bool) -> None:
        start = await self._ask(self._stream.latest_extract())
        if start is None or start > head.seq:
            raise TimeoutError
        draft = self._path.with_suffix(".draft")
        for leftover in draft.parent.glob(f"{draft.name}*"):
            leftover.unlink()
        with reading(draft), closing(Journal(draft)) as journal:
            await self._follow(journal, start, head, is_empty=True)
        if is_empty:
            self._path.unlink()
        draft.rename(successor_of(self._path))
        if kept := take_successor(self._path):
            log.warning("%s gave way to the cluster's journal, and is kept as %s", self._path, kept)

    async def _follow(self, journal: Journal, seq: int, head: Head, is_empty: bool) -> None:
        while seq <= head.seq:
            records, resume = await self._ask(self._stream.read(seq, head.seq))
            if not records:
                break
            for record in records:
                if record.kind == "writes" or (record.kind == "extract" and is_empty):
                    journal.apply(unpacked(record.body))
                    is_empty = False
            seq = resume
            mark_place(journal, head._replace(seq=seq - 1))
            self._retention.trim(journal, journal.latest_time())
            journal.commit()
