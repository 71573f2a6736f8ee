"""The journal's tables, the writes that they take, and the way from each format to the next."""

import sqlite3
from pathlib import Path
from typing import TypeAlias

from twin.line.errors import InputError

FORMAT = 5
_APPLICATION_ID = 0x5457494E  # "TWIN"

Row: TypeAlias = tuple[str | int | float | bytes | None, ...]
Write: TypeAlias = tuple[str, Row]
"""A name in `WRITES`, and its values."""

_FIRST_TABLES = f"""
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
"""
# What leads to each format. The others only added kinds of events, and their numbers make an older
# twin refuse them plainly.
_MIGRATIONS = {
    1: _FIRST_TABLES,
    5: """
-- What each of a gateway's signals last showed.
CREATE TABLE IF NOT EXISTS signals (key TEXT PRIMARY KEY, body TEXT NOT NULL);
-- Who caused an event. A routine tap has no deed.
CREATE TABLE IF NOT EXISTS actions (
    event INTEGER PRIMARY KEY, at REAL NOT NULL, who TEXT NOT NULL, deed TEXT, decision INTEGER);
CREATE INDEX IF NOT EXISTS deeds ON actions (event) WHERE deed IS NOT NULL;
-- Once the first events are gone, a replay begins with this state.
CREATE TABLE base (event INTEGER NOT NULL, shape TEXT NOT NULL, body TEXT NOT NULL);
-- For each topic, the times of the messages that are gone.
CREATE TABLE forgotten (kind TEXT PRIMARY KEY, first INTEGER NOT NULL, last INTEGER NOT NULL);
-- Messages that are stored but not yet read. A sender that floods has a queue of its own.
CREATE TABLE backlog (
    number INTEGER PRIMARY KEY, sender TEXT NOT NULL, topic TEXT NOT NULL, payload BLOB NOT NULL,
    again INTEGER NOT NULL, is_foreign INTEGER NOT NULL, retained INTEGER NOT NULL,
    received REAL NOT NULL);
CREATE INDEX backlog_by_sender ON backlog (sender);
CREATE TABLE marks (key TEXT PRIMARY KEY, value TEXT NOT NULL);
""",
}

# A cluster stores these names with their values, so neither may change.
WRITES = {
    "event": "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)",
    "rejection": "INSERT INTO rejected VALUES (NULL, ?, ?, ?, ?, ?)",
    "decision": "REPLACE INTO decisions VALUES (?, ?, ?)",
    "tally": "UPDATE tally SET duplicates = ?, rejected = ?",
    "signal": "REPLACE INTO signals VALUES (?, ?)",
    "action": "INSERT INTO actions VALUES (?, ?, ?, ?, ?)",
    "snapshot": "REPLACE INTO snapshot (rowid, event, shape, body) VALUES (1, ?, ?, ?)",
    "base": "REPLACE INTO base (rowid, event, shape, body) VALUES (1, ?, ?, ?)",
    "forgotten": (
        "INSERT INTO forgotten VALUES (?, ?, ?) ON CONFLICT DO UPDATE "
        "SET first = min(first, excluded.first), last = max(last, excluded.last)"
    ),
    "parked": "INSERT INTO backlog VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    "unparked": "DELETE FROM backlog WHERE sender = ? AND number <= ?",
}


def connect(path: Path, *, read_only: bool) -> sqlite3.Connection:
    """To a journal of a known format. For writing, it is made or brought up to date."""
    mode = "ro" if read_only else "rwc"
    db = sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}", uri=True)
    try:
        is_new = not read_only and pragma(db, "schema_version") == 0
        found = 0 if is_new else _format_of(db, path)
        if not read_only:
            db.execute("PRAGMA journal_mode = WAL")
            # An acknowledged message must outlive a power cut too.
            db.execute("PRAGMA synchronous = FULL")
            db.execute("PRAGMA journal_size_limit = 8000000")
            _migrate(db, found)
    except BaseException:
        db.close()
        raise
    return db


def pragma(db: sqlite3.Connection, name: str) -> int:
    return int(db.execute(f"PRAGMA {name}").fetchone()[0])


def _format_of(db: sqlite3.Connection, path: Path) -> int:
    if pragma(db, "application_id") != _APPLICATION_ID:
        raise InputError(f"{path} is not a twin's journal. Name another file or folder.")
    if (found := pragma(db, "user_version")) > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this twin reads up to {FORMAT}. Upgrade the twin."
        )
    return found


def _migrate(db: sqlite3.Connection, found: int) -> None:
    """All at once, or not at all."""
    if found == FORMAT:
        return
    steps = [script for leads_to, script in _MIGRATIONS.items() if leads_to > found]
    if found:
        # Its owner was told that nothing is ever deleted.
        steps.append("INSERT INTO marks VALUES ('keeps_all', 'yes');")
    db.executescript(f"BEGIN; {''.join(steps)} PRAGMA user_version = {FORMAT}; COMMIT;")
