"""The one thread that writes every line's history. Control never waits for it."""

import logging
import sqlite3
import threading
import time
from contextlib import closing

from twin.line.errors import InputError
from twin.monitoring.history.feed import Feed
from twin.monitoring.history.sink import Sink, UnavailableError
from twin.monitoring.history.target import Target

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_BATCHES, _LONGEST_PAUSE = 1.0, 30.0
# What is left after this is written after the next start.
_SECONDS_TO_FINISH = 2.0


class Exporter(threading.Thread):
    def __init__(self, target: Target) -> None:
        super().__init__(name="history", daemon=True)
        self._stopping = threading.Event()
        # Any thread may put another list here.
        self.feeds: list[Feed] = []
        self._target = target
        self._pause = _SECONDS_BETWEEN_BATCHES
        self._outage: str | None = None
        self._faults: dict[Feed, str] = {}

    def run(self) -> None:
        with closing(Sink(self._target)) as sink:
            while not self._stopping.is_set():
                if not self._round(sink):
                    self._stopping.wait(self._pause)
            self._round(sink)

    def finish(self) -> None:
        self._stopping.set()
        self.join(_SECONDS_TO_FINISH)

    def _round(self, sink: Sink) -> bool:
        """Lines take turns, so that no backlog holds up the rest. Returns whether more waits."""
        is_more = False
        # If the trouble is with one line's points, the others go first.
        behind = (feed for feed in self.feeds if feed.is_behind)
        for feed in sorted(behind, key=lambda feed: feed.export.failures):
            began, points = time.thread_time(), feed.export.points
            try:
                is_more |= feed.step(sink)
                self._faults.pop(feed, None)
            except UnavailableError as error:
                self._note_outage(feed, error)
                return False
            except Exception as error:
                self._note_fault(feed, error)
            if self._outage and feed.export.points > points:
                log.info("the history is being written again")
                self._outage, self._pause = None, _SECONDS_BETWEEN_BATCHES
            # Control needs the interpreter too, and gets at least half of it.
            self._stopping.wait(time.thread_time() - began)
        return is_more

    def _note_outage(self, feed: Feed, error: UnavailableError) -> None:
        feed.export.failures += 1
        if self._outage:
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        if self._outage != str(error):
            self._outage = str(error)
            log.warning("the history waits in the journal for %s: %s", self._target, error)

    def _note_fault(self, feed: Feed, error: Exception) -> None:
        feed.export.failures += 1
        if self._faults.get(feed) != str(error):
            self._faults[feed] = str(error)
            is_bug = not isinstance(error, OSError | sqlite3.Error | InputError)
            log.error("%s: the history is held up: %s", feed.line.id, error, exc_info=is_bug)
