"""The floor's own check of the twin's promise. It shares no code with the twin's checker."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from twin.emulator.units import Job
from twin.line.line import Line
from twin.line.shape import Shape
from twin.line.tasks import TaskList

_ROUNDING_SECONDS = 1e-6


class Need(NamedTuple):
    kind: Literal["tool", "part", "skill"]
    name: str

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"


Needs: TypeAlias = Mapping[str, frozenset[Need]]


def needs_of(line: Line) -> Needs:
    """By task, leaving out what the line's file doesn't keep track of.

    That is a tool that it doesn't list, any skill if it lists no workers, and a part if it lists
    neither the part nor anyone to carry it.
    """
    listed = {tool.kind or tool.id for tool in line.tools}
    parts = {part.id for part in line.parts}
    carried = bool(line.workers or line.agvs)
    return {
        task.id: frozenset(
            (
                *(Need("tool", tool) for tool in task.tools if tool in listed),
                *(Need("part", part) for part in task.parts if carried or part in parts),
                *(Need("skill", skill) for skill in task.skills if line.workers),
            )
        )
        for task in line.tasks
    }


def lacks_in(needs: Needs, tasks: Iterable[str], had: frozenset[Need]) -> list[tuple[str, Need]]:
    """Each of these tasks with each thing that it needs, and that the station didn't have."""
    return [(task, need) for task in tasks for need in sorted(needs[task] - had)]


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
