"""Waiting for the solver's kernels, out loud."""

import threading
from collections.abc import Callable

from twin.balancing.arguments import checked_layout, checked_method
from twin.balancing.layouts import solver_for, solver_of
from twin.balancing.methods import DEFAULT
from twin.cli.output import progress
from twin.line.plan import Plan
from twin.line.tasks import TaskList

_PATIENCE = 2.0


def await_kernels(
    method: str | None = None, layout: str = "straight", by_machine: bool = False
) -> None:
    """Return once the method's kernels are ready, and say why if that takes more than a moment."""
    known = checked_layout(layout)
    compile_aloud(lambda: solver_for(known, checked_method(method, known), by_machine))


def await_solver(
    tasks: TaskList, method: str | None, layout: str, plan: Plan | None = None
) -> None:
    """The same for these very tasks. `plan` is the one in force."""
    known = checked_layout(layout)
    method = checked_method(method, known)
    if tasks.is_restricted and method != DEFAULT:
        progress.print(f"The method {method} can't keep restrictions, so {DEFAULT} takes over.")
    compile_aloud(lambda: solver_of(tasks, known, method, plan))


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
