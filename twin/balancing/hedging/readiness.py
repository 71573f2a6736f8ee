"""Compiling the kernel that only restrictions and surcharges need, when a line first needs it."""

import logging
import threading

log = logging.getLogger(__name__)

_lock = threading.Lock()
_ready = threading.Event()
_this_thread = threading.local()


def prepare() -> None:
    """Compile it, or load it from the cache. Later calls return at once."""
    with _lock:
        if not _ready.is_set():
            # Imported here because numba alone takes a good part of a second to load.
            from twin.balancing.hedging.tied_walk import run_once

            run_once()
            _ready.set()


def never_wait_for_kernel() -> None:
    """From now on, this thread's solves do without the kernel until it is there."""
    _this_thread.is_in_a_hurry = True


def is_ready() -> bool:
    """It waits for the compiler, so that a run can be repeated exactly, unless told not to."""
    if not getattr(_this_thread, "is_in_a_hurry", False):
        prepare()
    elif not _ready.is_set() and not _lock.locked():
        threading.Thread(target=prepare_or_log, name="warm-up", daemon=True).start()
    return _ready.is_set()


def prepare_or_log() -> None:
    try:
        prepare()
    except Exception:
        log.exception("the search under restrictions can't be compiled, so plans are only repaired")
