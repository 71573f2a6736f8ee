"""The spellings of a time."""

import re
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

# As seconds this is the year 5138, and as milliseconds 1973, so it tells the two apart.
_MILLISECONDS_FROM = 1e11
# Finer units are taken only where they give a date from 2020 to 2100.
_PRESENT_DAY = 1.58e9, 4.1e9
# Java adds the zone's name to the offset, and some databases write UTC in words.
_ZONE_NAME = re.compile(r"(?<=[\dZ])\[[\w/+-]+\]$")
_UTC_IN_WORDS = re.compile(r" ?(UTC|GMT|z)$")


class LocalTime(NamedTuple):
    """How to read a time with no offset. `near` settles an hour that the clocks show twice."""

    zone: tzinfo = UTC
    near: float = 0.0


def readings_of(value: Any, local: LocalTime) -> list[float]:
    """In Unix seconds. There are two where the clocks go back, and the likelier comes first."""
    try:
        if not isinstance(value, bool):
            return [_from_number(float(value))]
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        moment = datetime.fromisoformat(_UTC_IN_WORDS.sub("Z", _ZONE_NAME.sub("", value.strip())))
        if moment.tzinfo:
            return [moment.timestamp()]
        first, second = (moment.replace(tzinfo=local.zone, fold=n).timestamp() for n in (0, 1))
    except (AttributeError, ValueError, OverflowError):
        raise ValueError("give Unix seconds, Unix milliseconds or ISO 8601") from None
    if second <= first:
        return [first]
    # Time moves on, so a step back must be the much shorter one.
    return [second, first] if 2 * (local.near - first) > second - local.near else [first, second]


def _from_number(number: float) -> float:
    for per_second in (1e6, 1e9):
        if _PRESENT_DAY[0] <= number / per_second <= _PRESENT_DAY[1]:
            return number / per_second
    return number / 1000 if number >= _MILLISECONDS_FROM else number
