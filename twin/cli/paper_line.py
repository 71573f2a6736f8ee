"""What the commands that work on paper take from a line file, a task list or a plan file."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import typer

from twin.balancing.methods import DEFAULT, METHODS
from twin.balancing.questions import check_straight
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake
from twin.line.plan import Plan, PlanStation
from twin.line.readers import is_line_file, read_line, read_tasks
from twin.line.tasks import TaskList
from twin.line.text_files import read_text
from twin.line.values import parse_seconds


def seconds(written: str | float) -> float:
    """A flag's time, which may carry a unit."""
    with suppress(ValueError):
        return float(written)
    try:
        return parse_seconds(written)
    except Mistake as mistake:
        raise typer.BadParameter(str(mistake)) from None


_METHODS = " ".join(f"For {layout}: {', '.join(names)}." for layout, names in METHODS.items())

TaskFile = Annotated[Path, typer.Argument(help="A line file, or a CSV, .IN2 or .alb task list.")]
TimeLimit = Annotated[
    float, typer.Option(metavar="S", help="Seconds to search. A proof ends the search sooner.")
]
MemoryLimit = Annotated[int, typer.Option(metavar="MB", help="Megabytes to stay under.")]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"By default {DEFAULT}. {_METHODS}")
]


@dataclass(frozen=True)
class PaperLine:
    tasks: TaskList
    line: Line | None

    @classmethod
    def read(cls, file: Path) -> Self:
        if not is_line_file(file):
            return cls(read_tasks(file), None)
        line = read_line(file)
        return cls(line.costed_tasks, line)

    @classmethod
    def read_straight(cls, file: Path) -> Self:
        paper = cls.read(file)
        try:
            check_straight(paper.line.layout if paper.line else "straight")
        except InputError as error:
            raise InputError(f"{file}, layout: {error}") from None
        return paper

    @property
    def station_ids(self) -> list[str]:
        return [station.id for station in self.line.stations] if self.line else []

    @property
    def plan(self) -> Plan | None:
        """The line file's own."""
        if not (self.line and self.line.first_plan):
            return None
        stations = (
            PlanStation(id=one.id, tasks=one.tasks or (), return_tasks=one.return_tasks or None)
            for one in self.line.stations
        )
        return self.completed(Plan(stations=tuple(stations)))

    def completed(self, plan: Plan) -> Plan:
        """What a plan leaves unsaid of its layout and stations is as the line file has it."""
        if self.line is None:
            return plan
        slots, stations = self.line.shape.slot, []
        for station in plan.stations:
            unsaid: dict[str, object] = {}
            if slot := slots.get(station.id):
                unsaid["machine"] = station.machine or slot.machine
                if slot.side and not station.side:
                    unsaid |= {"position": slot.position, "side": slot.side}
            stations.append(station.model_copy(update=unsaid))
        layout = {} if self.line.layout == "straight" else {"layout": self.line.layout}
        return plan.model_copy(update={"stations": tuple(stations), **layout})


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
