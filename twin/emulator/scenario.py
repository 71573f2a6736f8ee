"""What really happens on the emulated floor. The controller never sees any of it."""

import random
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake, quoted, suggestion
from twin.line.values import Count, Name, Number, PositiveCount, Record, Several, TaskId

LearningRate = Annotated[Number, Field(ge=0.5, le=1.2)]
Detail = Literal["started", "unit", "revision", "duration", "tasks", "task_times"]


class Change(Record):
    """From this unit on, a task or a station takes `factor` times as long."""

    unit: PositiveCount = 1
    task: TaskId | None = None
    station: Name | None = None
    factor: Annotated[Number, Field(gt=0, le=100)]

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.task is None) == (self.station is None):
            raise Mistake("a change needs a task or a station, and not both.")
        return self


class Scenario(Record):
    units: PositiveCount = 400
    seed: Count = 1
    # One task's deviation from unit to unit, as a share of its time.
    noise: Annotated[Number, Field(ge=0, le=1)] = 0.08
    # Each task draws its rate from this range. At 0.9, each doubling of units saves 10%.
    learning: tuple[LearningRate, LearningRate] = (1.0, 1.0)
    changes: Several[Change] = ()
    reports: Several[Detail] = ("started", "unit", "revision", "duration", "tasks")

    def check_against(self, line: Line) -> None:
        stations = [station.id for station in line.stations]
        for change in self.changes:
            kind, known = ("task", line.tasks.order) if change.task else ("station", stations)
            if (name := change.task or change.station or "") not in known:
                advice = suggestion(name, known, "Use an id from the line file.")
                raise InputError(f"line {line.id} has no {kind} {quoted(name)} to change. {advice}")

    def rng(self, *purpose: object) -> random.Random:
        """Draws that depend only on the seed and the purpose, so two runs meet the same luck."""
        return random.Random(repr((self.seed, *purpose)))
