"""Loading what restrictions need ahead of a question, so that no time limit pays for it."""

from importlib import import_module

from twin.balancing.hedging import readiness
from twin.line.tasks import TaskList


def prepare_for(tasks: TaskList) -> None:
    if tasks.is_restricted:
        readiness.prepare()
        import_module(f"{__package__}.model")
