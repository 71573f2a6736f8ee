"""The floor's own check of the twin's promise. It shares no code with the twin's checker."""

import math
from collections import Counter
from collections.abc import Sequence

from twin.emulator.units import Job
from twin.line.shape import Shape
from twin.line.tasks import TaskList

_ROUNDING_SECONDS = 1e-6


def faults_in(tasks: TaskList, shape: Shape, jobs: Sequence[Job]) -> list[str]:
    """What is wrong with the work that one finished unit got, which is listed as it ended."""
    times_done = Counter(job.task for job in jobs)
    if faults := [f"got {t.id} {times_done[t.id]} times" for t in tasks if times_done[t.id] != 1]:
        return faults
    place = {job.task: index for index, job in enumerate(jobs)}
    for task in tasks:
        job = jobs[place[task.id]]
        station = job.slot.station
        if math.isinf(shape.seconds(task, station)):
            faults.append(f"got {task.id} at {station}, where it can't be done")
        for earlier in task.after:
            if place[earlier] > place[task.id]:
                faults.append(f"got {task.id} before {earlier}")
            elif jobs[place[earlier]].ended > job.began + _ROUNDING_SECONDS:
                faults.append(f"had {task.id} begun before {earlier} was finished")
    return faults
