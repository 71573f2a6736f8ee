"""What a user can say about a task list, where the file leaves it unclear."""

import re
from typing import Any, Literal, TypedDict

from pydantic import Field, ValidationError, field_validator, model_validator

from twin.line.errors import InputError
from twin.line.mistakes import Mistake, quoted
from twin.line.mix import Demands
from twin.line.task_lists.headings import unit_named
from twin.line.text_files import check_encoding
from twin.line.validation_messages import as_mistake
from twin.line.values import Count, Label, Record, Several

_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


class ReadOptions(Record):
    sheet: Label | None = None
    header_row: Count | None = None
    skip_rows: Several[Count] = ()
    task_column: Label | None = None
    name_column: Label | None = None
    time_column: Label | None = None
    predecessors_column: Label | None = None
    successors_column: Label | None = None
    station_column: Label | None = None
    ignore_columns: Several[Label] = ()
    products: Several[Label] = ()
    mix: Demands = Field(default_factory=dict)
    time_unit: str | None = None
    decimal: Literal[".", ","] | None = None
    precedence: Label | None = None
    matrix: Literal["row-first", "column-first"] | None = None
    dashes: Literal["range", "list"] | None = None
    lost_zeros: bool | None = None
    encoding: str | None = None
    delimiter: str | None = None

    def but(self, others: "ReadOptions") -> "ReadOptions":
        """With what the others say in place of its own."""
        return self.model_copy(update=others.model_dump(exclude_defaults=True))

    @model_validator(mode="before")
    @classmethod
    def _numbers_as_text(cls, written: Any) -> Any:
        """A sheet or a column may be given by its number."""
        if not isinstance(written, dict):
            return written
        return {key: str(said) if type(said) is int else said for key, said in written.items()}

    @field_validator("skip_rows", "ignore_columns", "products", mode="before")
    @classmethod
    def _split(cls, written: Any) -> Any:
        if isinstance(written, str):
            return [word.strip() for word in written.split(",") if word.strip()]
        return written

    @field_validator("time_unit")
    @classmethod
    def _known_unit(cls, written: str) -> str:
        if unit := unit_named(written):
            return unit
        raise Mistake(
            f"{quoted(written)} is not a known unit. Write ms, s, min, h, cmin, tmu, m:ss or h:mm."
        )

    @field_validator("decimal", "delimiter", mode="before")
    @classmethod
    def _one_mark(cls, written: Any) -> Any:
        mark = _MARKS.get(written, written) if isinstance(written, str) else ""
        if len(mark) != 1 or mark in '"\r\n\0':
            raise Mistake(f"{quoted(written)} is not a mark. Write one character, or its name.")
        return mark

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, written: str) -> str:
        return check_encoding(written)


class LinkedList(ReadOptions):
    """The `tasks` of a line file, where they are in a file of their own."""

    file: str


class ReadKeywords(TypedDict, total=False):
    """`ReadOptions`, as `read_tasks` takes them."""

    sheet: str
    header_row: int
    skip_rows: list[int] | str
    task_column: str
    name_column: str
    time_column: str
    predecessors_column: str
    successors_column: str
    station_column: str
    ignore_columns: list[str] | str
    products: list[str] | str
    mix: dict[str, float] | str
    time_unit: str
    decimal: str
    precedence: str
    matrix: str
    dashes: str
    lost_zeros: bool
    encoding: str
    delimiter: str


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


def checked_options(given: dict[str, Any], *, as_flags: bool = False) -> ReadOptions:
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        mistake = as_mistake(error.errors()[0], ReadOptions)
        key = str(mistake.at[0])
        raise InputError(f"{flag_of(key) if as_flags else key}: {mistake}") from None


def keys_for_flags(message: str) -> list[str]:
    """The keys and keyword arguments that stand for the flags that a message names."""
    named = (flag.replace("-", "_") for flag in re.findall(r" --([a-z-]+)", message))
    return [key for key in dict.fromkeys(named) if key in ReadOptions.model_fields]
