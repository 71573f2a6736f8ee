"""Running until the work is done or someone says stop."""

import asyncio
import gc
import logging
import signal
import sys
from collections.abc import Awaitable, Coroutine
from typing import Any

from threadpoolctl import threadpool_limits

_SWITCH_SECONDS = 0.0005
_OBJECTS_PER_COLLECTION = 10_000


def use_one_blas_thread() -> None:
    """A fit's matrices are small, and BLAS threads only spin against the event loop."""
    import scipy.linalg  # noqa: F401  The limit reaches only libraries that are loaded.

    threadpool_limits(1, user_api="blas")


def tune_for_service() -> None:
    use_one_blas_thread()
    # The event loop lets go of the interpreter at each write, and a solve would then keep it 5 ms.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A full collection stops every line, and the libraries' objects are most of its work.
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION, 20, 100)
    if sys.platform == "linux":
        import resource

        # Each line keeps five files open, and each page one.
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def log_to_stderr() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %X")
    logging.getLogger("twin").setLevel(logging.INFO)


def run_until_stopped(main: Coroutine[Any, Any, None]) -> bool:
    """Ctrl-C, SIGTERM or a closed terminal cancels `main`, once. True if that is how it ended."""

    async def guarded() -> bool:
        loop, task = asyncio.get_running_loop(), asyncio.create_task(main)

        def stop(*_: object) -> None:
            loop.call_soon_threadsafe(lambda: task.cancelling() or task.cancel())

        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            # Under nohup, a closed terminal is to be ignored.
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                signal.signal(number, stop)
        await asyncio.wait([task])
        return task.cancelled() or bool(task.result())

    return asyncio.run(guarded())


async def first_to_end(*jobs: Awaitable[object]) -> None:
    """Runs the jobs until one ends, stops the others, and raises whatever went wrong."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # In the order given, so that the floor can stop before the twin that it reports to.
        for task in tasks:
            task.cancel()
            await asyncio.wait([task])
    for task in tasks:
        if not task.cancelled():
            task.result()
