"""What `schedule` and `reliability` take from a line file, a task list or a plan file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from twin.balancing.questions import check_straight
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.plan import Plan, PlanStation
from twin.line.readers import is_line_file, read_line, read_tasks
from twin.line.tasks import TaskList
from twin.line.text_files import read_text

TaskFile = Annotated[Path, typer.Argument(help="A line file, or a CSV, .IN2 or .alb task list.")]
TimeLimit = Annotated[
    float, typer.Option(metavar="S", help="Seconds to search. A proof ends the search sooner.")
]


@dataclass(frozen=True)
class PaperLine:
    tasks: TaskList
    line: Line | None

    @classmethod
    def read(cls, file: Path) -> "PaperLine":
        if not is_line_file(file):
            return cls(read_tasks(file), None)
        line = read_line(file)
        try:
            check_straight(line.layout)
        except InputError as error:
            raise InputError(f"{file}, layout: {error}") from None
        return cls(line.tasks, line)

    @property
    def station_ids(self) -> list[str]:
        return [station.id for station in self.line.stations] if self.line else []

    @property
    def plan(self) -> Plan | None:
        if not (lists := self.line and self.line.first_plan):
            return None
        return Plan(stations=tuple(PlanStation(id=at, tasks=work) for at, work in lists.items()))


def read_plan(path: Path) -> Plan:
    """A plan in JSON, or a YAML line file's own."""
    if path.suffix.lower() in (".yaml", ".yml"):
        if plan := PaperLine.read(path).plan:
            return plan
        raise InputError(f"{path} holds no plan. List each station's tasks there.")
    text = read_text(path)
    try:
        return Plan.from_json(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
