"""Waiting for the solver's kernels, out loud."""

import threading
from collections.abc import Callable

from twin.balancing.arguments import checked_layout, checked_method
from twin.balancing.layouts import solver_for
from twin.cli.output import progress

_PATIENCE = 2.0


def await_kernels(
    method: str | None = None, layout: str = "straight", by_machine: bool = False
) -> None:
    """Return once the method's kernels are ready, and say why if that takes more than a moment."""
    known = checked_layout(layout)
    compile_aloud(lambda: solver_for(known, checked_method(method, known), by_machine))


def compile_aloud(prepare: Callable[[], object]) -> None:
    notice = threading.Timer(
        _PATIENCE,
        progress.print,
        ["Compiling the solver. This happens once, in under a minute."],
    )
    notice.start()
    try:
        # In this thread, so that a failure to compile is raised here and not waited on for ever.
        prepare()
    finally:
        notice.cancel()
