"""The fuzzy controllers' settings as a file writes them. What is left out comes from a preset."""

from typing import Annotated, Generic, Literal, TypeAlias, TypeVar

from pydantic import BeforeValidator, Field

from twin.line.mistakes import Mistake, listing, quoted
from twin.line.values import Number, Record

TERMS = ("VS", "S", "ME", "L", "VL")

Preset: TypeAlias = Literal["default", "paper"]
UrgencySource: TypeAlias = Literal["capacity", "progress"]
PaceLaw: TypeAlias = Literal["trim", "step"]


def _row(written: object) -> tuple[str, ...]:
    terms = written.replace(",", " ").split() if isinstance(written, str) else written
    advice = f"Write {len(TERMS)} terms, such as VS S ME L VL."
    if not isinstance(terms, list | tuple):
        raise Mistake(f"found {quoted(written)} where a row of rules belongs. {advice}")
    for term in terms:
        if term not in TERMS:
            raise Mistake(f"{quoted(term)} is not a term. Write one of {listing(TERMS)}.")
    if len(terms) != len(TERMS):
        raise Mistake(f"this row's length is {len(terms)}. {advice}")
    return tuple(terms)


Row: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(_row)]
Share: TypeAlias = Annotated[Number, Field(ge=0, le=1)]
Scale: TypeAlias = Annotated[Number, Field(gt=0, le=1000)]

_Entry = TypeVar("_Entry")


class Table(Record, Generic[_Entry]):
    """An entry for each term of one input."""

    VS: _Entry | None = None
    S: _Entry | None = None
    ME: _Entry | None = None
    L: _Entry | None = None
    VL: _Entry | None = None


# Named classes, unlike subscripted ones, can be pickled.
class Rows(Table[Row]):
    pass


class Blocks(Table[Rows]):
    pass


class UrgencySettings(Record):
    source: UrgencySource | None = None
    medium: Annotated[Number, Field(ge=-1, le=1)] | None = None
    span: Scale | None = None


class Type1Settings(Record):
    very_large: Scale | None = None
    threshold: Share | None = None
    rules: Rows | None = None


class Type2Settings(Record):
    law: PaceLaw | None = None
    interval: Annotated[Number, Field(ge=0.1, le=1000)] | None = None
    dead_band: Share | None = None
    raw_level: Share | None = None
    finished_level: Share | None = None
    very_large_surplus: Scale | None = None
    very_large_queue: Scale | None = None
    trim: Share | None = None
    reserve: Share | None = None
    reserve_cycles: Annotated[Number, Field(ge=0)] | None = None
    rules: Blocks | None = None


class FuzzySettings(Record):
    preset: Preset = "default"
    urgency: UrgencySettings | None = None
    type1: Type1Settings | None = None
    type1_prime: Type1Settings | None = None
    type2: Type2Settings | None = None
