"""Takes one journal to the sink, a write at a time. The cursor moves only behind the server."""

import logging
import time
from contextlib import closing, suppress
from pathlib import Path

from twin.line.line import Line
from twin.monitoring.history.batches import Batch, belongs_to, next_batch
from twin.monitoring.history.cursor import Cursor, read_cursor, write_cursor
from twin.monitoring.history.sink import RefusedError, Sink
from twin.service.journal import Journal
from twin.service.vitals import Export

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_WARNINGS = 60


class Feed:
    def __init__(self, line: Line, journal: Path, target: str, export: Export) -> None:
        self.line, self.export = line, export
        self._path, self._target = journal, target
        self._cursor: Cursor | None = None
        self._has_news, self._is_level = True, False
        # What is being written, when it was read, and the parts that the server has yet to take.
        self._batch: Batch | None = None
        self._read_at = 0.0
        self._parts: list[list[str]] = []
        self._warned_at = -float("inf")
        # At once, or a scrape would see the counters fall to nothing and leap back.
        with suppress(OSError):
            if (stored := read_cursor(journal)) and stored.target == target:
                self._show(stored)

    def nudge(self) -> None:
        """The journal has grown. Any thread may say so."""
        if self._is_level:
            self.export.caught_up_at = time.monotonic()
        self._has_news, self._is_level = True, False

    @property
    def is_behind(self) -> bool:
        return self._has_news or self._batch is not None

    def step(self, sink: Sink) -> bool:
        """Whether more is known to wait. After an error, the next step does the same again."""
        batch = self._batch = self._batch or self._read()
        if self._parts:
            self._write_part(sink, batch.cursor)
        if self._parts:
            return True
        if batch.cursor != self._cursor:
            write_cursor(self._path, batch.cursor)
        self._cursor = self._show(batch.cursor)
        self._has_news |= not batch.is_last
        if batch.is_last:
            self.export.caught_up_at = self._read_at
        self._batch, self._is_level = None, not self._has_news
        return not batch.is_last

    def _read(self) -> Batch:
        # Before reading, so that a commit during it isn't missed.
        self._has_news, self._is_level, self._read_at = False, False, time.monotonic()
        try:
            # Not kept open: a hundred lines would run out of files.
            with closing(Journal(self._path, read_only=True)) as journal:
                batch = next_batch(journal, self.line, self._cursor or self._resume(journal))
        except Exception:
            self._has_news = True
            raise
        self._parts = [batch.points] if batch.points else []
        return batch

    def _resume(self, journal: Journal) -> Cursor:
        cursor = read_cursor(self._path)
        if not (cursor and cursor.target == self._target and belongs_to(cursor, journal)):
            log.info("%s: writing the history from the journal's first event", self.line.id)
            cursor = Cursor(self._target)
        self._cursor = self._show(cursor)
        return cursor

    def _show(self, cursor: Cursor) -> Cursor:
        export = self.export
        export.event, export.points, export.refused = cursor.event, cursor.points, cursor.refused
        return cursor

    def _write_part(self, sink: Sink, cursor: Cursor) -> None:
        """A refused part is halved until the points at fault stand alone."""
        part, dropped = self._parts[-1], 0
        try:
            sink.write(part)
        except RefusedError as refusal:
            if refusal.dropped is None and len(part) > 1:
                self._parts[-1:] = part[len(part) // 2 :], part[: len(part) // 2]
                return
            dropped = min(refusal.dropped or 1, len(part))
            if time.monotonic() > self._warned_at + _SECONDS_BETWEEN_WARNINGS:
                self._warned_at = time.monotonic()
                log.warning("%s: the history lacks points for good: %s", self.line.id, refusal)
        self._parts.pop()
        cursor.points += len(part) - dropped
        cursor.refused += dropped
