"""The kinds of value that files hold (ids, times, counts), and the base of their models."""

import math
import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from twin.line.limits import MAX_COUNT, MAX_LABEL_LENGTH, MAX_NAME_LENGTH, MAX_SECONDS
from twin.line.mistakes import Mistake, quoted, unknown_key

SECONDS_PER_UNIT = {
    "ms": Decimal("0.001"),
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), Decimal(1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Decimal(60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Decimal(3600)),
    **dict.fromkeys(("d", "day", "days"), Decimal(86400)),
}
_TIME = re.compile(r"([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[+-]?\d{1,3})?)\s*([a-z]*)")
# Persian and several Indic scripts spell ordinary words with these invisible joiners.
_JOINERS = "\u200c\u200d"


def parse_seconds(value: object, bare_unit: str = "") -> float:
    """Seconds from a number, or from text such as `1.5min`. Text with no unit is in `bare_unit`."""
    seconds: Real | Decimal | None = None
    if isinstance(value, str):
        written = _TIME.fullmatch(value.strip().lower())
        if written and written[2] in SECONDS_PER_UNIT:
            # In floats, 1.1min would come to 66.00000000000001.
            seconds = Decimal(written[1]) * SECONDS_PER_UNIT[written[2] or bare_unit]
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        seconds = value
    number = math.nan if seconds is None else _as_float(seconds)
    if math.isnan(number):
        raise Mistake(
            f"{quoted(value)} is not a time. Write seconds, such as 14.5, or add a unit: "
            "30s, 1.5min, 8h."
        )
    if number < 0:
        raise Mistake(f"{quoted(value)} is negative. Write a time of 0 or more.")
    if number > MAX_SECONDS:
        raise Mistake(f"{quoted(value)} is too long a time. The limit is {MAX_SECONDS:,} seconds.")
    return abs(number)  # Turns -0 into 0.


def _as_float(number: Real | Decimal) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf


def _positive_seconds(value: object) -> float:
    seconds = parse_seconds(value)
    if seconds == 0:
        raise Mistake("this time can't be 0. Write a longer one.")
    return seconds


def _text(value: object, longest: int) -> str:
    if not isinstance(value, str):
        raise Mistake(f"found {quoted(value)} where text belongs. Write an id or a name here.")
    if len(value) > longest:
        raise Mistake(f"{quoted(value)} is too long. Use at most {longest} characters.")
    if not value.strip():
        raise Mistake("this is empty. Write an id or a name here.")
    return value


def _label(value: object) -> str:
    text = _text(value, MAX_LABEL_LENGTH)
    if not text.isprintable():
        for character in text:
            is_space = unicodedata.category(character) == "Zs"
            if not (character.isprintable() or is_space or character in _JOINERS):
                raise Mistake(f"{quoted(text)} holds the unprintable {character!r}. Remove it.")
    return text


def _fits_a_topic(character: str) -> bool:
    # Marks (M) are the accents and vowel signs that many scripts write their letters with.
    return (
        character in "_-.:" or character.isdecimal() or unicodedata.category(character)[0] in "LM"
    )


def _name(value: object) -> str:
    text = _text(value, MAX_NAME_LENGTH)
    if not all(map(_fits_a_topic, text)) or text != text.strip("."):
        raise Mistake(
            f"{quoted(text)} can't go into an MQTT topic or a URL. Use only letters, digits and "
            f"_ - . : (at most {MAX_NAME_LENGTH} characters, with no dot at either end)."
        )
    return text


def as_name(text: str) -> str:
    """The nearest that is fit to be the id of a line or station."""
    words = "".join(sign if _fits_a_topic(sign) else " " for sign in text).split()
    return "_".join(words)[:MAX_NAME_LENGTH].strip(".") or "_"


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise Mistake(f"{value} is not a number. Write it in digits.")
    return value


Name: TypeAlias = Annotated[str, BeforeValidator(_name)]
"""The id of a line, station or worker, which is safe in MQTT topics and URLs."""
Label: TypeAlias = Annotated[str, BeforeValidator(_label)]
"""Any printable text that names something: a tool, part, skill or tag."""
TaskId: TypeAlias = Label
Seconds: TypeAlias = Annotated[float, BeforeValidator(parse_seconds)]
PositiveSeconds: TypeAlias = Annotated[float, BeforeValidator(_positive_seconds)]
Number: TypeAlias = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Count: TypeAlias = Annotated[int, Field(ge=0, le=MAX_COUNT), BeforeValidator(_not_boolean)]
PositiveCount: TypeAlias = Annotated[int, Field(ge=1, le=MAX_COUNT), BeforeValidator(_not_boolean)]

_Item = TypeVar("_Item")
Several: TypeAlias = Annotated[tuple[_Item, ...], Field(fail_fast=True)]
"""A list that is checked only up to its first bad item, so that a huge bad one fails quickly."""


def unless_empty(default: Any) -> Any:
    """The default of a field that is written out only where it is used."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Record(BaseModel):
    """A frozen model that refuses unknown keys, and reads a key with no value as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key, value in written.items():
            if key not in known:
                message = unknown_key(str(key), known)
                if value is None:
                    message += (
                        " Inside { }, a comma ends a value: write decimals with a point, and put"
                        " text with commas in quotes."
                    )
                raise Mistake(message, str(key))
        return {key: value for key, value in written.items() if value is not None}
