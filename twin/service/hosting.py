"""Keeps one line running. Whatever befalls it, it is closed and opened again from its journal."""

import asyncio
import logging
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from twin.control.restoring import restored_from
from twin.line.errors import InputError, NoPlanError
from twin.line.line import Line
from twin.service.brokers.glimpse import glimpse
from twin.service.errors import SecondTwinError, ServiceError
from twin.service.live_line import Berth, LiveLine
from twin.service.opening import make_ready, resume
from twin.service.presence import Absence, Presence
from twin.service.storage.files import journal_path, successor_of
from twin.service.storage.retention import Retention
from twin.service.storage.soundness import Soundness

if TYPE_CHECKING:
    from twin.service.cluster.seat import Seat

log = logging.getLogger(__name__)

REFUSALS = InputError, NoPlanError
_LOOK_SECONDS = 0.5
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 30.0


class LineHost:
    def __init__(
        self,
        line: Line,
        data: Path,
        berth: Berth,
        retention: Retention,
        presence: Presence,
        *,
        seat: "Seat | None",
        must_be_alone: bool,
    ) -> None:
        self.berth = berth
        self._line, self._data, self._retention = line, data, retention
        self._presence, self._seat, self._must_be_alone = presence, seat, must_be_alone
        self._path = journal_path(data, line.id)
        self._successor, self._soundness = successor_of(self._path), Soundness(self._path)
        self._live: LiveLine | None = None
        self._fault: str | None = None
        self._pause = _FIRST_PAUSE_SECONDS
        self._leave(Absence("it is being opened", is_fault=False))

    def open(self) -> None:
        line, seat = self._line, self._seat
        make_ready(self._path, self._soundness)
        prepare = seat.attach if seat else lambda journal: None
        ledger = resume(line, self._data, self.berth.warming, self._retention, prepare)
        self._live = LiveLine(ledger, self.berth, seat.is_held if seat else lambda: True)
        # Until a restored journal has caught up, its lists would mislead the PAD pages.
        if not ledger.journal.mark("restored"):
            self._presence.enter(line.id, self._live)

    def close(self) -> None:
        if live := self._live:
            self._live = None
            self._leave(Absence("it is being opened again", is_fault=False))
            live.close()
            live.ledger.journal.close()

    def note_fault(self, error: Exception) -> None:
        reason = str(error).rstrip(".")
        if isinstance(error, sqlite3.Error):
            reason = f"its journal can't be written: {error}. The broker keeps what was not stored"
        is_bug = not isinstance(error, (*REFUSALS, ServiceError, sqlite3.Error, OSError))
        if is_bug:
            reason = f"the twin failed on it ({type(error).__name__}); the log says how"
        if reason != self._fault:
            log.error("%s stands still: %s", self._line.id, reason, exc_info=is_bug and error)
        self._fault = reason
        self._leave(Absence(reason, is_fault=True))

    async def run(self) -> None:
        """Until cancelled. A second twin ends it, as does a full disk if no other line runs."""
        while True:
            began, fault = time.monotonic(), None
            try:
                if self._seat:
                    make_ready(self._path, self._soundness)
                    await self._seat.win(self._leave)
                if self._live is None:
                    self.open()
                await self._serve()
            except SecondTwinError:
                raise
            except Exception as error:
                fault = error
            finally:
                self.close()
                if self._seat:
                    await self._seat.release(is_fit=fault is None or _is_passing(fault))
            if time.monotonic() > began + _LONGEST_PAUSE_SECONDS:
                self._pause, self._fault = _FIRST_PAUSE_SECONDS, None
            if fault:
                await self._sit_out(fault)

    async def _sit_out(self, fault: Exception) -> None:
        if isinstance(fault, sqlite3.Error) and not (self._seat or self._presence.lines):
            raise ServiceError(
                f"a journal can't be written: {fault}. The broker keeps what was not stored. "
                "Check the disk, then start the twin again."
            )
        self.note_fault(fault)
        if self._seat and _is_passing(fault):
            return
        end = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
        while time.monotonic() < end and not self._successor.exists():  # noqa: ASYNC110
            await asyncio.sleep(_LOOK_SECONDS)

    async def _serve(self) -> None:
        """Returns when the line is to be opened anew, here or on another node."""
        live = self._live
        assert live
        await self._look_at_broker(live)
        running = asyncio.create_task(live.run())
        try:
            while not (running.done() or self._is_time_to_close()):
                await asyncio.wait([running], timeout=_LOOK_SECONDS)
        finally:
            running.cancel()
            await asyncio.wait([running])
            # A snapshot only shortens the next start.
            with suppress(sqlite3.Error, ServiceError):
                if not self._soundness.damage:
                    live.save()
        if not running.cancelled():
            running.result()

    def _is_time_to_close(self) -> bool:
        seat = self._seat
        if self._soundness.damage:
            raise self._soundness.damage
        if seat and not seat.is_held():
            log.warning("%s: the lease has lapsed, so this node sends nothing more", self._line.id)
            return True
        return self._successor.exists() or (seat is not None and seat.should_give_way())

    async def _look_at_broker(self, live: LiveLine) -> None:
        journal, berth = live.ledger.journal, self.berth
        is_restored = journal.mark("restored") is not None
        if is_restored:
            self._leave(Absence("its restored journal waits for the broker", is_fault=True))
        elif not self._must_be_alone:
            return
        retained = await glimpse(
            berth.broker,
            berth.root,
            live.session.note,
            must_be_alone=self._must_be_alone,
            with_lists=is_restored,
        )
        # Later, the status on the broker may be this twin's own.
        self._must_be_alone = False
        if is_restored:
            if live.state.sending:
                live.ledger.apply(restored_from(live.state, retained))
            journal.set_mark("restored", None)
            self._presence.enter(self._line.id, live)

    def _leave(self, absence: Absence) -> None:
        self._presence.leave(self._line.id, absence)


def _is_passing(fault: Exception) -> bool:
    """In a cluster, these come of NATS and not of this node."""
    return isinstance(fault, ServiceError)
