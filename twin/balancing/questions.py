"""Checks that `schedule` and `reliability` share, on what they are asked and what they answer."""

from collections.abc import Sequence

from twin.balancing import arguments
from twin.balancing.checker import violations
from twin.line.errors import InputError
from twin.line.mistakes import Mistake
from twin.line.plan import Assignment, Plan
from twin.line.shares import parse_share
from twin.line.tasks import TaskList


def checked_share(name: str, value: object, least: float, most: float, example: float) -> float:
    try:
        return parse_share(value, least, most, example)
    except Mistake as mistake:
        raise InputError(f"{name}: {mistake}") from None


def checked_ids(ids: Sequence[str]) -> Assignment:
    """Stations with no tasks yet."""
    texts = isinstance(ids, list | tuple) and all(isinstance(name, str) for name in ids)
    if not texts or len(set(ids)) < len(ids):
        raise InputError("station_ids must be a list of distinct ids, such as ['S1', 'S2'].")
    return dict.fromkeys(ids, ())


def checked_start(tasks: TaskList, plan: Plan) -> Assignment:
    check_straight(arguments.checked_plan(plan).layout)
    return arguments.checked_assignment(tasks, plan)


def check_straight(layout: str) -> None:
    if layout != "straight":
        raise InputError(f"this works only on straight lines, and not on the layout {layout!r}.")


def check_tasks(tasks: TaskList) -> None:
    arguments.check_tasks(tasks)
    if tasks.machines:
        raise InputError(
            "this can't use times that depend on the machine or worker. Give each task one time."
        )


def check_answer(tasks: TaskList, assignment: Assignment) -> None:
    if faults := violations(tasks, assignment):
        raise RuntimeError(f"the solver made a faulty plan, which is a bug: {'; '.join(faults)}")


def tidy(seconds: float) -> float:
    """Without the dust of powers and float sums."""
    return float(f"{seconds:.12g}")
