"""One line's journal: every event in order, in SQLite. Nothing counts until `commit`."""

import hashlib
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from twin.control.decisions import Decision
from twin.control.events import Event, Reported
from twin.line.errors import InputError
from twin.service.codec import decode_event, encode_event, from_text, kind_of, to_text
from twin.service.storage.schema import WRITES, Row, Write, connect, pragma

_REJECTED_BYTES_KEPT = 4096
_FIRST_FORMAT_WITH_BASE = 5


@dataclass(frozen=True)
class Action:
    """`at` is on the wall clock."""

    who: str
    deed: str | None = None
    decision: int | None = None
    at: float = field(default_factory=time.time)


@dataclass(frozen=True)
class Rejection:
    received: float
    topic: str
    payload: str
    reason: str


class Journal:
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path, self.db = path, connect(path, read_only=read_only)
        # It gets each commit's writes before they count, and may refuse them.
        self.mirror: Callable[[Sequence[Write]], None] | None = None
        # `last` is the number of the latest event.
        self.writes = self.last = self.duplicates = self.rejected = 0
        self._tallied = 0, 0
        self._newest: dict[str, int] = {}
        self._newest_at_first = 0
        self._unmirrored: list[Write] = []
        self._outcomes: dict[str, int] | None = None
        self._forgotten: dict[str, tuple[int, int]] | None = None
        try:
            self._count()
        except BaseException:
            self.db.close()
            raise

    def write(self, name: str, row: Row) -> bool:
        """Whether it changed anything."""
        if not self.db.execute(WRITES[name], row).rowcount:
            return False
        self.writes += 1
        if self.mirror:
            self._unmirrored.append((name, row))
        return True

    def apply(self, writes: Iterable[Write]) -> None:
        """Writes that are not for the mirror, as they come from it or concern only this file."""
        for name, alike in groupby(writes, key=lambda write: write[0]):
            self.db.executemany(WRITES[name], (row for _, row in alike))
            self._forgotten = None
            if name in ("tally", "event"):
                self._count()

    def append(self, event: Event) -> bool:
        """False for a message that the journal holds already."""
        key: tuple[str | None, int | None] = None, None
        if isinstance(event, Reported):
            key = event.message.id, round(event.message.ts * 1000)
        kind, body = encode_event(event)
        new = self.write("event", (self.last + 1, kind, body, *key))
        if key[1] is not None and key[1] > self._newest.get(kind, self._newest_at_first):
            self._newest[kind] = key[1]
        self.last += new
        self.duplicates += not new
        return new

    def newest_of(self, report: Reported) -> int:
        """No message on its topic has a later millisecond than this."""
        return self._newest.get(kind_of(report), self._newest_at_first)

    def may_have_forgotten(self, report: Reported) -> bool:
        """Whether it dates from among messages that are gone, and so may repeat one of them."""
        if self._forgotten is None:
            self._forgotten = {
                row[0]: row[1:] for row in self.db.execute("SELECT * FROM forgotten")
            }
        if not self._forgotten:
            return False
        first, last = self._forgotten.get(kind_of(report), (1, 0))
        at = round(report.message.ts * 1000)
        return first <= at <= last and not self.messages_between(at, at, report)

    def reject(self, topic: str, payload: bytes, reason: str, delivered_again: bool) -> None:
        """A bad message has no id to trust, so only the broker's flag can mark it as a repeat."""
        digest = hashlib.sha256(topic.encode() + b"\0" + payload).digest()
        seen = "SELECT 1 FROM rejected WHERE digest = ?"
        if delivered_again and self.db.execute(seen, (digest,)).fetchone():
            self.duplicates += 1
            return
        row = time.time(), topic, payload[:_REJECTED_BYTES_KEPT], reason, digest
        self.write("rejection", row)
        self.rejected += 1

    def messages_between(self, first: int, last: int, report: Reported) -> list[Event]:
        """Those with this report's topic and id, from one millisecond to another."""
        kind = kind_of(report)
        query = "SELECT body FROM events WHERE milliseconds BETWEEN ? AND ? AND kind = ?"
        rows = self.db.execute(
            f"{query} AND message_id = ?", (first, last, kind, report.message.id)
        )
        return [decode_event(kind, body) for (body,) in rows]

    def signal(self, key: str) -> str | None:
        row = self.db.execute("SELECT body FROM signals WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def save_signal(self, key: str, body: str) -> None:
        self.write("signal", (key, body))

    def record(self, decision: Decision) -> None:
        self.write("decision", (decision.number, decision.outcome, to_text(decision)))
        if decision.outcome != "kept":
            self._outcomes = None

    def sign(self, action: Action) -> None:
        """Says who caused the latest event."""
        self.write("action", (self.last, action.at, action.who, action.deed, action.decision))

    def actions(self, limit: int) -> list[Action]:
        """Newest first, without the routine taps."""
        query = "SELECT who, deed, decision, at FROM actions WHERE deed IS NOT NULL"
        rows = self.db.execute(f"{query} ORDER BY event DESC LIMIT ?", (limit,))
        return [Action(*row) for row in rows]

    def decision(self, number: int) -> Decision | None:
        row = self.db.execute("SELECT body FROM decisions WHERE number = ?", (number,)).fetchone()
        return row and from_text(Decision, row[0])

    def save_snapshot(self, shape: str, body: str) -> None:
        """Of the state after the latest event."""
        self.write("snapshot", (self.last, shape, body))

    def mark(self, key: str) -> str | None:
        """A note about this file, as against the line."""
        row = self.db.execute("SELECT value FROM marks WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def set_mark(self, key: str, value: str | None) -> None:
        if value is None:
            self.db.execute("DELETE FROM marks WHERE key = ?", (key,))
        else:
            self.db.execute("REPLACE INTO marks VALUES (?, ?)", (key, value))

    def commit(self) -> None:
        if self._tallied != (self.duplicates, self.rejected):
            self._tallied = self.duplicates, self.rejected
            self.write("tally", self._tallied)
        if self.mirror and self._unmirrored:
            writes, self._unmirrored = self._unmirrored, []
            self.mirror(writes)
        self.db.commit()

    def close(self) -> None:
        self.db.close()

    def snapshot(self, shape: str) -> tuple[int, str] | None:
        """The number of the last event that it holds, and its body."""
        query = "SELECT event, body FROM snapshot WHERE shape = ?"
        found: tuple[int, str] | None = self.db.execute(query, (shape,)).fetchone()
        return found

    def base(self) -> tuple[int, str] | None:
        """The same for the state that stands for the first events, once those are gone."""
        if pragma(self.db, "user_version") < _FIRST_FORMAT_WITH_BASE:
            return None
        found: tuple[int, str] | None = self.db.execute("SELECT event, body FROM base").fetchone()
        return found

    def events(self, after: int = 0) -> Iterator[Event]:
        query = "SELECT number, kind, body FROM events WHERE number > ? ORDER BY number"
        for number, kind, body in self.db.execute(query, (after,)):
            try:
                yield decode_event(kind, body)
            except (ValueError, KeyError):
                message = f"{self.path}: event {number} is damaged. Use `twin restore` on a backup."
                raise InputError(message) from None

    def rows(self, after: int, limit: int) -> list[tuple[int, str, str]]:
        """Each event's number, kind and body, as stored."""
        query = "SELECT number, kind, body FROM events WHERE number > ? ORDER BY number LIMIT ?"
        return self.db.execute(query, (after, limit)).fetchall()

    def latest_time(self) -> float:
        """About the line's clock: the median of the latest messages' times."""
        query = "SELECT milliseconds FROM events WHERE number > ? AND +milliseconds IS NOT NULL"
        times = sorted(at for (at,) in self.db.execute(query, (self.last - 200,)))
        return times[len(times) // 2] / 1000 if times else 0.0

    def decision_rows(self, after: int, limit: int) -> list[tuple[int, str]]:
        """Each decision's number and body, as stored."""
        query = "SELECT number, body FROM decisions WHERE number > ? ORDER BY number LIMIT ?"
        return self.db.execute(query, (after, limit)).fetchall()

    def outcomes(self) -> dict[str, int]:
        """How many decisions stand at each outcome but `kept`."""
        if self._outcomes is None:
            query = "SELECT outcome, count(*) FROM decisions WHERE outcome != 'kept' GROUP BY 1"
            self._outcomes = dict(self.db.execute(query))
        return self._outcomes

    def decisions(self, limit: int = -1, changes_only: bool = False) -> list[Decision]:
        """Newest first."""
        which = "WHERE outcome != 'kept'" if changes_only else ""
        query = f"SELECT body FROM decisions {which} ORDER BY number DESC LIMIT ?"
        return [from_text(Decision, body) for (body,) in self.db.execute(query, (limit,))]

    def concluded_decisions(self, limit: int) -> list[Decision]:
        """The newest that reached the floor or a supervisor's answer."""
        which = "outcome != 'kept' AND outcome IN ('launched', 'withdrawn', 'rejected')"
        query = f"SELECT body FROM decisions WHERE {which} ORDER BY number DESC LIMIT ?"
        return [from_text(Decision, body) for (body,) in self.db.execute(query, (limit,))]

    def first_decision_since(self, instant: float) -> int:
        def time_of(number: int) -> float:
            query = "SELECT json_extract(body, '$.at') FROM decisions WHERE number >= ? LIMIT 1"
            return float(self.db.execute(query, (number,)).fetchone()[0])

        return 1 + bisect_left(range(1, self._last_decision() + 1), instant, key=time_of)

    def progress(self, first: int, points: int) -> list[tuple[float, int, float]]:
        """The time, finished units and cycle time at evenly spread decisions, from this one on."""
        last = self._last_decision()
        # A step that is a power of two keeps the same points as the span moves on.
        step = 1 << max((last - first) // points, 0).bit_length()
        numbers = range(-(-first // step) * step, last + 1, step)
        fields = ", ".join(
            f"json_extract(body, '$.{key}')" for key in ("at", "units", "cycle_time")
        )
        marks = ", ".join("?" * len(numbers))
        query = f"SELECT {fields} FROM decisions WHERE number IN ({marks}) ORDER BY number"
        return self.db.execute(query, numbers).fetchall()

    def _last_decision(self) -> int:
        return int(self.db.execute("SELECT max(number) FROM decisions").fetchone()[0] or 0)

    def rejections(self, limit: int) -> list[Rejection]:
        """Newest first."""
        query = "SELECT received, topic, payload, reason FROM rejected ORDER BY number DESC LIMIT ?"
        return [
            Rejection(received, topic, payload.decode(errors="replace"), reason)
            for received, topic, payload, reason in self.db.execute(query, (limit,))
        ]

    def _count(self) -> None:
        self._tallied = self.db.execute("SELECT * FROM tally").fetchone()
        self.duplicates, self.rejected = self._tallied
        newest = self.db.execute("SELECT max(milliseconds) FROM events").fetchone()[0]
        self._newest, self._newest_at_first = {}, newest or 0
        self.last = int(self.db.execute("SELECT max(number) FROM events").fetchone()[0] or 0)
