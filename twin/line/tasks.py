"""Tasks and their precedence."""

from collections.abc import Mapping
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Task(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    time: float
    after: tuple[str, ...] = ()
    side: Literal["L", "R", "E"] = "E"
    changeover: float | None = None
    tools: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    skills: tuple[str, ...] = ()
    instruction: str = ""


class TaskList(BaseModel):
    model_config = ConfigDict(frozen=True)

    tasks: tuple[Task, ...]

    @cached_property
    def times(self) -> dict[str, float]:
        """Seconds by task id, in the order written."""
        return {task.id: task.time for task in self.tasks}

    @cached_property
    def order(self) -> tuple[str, ...]:
        """Task ids in an order that keeps precedence."""
        return tuple(TopologicalSorter({t.id: t.after for t in self.tasks}).static_order())

    def with_times(self, times: Mapping[str, float]) -> "TaskList":
        """A copy in which these tasks take these times."""
        changed = [t.model_copy(update={"time": times.get(t.id, t.time)}) for t in self.tasks]
        return TaskList(tasks=tuple(changed))
