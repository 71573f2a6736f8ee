"""One line's records in JetStream. All of this runs on the NATS thread."""

import asyncio
import hashlib
import zlib
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias
from uuid import uuid4

from nats.js.api import RawStreamMsg
from nats.js.errors import APIError

from twin.line.errors import InputError
from twin.service.cluster.jetstream import NATS_ERRORS, JetStream
from twin.service.errors import ServiceError
from twin.service.storage.schema import FORMAT

Kind: TypeAlias = Literal["claim", "release", "writes", "extract"]

_PART_BYTES, _READ_AT_ONCE = 200_000, 64
_WRONG_SEQUENCE = 10071, 10164
_RETRY_SECONDS = 0.1


class OwnershipLostError(ServiceError):
    """This node may no longer write the line's records."""


class Head(NamedTuple):
    """The latest message. `lineage` names the journal that the stream holds, if it has one."""

    seq: int = 0
    holder: str = ""
    lineage: str = ""


class Record(NamedTuple):
    seq: int
    kind: str
    body: bytes


class LineStream:
    def __init__(self, jetstream: JetStream, root: str) -> None:
        self._jetstream, self._root = jetstream, root
        key = hashlib.sha256(root.encode()).hexdigest()[:16]
        self._name, self._subject = f"twin_line_{key}", f"twin_cluster.lines.{key}"

    async def ensure(self) -> None:
        await self._jetstream.ensure_stream(
            self._name, f"{self._subject}.*", description=self._root
        )

    async def head(self) -> Head:
        message = await self._jetstream.last_message(self._name, f"{self._subject}.*")
        if message is None or message.seq is None:
            return Head()
        headers = message.headers or {}
        if int(headers["Twin-Format"]) > FORMAT:
            raise InputError(
                f"the cluster keeps {self._root} in a newer format. Upgrade this node."
            )
        holder = "" if headers["Twin-Kind"] == "release" else headers["Twin-Holder"]
        return Head(message.seq, holder, headers["Twin-Lineage"].strip("-"))

    async def first(self) -> int:
        return (await self._jetstream.js.stream_info(self._name)).state.first_seq

    async def latest_extract(self) -> int | None:
        """Where it begins."""
        end = await self._jetstream.last_message(self._name, f"{self._subject}.extract")
        return end.seq - _part_of(end)[0] + 1 if end and end.seq else None

    async def drop_before(self, seq: int) -> None:
        await self._jetstream.js.purge_stream(self._name, seq=seq)

    async def read(self, first: int, last: int) -> tuple[list[Record], int]:
        """Some whole records from `first` on, and where to go on. A torn one is left out."""
        records: list[Record] = []
        parts: list[bytes] = []
        at = resume = first
        while at <= last and (parts or at == first):
            seqs = range(at, min(at + _READ_AT_ONCE, last + 1))
            reads = (self._jetstream.js.get_msg(self._name, seq) for seq in seqs)
            for seq, message in zip(seqs, await asyncio.gather(*reads), strict=True):
                part, of = _part_of(message)
                parts = [*(parts if part > 1 else ()), message.data or b""]
                if part == of:
                    body = zlib.decompress(b"".join(parts))
                    records.append(Record(seq, (message.headers or {})["Twin-Kind"], body))
                    parts, resume = [], seq + 1
            at = seqs.stop
        return records, resume

    async def append(
        self, head: Head, kind: Kind, body: bytes, lineage: str, may_go_on: Callable[[], bool]
    ) -> Head:
        """Behind `head`, and as its holder. Raises OwnershipLostError if another came first."""
        packed = zlib.compress(body, 1)
        starts = range(0, len(packed), _PART_BYTES)
        for part, start in enumerate(starts, start=1):
            is_last = part == len(starts)
            headers = {
                "Twin-Format": str(FORMAT),
                "Twin-Kind": kind,
                "Twin-Holder": head.holder,
                # A new lineage counts only once its extract is whole.
                "Twin-Lineage": (lineage if is_last else head.lineage) or "-",
                "Twin-Part": f"{part}/{len(starts)}",
                "Twin-Id": uuid4().hex,
                "Nats-Expected-Last-Sequence": str(head.seq),
            }
            subject = f"{self._subject}.{'extract' if is_last and kind == 'extract' else 'log'}"
            data = packed[start : start + _PART_BYTES]
            while not await self._store(subject, data, headers, head.seq + 1):
                if not may_go_on():
                    raise OwnershipLostError(f"the cluster did not store {self._root} in time")
                await asyncio.sleep(_RETRY_SECONDS)
            head = head._replace(seq=head.seq + 1)
        return head._replace(lineage=lineage)

    async def _store(self, subject: str, data: bytes, headers: dict[str, str], seq: int) -> bool:
        """False if it is not known. Trying again is safe, as only one can have that place."""
        js = self._jetstream.js
        try:
            try:
                await js.publish(subject, data, headers=headers)
            except APIError as error:
                if error.err_code not in _WRONG_SEQUENCE:
                    raise
                there = (await js.get_msg(self._name, seq)).headers or {}
                if there.get("Twin-Id") != headers["Twin-Id"]:
                    raise OwnershipLostError(f"another node has taken {self._root} over") from None
        except NATS_ERRORS as error:
            await self._jetstream.complain(error)
            return False
        return True


def _part_of(message: RawStreamMsg) -> tuple[int, int]:
    part, of = (message.headers or {})["Twin-Part"].split("/")
    return int(part), int(of)
