"""Resumes a line's journal with today's line file, or begins one."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from twin.control.controller import Controller
from twin.control.edits.bridge import UnbridgeableError
from twin.control.edits.planning import edit_to
from twin.control.events import Event, Opened
from twin.control.start import first_plan
from twin.control.state import LineState
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.journal import Journal
from twin.service.ledger import Ledger, rebuild
from twin.service.storage.files import journal_path, locked, reading, take_successor
from twin.service.storage.retention import Retention
from twin.service.storage.soundness import Soundness
from twin.service.warming import Warming

log = logging.getLogger(__name__)

# Long enough to load compiled kernels for a first plan, and too short to delay a cold start.
_KERNEL_LOAD_SECONDS = 1.0


@contextmanager
def open_ledger(line: Line, data: Path, retention: Retention | None = None) -> Iterator[Ledger]:
    lock = locked(data, line.id)
    try:
        path = journal_path(data, line.id)
        make_ready(path, Soundness(path))
        ledger = resume(line, data, Warming(line), retention or Retention())
        with closing(ledger.journal):
            yield ledger
    finally:
        lock.release()


def make_ready(path: Path, soundness: Soundness) -> None:
    """With the line's lock held, before anything writes to its journal."""
    if kept := take_successor(path):
        log.info("%s is restored. The journal from before is kept as %s", path, kept)
    soundness.check()


def resume(
    line: Line,
    data: Path,
    warming: Warming,
    retention: Retention,
    prepare: Callable[[Journal], None] = lambda journal: None,
) -> Ledger:
    """The file has been made ready. The caller closes the journal."""
    path = journal_path(data, line.id)
    with reading(path):
        journal = Journal(path)
        try:
            prepare(journal)
            controller = rebuild(journal)
            opening = (
                _reopening(path, controller.state, line) if controller else _first(line, warming)
            )
            if controller is None:
                assert isinstance(opening, Opened)
                controller = Controller(LineState.at_first(opening))
            (ledger := Ledger(journal, controller, retention)).apply(opening)
        except BaseException:
            journal.close()
            raise
    return ledger


def _first(line: Line, warming: Warming) -> Opened:
    if (plan := line.first_plan) is None:
        warming.start()
        plan = first_plan(line, compiled=warming.is_complete(_KERNEL_LOAD_SECONDS))
    return Opened(line, plan, epoch=round(time.time() * 1000))


def _reopening(path: Path, state: LineState, line: Line) -> Event:
    if state.line.id != line.id:
        raise InputError(f"{path} is the journal of line {state.line.id}. Move it away.")
    try:
        edited = edit_to(state, line)
    except UnbridgeableError as obstacle:
        raise InputError(
            f"the edit of line {line.id} can't be taken up in {path}, as {obstacle}. Undo it, or "
            "run the line empty and start a new journal with another --data folder."
        ) from None
    if edited:
        log.info("%s: taking up the edited line file", line.id)
    return edited or Opened(line, state.changeover.plan, state.changeover.epoch)
