"""A journal's writes as bytes, and as few writes as a node needs to begin a journal from."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence

from twin.service.journal import Journal
from twin.service.storage.retention import SPANS
from twin.service.storage.schema import Write

# So far back, a node that is new to a line knows a repeat. It rejects what is older.
EVENTS_IN_AN_EXTRACT = 30_000
_ROWS_KEPT = 2000


def packed(writes: Sequence[Write]) -> bytes:
    return json.dumps(writes, default=lambda blob: {"base64": b64encode(blob).decode()}).encode()


def unpacked(body: bytes) -> list[Write]:
    writes: list[Write] = json.loads(body, object_hook=lambda blob: b64decode(blob["base64"]))
    return writes


def extract_of(journal: Journal, now: float) -> Iterator[Write]:
    """`now` is on the line's clock. The journal has a snapshot."""

    def rows(name: str, query: str, *values: float) -> Iterator[Write]:
        return ((name, row) for row in journal.db.execute(query, values))

    snapshot = journal.db.execute("SELECT * FROM snapshot").fetchone()
    gone = max(min(journal.last - EVENTS_IN_AN_EXTRACT, snapshot[0] - 1), 0)
    yield "snapshot", snapshot
    if gone or journal.base():
        yield "base", snapshot
        yield from rows("forgotten", SPANS, gone, 1000 * now)
        # Before the base, only messages are of use.
        needed = "number >= ? OR message_id IS NOT NULL"
        yield from rows(
            "event", f"SELECT * FROM events WHERE number > ? AND ({needed})", gone, snapshot[0]
        )
    else:
        yield from rows("event", "SELECT * FROM events")
    newest = f"ORDER BY rowid DESC LIMIT {_ROWS_KEPT}"
    yield from rows("forgotten", "SELECT * FROM forgotten")
    yield from rows("decision", f"SELECT * FROM decisions {newest}")
    yield from rows("decision", f"SELECT * FROM decisions WHERE outcome != 'kept' {newest}")
    yield from rows("action", f"SELECT * FROM actions WHERE deed IS NOT NULL {newest}")
    rejections = f"SELECT received, topic, payload, reason, digest FROM rejected {newest}"
    yield from reversed(list(rows("rejection", rejections)))
    yield from rows("signal", "SELECT * FROM signals")
    yield from rows("parked", "SELECT * FROM backlog")
    yield from rows("tally", "SELECT * FROM tally")
