"""Builds a task list from what a reader found, and points each mistake at its line."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from twin.line.errors import InputError
from twin.line.mistakes import Mistake
from twin.line.tasks import Task, TaskList
from twin.line.text_files import located
from twin.line.validation_messages import as_mistake

_COLUMN_OF_FIELD: dict[str | int, str] = {"id": "task", "after": "predecessors"}


@dataclass
class TaskRow:
    line: int
    id: str
    time: float | None
    after: list[str] = field(default_factory=list)
    side: str = "E"
    times: dict[str, float] = field(default_factory=dict)
    optional: dict[str, object] = field(default_factory=dict)


def build_task_list(
    path: Path,
    rows: Sequence[TaskRow],
    unread: Mapping[str, str] | None = None,
    error: Callable[[int | None, str, object], InputError] | None = None,
    demands: Mapping[str, float] | None = None,
) -> TaskList:
    error = error or partial(located, path)
    try:
        return TaskList(
            (_task(index, row) for index, row in enumerate(rows)), unread, demands=demands
        )
    except Mistake as mistake:
        if not mistake.at:
            raise error(None, "", mistake) from None
        index, name = (*mistake.at, "")[:2]
        column = _COLUMN_OF_FIELD.get(name, str(name))
        raise error(rows[int(index)].line, column, mistake) from None


def _task(index: int, row: TaskRow) -> Task:
    try:
        written = {"id": row.id, "time": row.time, "after": row.after, "side": row.side}
        return Task.model_validate({**written, "times": row.times, **row.optional})
    except ValidationError as error:
        mistake = as_mistake(error.errors()[0], Task)
        raise Mistake(str(mistake), index, *mistake.at) from None
