"""Solves run in threads that all lines share. One that hangs is given up and replaced."""

import asyncio
import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue

from twin.balancing.hedging.readiness import never_wait_for_kernel
from twin.control.advice import advise
from twin.control.commands import Solve
from twin.control.events import AdviceFailed, Event
from twin.service.vitals import Durations
from twin.service.warming import Warming

log = logging.getLogger(__name__)

LEAST_PATIENCE_SECONDS = 60.0
_PATIENCE_IN_SOLVES = 30
# A thread can't be killed, and one that hangs may keep a core busy.
_MOST_HUNG_A_LINE = 2
# During a backlog, a solve is out of date at once and slows the reading. So the next one waits this
# many times as long as the last took.
_REST_BEHIND_A_BACKLOG = 8


@dataclass
class _Job:
    solve: Solve
    on_answer: Callable[["_Job", Event], object]
    asked_at: float
    began_at: float | None = None
    is_given_up: bool = False


class Solvers:
    def __init__(self) -> None:
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._size, self._is_closed = os.cpu_count() or 1, False
        for _ in range(self._size):
            self.add_thread()

    def add_thread(self) -> None:
        threading.Thread(target=self._work, name="solver", daemon=True).start()

    def submit(self, job: _Job) -> None:
        self._jobs.put(job)

    def close(self) -> None:
        self._is_closed = True
        for _ in range(self._size):
            self._jobs.put(None)

    def _work(self) -> None:
        never_wait_for_kernel()
        while (job := self._jobs.get()) and not self._is_closed:
            job.began_at = time.monotonic()
            answer = _answer_to(job.solve)
            if not self._is_closed:
                job.on_answer(job, answer)
            if job.is_given_up:
                return


class Solving:
    """One line's solves, of which one runs at a time."""

    def __init__(
        self,
        solvers: Solvers,
        warming: Warming,
        durations: Durations,
        deliver: Callable[[Event], None],
    ) -> None:
        self._solvers, self._warming = solvers, warming
        self._durations, self._deliver = durations, deliver
        self._due: Solve | None = None
        self._rested_at = 0.0
        self._job: _Job | None = None
        self._hung = 0

    def ask(self, solve: Solve) -> None:
        self._due = solve

    def look(self, is_behind: bool) -> None:
        """Starts the solve that is due, and gives up one that hangs."""
        now = time.monotonic()
        if self._job and self._job.began_at:
            allowed = _PATIENCE_IN_SOLVES * self._job.solve.line.control.solve_seconds
            if now - self._job.began_at > max(allowed, LEAST_PATIENCE_SECONDS):
                self._give_up(self._job, now - self._job.began_at)
        if self._due is None or not self._warming.is_done():
            return
        if is_behind and now < self._rested_at:
            return
        solve, self._due = self._due, None
        if self._hung >= _MOST_HUNG_A_LINE:
            self._deliver(AdviceFailed("it keeps hanging. Start the twin again"))
            return
        back = asyncio.get_running_loop().call_soon_threadsafe
        self._job = _Job(solve, lambda job, answer: back(self._take, job, answer), now)
        self._solvers.submit(self._job)

    def _give_up(self, job: _Job, seconds: float) -> None:
        log.error("%s: the solver hangs, and the plan in force stays", job.solve.line.id)
        job.is_given_up, self._job = True, None
        self._hung += 1
        self._solvers.add_thread()
        self._deliver(AdviceFailed(f"it gave no answer in {seconds:.0f} s"))

    def _take(self, job: _Job, answer: Event) -> None:
        if job.is_given_up:
            self._hung -= 1
            return
        self._job, now = None, time.monotonic()
        self._rested_at = now + _REST_BEHIND_A_BACKLOG * (now - (job.began_at or now))
        self._durations.end(job.asked_at)
        self._deliver(answer)


def _answer_to(solve: Solve) -> Event:
    try:
        return advise(solve)
    except Exception as error:
        log.exception("%s: the solver failed, and the plan in force stays", solve.line.id)
        return AdviceFailed(f"{type(error).__name__}: {error}")
