"""One line's journal: every event in order, in SQLite. Nothing counts until `commit`."""

import hashlib
import sqlite3
import time
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from twin.control.decisions import Decision
from twin.control.events import Event, Reported
from twin.line.errors import InputError
from twin.service.codec import decode_event, encode_event, from_text, to_text

FORMAT = 4
_APPLICATION_ID = 0x5457494E  # "TWIN"
_REJECTED_BYTES_KEPT = 4096

_SCHEMA = f"""
BEGIN;
-- A device that restarts may use an id again, but not with the same time.
CREATE TABLE events (
    number INTEGER PRIMARY KEY, kind TEXT NOT NULL, body TEXT NOT NULL,
    message_id TEXT, milliseconds INTEGER, UNIQUE (milliseconds, kind, message_id));
CREATE TABLE rejected (
    number INTEGER PRIMARY KEY, received REAL NOT NULL, topic TEXT NOT NULL,
    payload BLOB NOT NULL, reason TEXT NOT NULL, digest BLOB NOT NULL);
CREATE INDEX rejected_by_digest ON rejected (digest);
CREATE TABLE decisions (number INTEGER PRIMARY KEY, outcome TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX changes ON decisions (number) WHERE outcome != 'kept';
CREATE TABLE tally (duplicates INTEGER NOT NULL, rejected INTEGER NOT NULL);
INSERT INTO tally VALUES (0, 0);
CREATE TABLE snapshot (event INTEGER NOT NULL, shape TEXT NOT NULL, body TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""

# What each of a gateway's signals last showed. A replay doesn't need it, and older files lack it.
_SIGNALS = "CREATE TABLE IF NOT EXISTS signals (key TEXT PRIMARY KEY, body TEXT NOT NULL)"
# Who caused an event. A routine tap has no `deed`. Older files lack this too.
_ACTIONS = (
    "CREATE TABLE IF NOT EXISTS actions (event INTEGER PRIMARY KEY, at REAL NOT NULL, "
    "who TEXT NOT NULL, deed TEXT, decision INTEGER)",
    "CREATE INDEX IF NOT EXISTS deeds ON actions (event) WHERE deed IS NOT NULL",
)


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


def journal_path(folder: Path, line_id: str) -> Path:
    return folder / f"{line_id.replace(':', quote(':'))}.sqlite"


class Journal:
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self._db = sqlite3.connect(
            f"{path.resolve().as_uri()}?mode={'ro' if read_only else 'rwc'}", uri=True
        )
        try:
            self._check_format(create=not read_only)
        except BaseException:
            self._db.close()
            raise
        self.duplicates, self.rejected = self._db.execute("SELECT * FROM tally").fetchone()
        self._tallied = self.duplicates, self.rejected
        self._outcomes: dict[str, int] | None = None

    def append(self, event: Event) -> bool:
        """False for a message that the journal holds already."""
        key: tuple[str | None, int | None] = None, None
        if isinstance(event, Reported):
            key = event.message.id, round(event.message.ts * 1000)
        insert = "INSERT OR IGNORE INTO events VALUES (NULL, ?, ?, ?, ?)"
        new = self._db.execute(insert, (*encode_event(event), *key)).rowcount == 1
        self.duplicates += not new
        return new

    def reject(self, topic: str, payload: bytes, reason: str, delivered_again: bool) -> None:
        """A bad message has no id to trust, so only the broker's flag can mark it as a repeat."""
        digest = hashlib.sha256(topic.encode() + b"\0" + payload).digest()
        seen = "SELECT 1 FROM rejected WHERE digest = ?"
        if delivered_again and self._db.execute(seen, (digest,)).fetchone():
            self.duplicates += 1
            return
        row = time.time(), topic, payload[:_REJECTED_BYTES_KEPT], reason, digest
        self._db.execute("INSERT INTO rejected VALUES (NULL, ?, ?, ?, ?, ?)", row)
        self.rejected += 1

    def messages_between(self, first: int, last: int, report: Reported) -> list[Event]:
        """Those with this report's topic and id, from one millisecond to another."""
        kind = f"{report.role}/{report.sender}/{report.kind}"
        query = "SELECT body FROM events WHERE milliseconds BETWEEN ? AND ? AND kind = ?"
        rows = self._db.execute(
            f"{query} AND message_id = ?", (first, last, kind, report.message.id)
        )
        return [decode_event(kind, body) for (body,) in rows]

    def signal(self, key: str) -> str | None:
        row = self._db.execute("SELECT body FROM signals WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def save_signal(self, key: str, body: str) -> None:
        self._db.execute("REPLACE INTO signals VALUES (?, ?)", (key, body))

    def record(self, decision: Decision) -> None:
        row = decision.number, decision.outcome, to_text(decision)
        self._db.execute("REPLACE INTO decisions VALUES (?, ?, ?)", row)
        if decision.outcome != "kept":
            self._outcomes = None

    def sign(self, action: Action) -> None:
        """Says who caused the latest event."""
        row = action.at, action.who, action.deed, action.decision
        self._db.execute("INSERT INTO actions SELECT max(number), ?, ?, ?, ? FROM events", row)

    def actions(self, limit: int) -> list[Action]:
        """Newest first, without the routine taps."""
        query = "SELECT who, deed, decision, at FROM actions WHERE deed IS NOT NULL"
        rows = self._db.execute(f"{query} ORDER BY event DESC LIMIT ?", (limit,))
        return [Action(*row) for row in rows]

    def decision(self, number: int) -> Decision | None:
        row = self._db.execute("SELECT body FROM decisions WHERE number = ?", (number,)).fetchone()
        return row and from_text(Decision, row[0])

    def save_snapshot(self, shape: str, body: str) -> None:
        """Of the state after the latest event."""
        self._db.execute("DELETE FROM snapshot")
        self._db.execute("INSERT INTO snapshot SELECT max(number), ?, ? FROM events", (shape, body))

    def commit(self) -> None:
        if self._tallied != (self.duplicates, self.rejected):
            self._tallied = self.duplicates, self.rejected
            self._db.execute("UPDATE tally SET duplicates = ?, rejected = ?", self._tallied)
        self._db.commit()

    def close(self) -> None:
        self._db.close()

    def snapshot(self, shape: str) -> tuple[int, str] | None:
        """The number of the last event that it holds, and its body."""
        query = "SELECT event, body FROM snapshot WHERE shape = ?"
        found: tuple[int, str] | None = self._db.execute(query, (shape,)).fetchone()
        return found

    def events(self, after: int = 0) -> Iterator[Event]:
        query = "SELECT number, kind, body FROM events WHERE number > ? ORDER BY number"
        for number, kind, body in self._db.execute(query, (after,)):
            try:
                yield decode_event(kind, body)
            except (ValueError, KeyError):
                message = f"{self.path}: event {number} is damaged. Restore the file from a backup."
                raise InputError(message) from None

    def rows(self, after: int, limit: int) -> list[tuple[int, str, str]]:
        """Each event's number, kind and body, as stored."""
        query = "SELECT number, kind, body FROM events WHERE number > ? ORDER BY number LIMIT ?"
        return self._db.execute(query, (after, limit)).fetchall()

    def last_event(self) -> int:
        return int(self._db.execute("SELECT max(number) FROM events").fetchone()[0] or 0)

    def decision_rows(self, after: int, limit: int) -> list[tuple[int, str]]:
        """Each decision's number and body, as stored."""
        query = "SELECT number, body FROM decisions WHERE number > ? ORDER BY number LIMIT ?"
        return self._db.execute(query, (after, limit)).fetchall()

    def outcomes(self) -> dict[str, int]:
        """How many decisions stand at each outcome but `kept`."""
        if self._outcomes is None:
            query = "SELECT outcome, count(*) FROM decisions WHERE outcome != 'kept' GROUP BY 1"
            self._outcomes = dict(self._db.execute(query))
        return self._outcomes

    def decisions(self, limit: int = -1, changes_only: bool = False) -> list[Decision]:
        """Newest first."""
        which = "WHERE outcome != 'kept'" if changes_only else ""
        query = f"SELECT body FROM decisions {which} ORDER BY number DESC LIMIT ?"
        return [from_text(Decision, body) for (body,) in self._db.execute(query, (limit,))]

    def concluded_decisions(self, limit: int) -> list[Decision]:
        """The newest that reached the floor or a supervisor's answer."""
        which = "outcome != 'kept' AND outcome IN ('launched', 'withdrawn', 'rejected')"
        query = f"SELECT body FROM decisions WHERE {which} ORDER BY number DESC LIMIT ?"
        return [from_text(Decision, body) for (body,) in self._db.execute(query, (limit,))]

    def first_decision_since(self, instant: float) -> int:
        def time_of(number: int) -> float:
            query = "SELECT json_extract(body, '$.at') FROM decisions WHERE number >= ? LIMIT 1"
            return float(self._db.execute(query, (number,)).fetchone()[0])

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
        return self._db.execute(query, numbers).fetchall()

    def _last_decision(self) -> int:
        return int(self._db.execute("SELECT max(number) FROM decisions").fetchone()[0] or 0)

    def rejections(self, limit: int) -> list[Rejection]:
        """Newest first."""
        query = "SELECT received, topic, payload, reason FROM rejected ORDER BY number DESC LIMIT ?"
        return [
            Rejection(received, topic, payload.decode(errors="replace"), reason)
            for received, topic, payload, reason in self._db.execute(query, (limit,))
        ]

    def _check_format(self, create: bool) -> None:
        def pragma(name: str) -> int:
            return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])

        if create and pragma("schema_version") == 0:
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.executescript(_SCHEMA)
        if pragma("application_id") != _APPLICATION_ID:
            raise InputError(f"{self.path} is not a twin's journal. Name another file or folder.")
        if (found := pragma("user_version")) > FORMAT:
            raise InputError(
                f"{self.path} has format {found}, and this twin reads up to {FORMAT}. "
                "Upgrade the twin."
            )
        # Later formats only add to the events. The number makes an older twin refuse them plainly.
        if create and found < FORMAT:
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
        if create:
            for statement in (_SIGNALS, *_ACTIONS):
                self._db.execute(statement)
        # An acknowledged message must outlive a power cut too.
        self._db.execute("PRAGMA synchronous = FULL")
