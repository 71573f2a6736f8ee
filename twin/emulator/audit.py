"""The floor's own check of the twin's promise. It shares no code with the twin's checker."""

from collections import Counter
from collections.abc import Sequence

from twin.line.tasks import TaskList


def faults_in(tasks: TaskList, done: Sequence[str]) -> list[str]:
    """What is wrong with the work that one finished unit got."""
    times_done = Counter(done)
    faults = [f"got {t.id} {times_done[t.id]} times" for t in tasks if times_done[t.id] != 1]
    place = {task: index for index, task in enumerate(done)}
    return faults or [
        f"got {task.id} before {earlier}"
        for task in tasks
        for earlier in task.after
        if place[earlier] > place[task.id]
    ]
