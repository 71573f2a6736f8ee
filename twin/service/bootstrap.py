"""Wires the service together: journals, the broker, solver threads and the live lines."""

import asyncio
import logging
import os
import sqlite3
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from edge_agents.broker_address import DEFAULT_PREFIX, BrokerAddress, topic_path
from twin.balancing.hedging.readiness import never_wait_for_kernel
from twin.control.controller import Controller
from twin.control.events import Opened
from twin.control.start import check_runnable, first_plan
from twin.control.state import LineState
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.embedded_broker import embedded_broker
from twin.service.errors import ServiceError
from twin.service.journal import Journal, journal_path
from twin.service.ledger import Ledger, check_same_line, reading, rebuild
from twin.service.live_fleet import live_pool
from twin.service.live_line import LiveLine
from twin.service.warming import Warming

log = logging.getLogger(__name__)

# Long enough to load compiled kernels for a first plan, and too short to delay a cold start.
_KERNEL_LOAD_SECONDS = 1.0
_COMPILING_NOTICE_SECONDS = 3.0


class Service:
    def __init__(self, broker: BrokerAddress, lines: dict[str, LiveLine]) -> None:
        self.broker = broker
        self.lines = lines

    async def run(self) -> None:
        """Until cancelled, or until a journal fails."""
        try:
            async with asyncio.TaskGroup() as group:
                for line in self.lines.values():
                    group.create_task(line.run())
                group.create_task(_warm_up_aloud([line.warming for line in self.lines.values()]))
        except* sqlite3.Error as failures:
            raise ServiceError(
                f"a journal can't be written: {failures.exceptions[0]}. The broker keeps what was "
                "not stored. Check the disk, then start the twin again."
            ) from None


@asynccontextmanager
async def open_service(
    lines: Sequence[Line], data: Path, broker: BrokerAddress | int, prefix: str = DEFAULT_PREFIX
) -> AsyncIterator[Service]:
    """`broker` is a running one, or the port for the embedded one."""
    ids = [line.id for line in lines]
    for line in lines:
        check_runnable(line)
        if ids.count(line.id) > 1:
            raise InputError(f"two line files have the id {line.id}. Give each its own.")
    async with AsyncExitStack() as stack:
        warmings = {line.id: Warming(line) for line in lines}
        ledgers = [stack.enter_context(open_ledger(it, data, warmings[it.id])) for it in lines]
        if isinstance(broker, int):
            broker = await stack.enter_async_context(embedded_broker(data / "broker", broker))
        solvers = ThreadPoolExecutor(os.cpu_count(), "solver", initializer=never_wait_for_kernel)
        stack.callback(solvers.shutdown, cancel_futures=True)
        pool = live_pool()
        live = {
            line.id: LiveLine(
                ledger, broker, topic_path(prefix, line.id), solvers, warmings[line.id], pool
            )
            for line, ledger in zip(lines, ledgers, strict=True)
        }
        yield Service(broker, live)


@contextmanager
def open_ledger(line: Line, data: Path, warming: Warming | None = None) -> Iterator[Ledger]:
    """Resumes the line's journal, or begins one."""
    path = journal_path(data, line.id)
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path.with_suffix(".lock")).acquire(blocking=False)
    except Timeout:
        raise ServiceError(f"another twin is running line {line.id} on {path}. Stop it.") from None
    except OSError as error:
        raise InputError(f"can't keep data in {data}: {error.strerror}. Use --data.") from None
    with lock:
        with reading(path):
            journal = Journal(path)
        with closing(journal):
            with reading(path):
                ledger = _resume(journal, line, warming or Warming(line))
            yield ledger


def _resume(journal: Journal, line: Line, warming: Warming) -> Ledger:
    if controller := rebuild(journal):
        state = controller.state
        check_same_line(journal.path, state.line, line)
        opened = Opened(line, state.changeover.plan, state.changeover.epoch)
    else:
        if (plan := line.first_plan) is None:
            warming.start()
            plan = first_plan(line, compiled=warming.is_complete(_KERNEL_LOAD_SECONDS))
        opened = Opened(line, plan, epoch=round(time.time() * 1000))
        controller = Controller(LineState.at_first(opened))
    ledger = Ledger(journal, controller)
    ledger.apply(opened)
    return ledger


async def _warm_up_aloud(warmings: Sequence[Warming]) -> None:
    # Compiling competes for the interpreter, so the first instructions get a head start.
    await asyncio.sleep(0.2)
    for warming in warmings:
        warming.start()
    await asyncio.sleep(_COMPILING_NOTICE_SECONDS)
    if not all(warming.is_done() for warming in warmings):
        log.info("compiling the solver, once. Events count, but decisions wait until it is done")
        while not all(warming.is_done() for warming in warmings):  # noqa: ASYNC110
            await asyncio.sleep(0.2)
        log.info("the solver is ready")
