"""What the commands that work on paper take from a line file, a task list or a plan file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import typer

from twin.balancing.arguments import checked_layout, checked_plan
from twin.balancing.methods import DEFAULT, METHODS
from twin.balancing.questions import check_straight
from twin.cli.reading import read_source
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake
from twin.line.plan import Plan, PlanStation
from twin.line.readers import read_file
from twin.line.stations import Layout, Station
from twin.line.task_lists.reading import Reading
from twin.line.tasks import TaskList
from twin.line.text_files import read_text
from twin.line.today import Today, today_of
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
TodaysLayout = Annotated[
    str | None,
    typer.Option(
        "--layout", metavar="L", help="straight, two_sided or u, where a task list doesn't show it."
    ),
]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"By default {DEFAULT}. {_METHODS}")
]


@dataclass(frozen=True)
class PaperLine:
    file: Path
    tasks: TaskList
    line: Line | None
    reading: Reading | None = None

    @classmethod
    def read(cls, file: Path) -> Self:
        return cls(file, *read_source(file))

    @classmethod
    def read_straight(cls, file: Path) -> Self:
        paper = cls.read(file)
        try:
            check_straight(paper.line.layout if paper.line else "straight")
        except InputError as error:
            raise InputError(f"{file}, layout: {error}") from None
        return paper

    @property
    def name(self) -> str:
        return self.line.id if self.line else self.file.stem

    @property
    def sources(self) -> dict[str, str]:
        """What a report says of where its figures came from."""
        sources = {"File": self.file.name}
        if self.reading:
            if self.line:
                sources["Task list"] = self.reading.path.name
            sources |= self.reading.facts | {"Notes": " ".join(self.reading.notes)}
        return {name: fact for name, fact in sources.items() if fact}

    def was_read_from(self, path: Path) -> bool:
        read = [self.file, *([self.reading.path] if self.reading else [])]
        with suppress(OSError):
            return any(map(path.samefile, read))
        return False

    def today(self, layout: Layout | None = None) -> Today | None:
        """The stations of a task list that names one for every task."""
        if self.line or not (self.reading and self.reading.stations):
            return None
        try:
            return today_of(self.tasks, self.reading.stations, layout)
        except Mistake as mistake:
            raise InputError(
                f"{self.file}, today's stations: {mistake} If the line is not straight, say so "
                "with --layout. `balance` and `import` do without today's stations if given "
                "--stations."
            ) from None

    def starting_from(self, path: Path | None, layout: str | None = None) -> tuple[TaskList, Plan]:
        """The plan in this file, or else the line file's own, or today's. With its tasks."""
        asked = None if layout is None else checked_layout(layout)
        if path is None and (today := self.today(asked)):
            return today.tasks, _plan_of(today.stations, today.layout)
        if (plan := self.completed(read_plan(path)) if path else self.plan) is None:
            raise InputError(
                f"{self.file} holds no plan to start from. Give each task its station there, or "
                "name a plan with --plan; `twin balance --json` writes one."
            )
        plan = checked_plan(plan)
        if asked not in (None, plan.layout):
            raise InputError(f"--layout: the plan's own is {plan.layout}. Leave the flag out.")
        return self.tasks, plan

    @property
    def station_ids(self) -> list[str]:
        return [station.id for station in self.line.stations] if self.line else []

    @property
    def plan(self) -> Plan | None:
        """The line file's own."""
        if not (self.line and self.line.first_plan):
            return None
        return self.completed(_plan_of(self.line.stations, self.line.layout))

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


def _plan_of(stations: Sequence[Station], layout: Layout) -> Plan:
    placed = (
        PlanStation(
            id=one.id,
            position=one.position or 0,
            side=one.side,
            machine=one.machine,
            tasks=one.tasks or (),
            return_tasks=one.return_tasks or None,
        )
        for one in stations
    )
    return Plan(layout=layout, stations=tuple(placed))


def read_plan(path: Path) -> Plan:
    """A plan in JSON, a line file's own, or the stations of a task list."""
    if path.suffix.lower() in (".yaml", ".yml"):
        if plan := PaperLine(path, *read_file(path)).plan:
            return plan
        raise InputError(f"{path} holds no plan. List each station's tasks there.")
    if path.suffix.lower() in (".csv", ".xlsx"):
        paper = PaperLine(path, *read_file(path))
        if today := paper.today():
            return _plan_of(today.stations, today.layout)
        raise InputError(f"{path} holds no plan. Give each task its station there.")
    text = read_text(path)
    try:
        return Plan.from_json(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
