"""When something happens in a scenario."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from twin.line.mistakes import Mistake
from twin.line.values import Number, PositiveCount, Record, Seconds

Share = Annotated[Number, Field(ge=0, le=1)]


class Cue(Record):
    """Something that happens when unit number `unit` enters the line, or `at` a time."""

    unit: PositiveCount | None = None
    at: Seconds | None = None

    @model_validator(mode="after")
    def _check_moment(self) -> Self:
        if (self.unit is None) == (self.at is None):
            raise Mistake("say when this happens with `unit` or with `at`, and not both.")
        return self
