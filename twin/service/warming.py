"""Compiles a line's kernels beside the running line."""

import logging
import threading

from twin.balancing.hedging.readiness import prepare_or_log
from twin.control.start import may_be_restricted, warm_up_for
from twin.line.line import Line

log = logging.getLogger(__name__)


class Warming:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._done, self._complete = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._compile, name="warm-up", daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def is_done(self, timeout: float = 0) -> bool:
        """Whether solves can begin. They don't wait for the kernel that restrictions need."""
        return self._done.wait(timeout)

    def is_complete(self, timeout: float = 0) -> bool:
        return self._complete.wait(timeout)

    def _compile(self) -> None:
        try:
            warm_up_for(self._line, restrictions=False)
        except Exception:
            # The first solve fails likewise, and that raises the alarm.
            log.exception("%s: the solver can't be compiled", self._line.id)
        self._done.set()
        if may_be_restricted(self._line):
            prepare_or_log()
        self._complete.set()
