"""Progress on standard error while a long solve runs."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TextColumn

from twin.balancing.headway import watching
from twin.cli.output import progress
from twin.reports.figures import number

_PATIENCE, _REDRAW = 1.0, 0.2
# Seconds to the first line in a log, and between lines.
_FIRST_LINE, _NEXT_LINE = 3.0, 10.0


@contextmanager
def searching(time_limit: float, with_gap: bool = False) -> Iterator[None]:
    """`with_gap` is for one search for the shortest cycle, whose bound then says how near it is."""
    started, done = time.monotonic(), threading.Event()
    with watching() as headway:

        def status() -> tuple[float, str]:
            spent = time.monotonic() - started
            words = f"Searching: {spent:.0f} of {number(time_limit)} s."
            if with_gap and headway.gap is not None:
                words += f" At most {headway.gap:.2%} is left to gain."
            return spent / time_limit, words

        show = _draw if progress.is_terminal else _log
        shower = threading.Thread(target=show, args=(status, done), daemon=True)
        shower.start()
        try:
            yield
        finally:
            done.set()
            shower.join()


def _draw(status: Callable[[], tuple[float, str]], done: threading.Event) -> None:
    if done.wait(_PATIENCE):
        return
    columns = BarColumn(20), TextColumn("{task.description}")
    with Progress(*columns, console=progress, transient=True, redirect_stdout=False) as bar:
        row = bar.add_task("", total=1)
        while not done.wait(_REDRAW):
            share, words = status()
            bar.update(row, completed=share, description=words)


def _log(status: Callable[[], tuple[float, str]], done: threading.Event) -> None:
    pause = _FIRST_LINE
    while not done.wait(pause):
        progress.print(status()[1])
        pause = _NEXT_LINE
