"""Shifts, breaks and days off, as a line file writes them."""

import re
from datetime import date
from functools import cache
from typing import Annotated, Any, Self, TypeAlias
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, model_validator

from twin.line.mistakes import Mistake, quoted, suggestion
from twin.line.values import Label, Record, Several

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MINUTES_A_DAY = 24 * 60
_MOST_BREAKS = 50
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?"
_TO = r"\s*(?:-|\N{EN DASH}|to)\s*"
_HOURS = re.compile(_CLOCK + _TO + _CLOCK)
_zones = cache(available_timezones)


def time_zone_named(written: object) -> str:
    spelling = {name.casefold(): name for name in _zones()}
    wanted = str(written).strip().casefold().replace(" ", "_")
    if wanted not in spelling:
        cities = [name for key, name in spelling.items() if key.endswith(f"/{wanted}")]
        advice = suggestion(str(written), sorted(_zones()), "Write one such as Europe/Berlin.")
        advice = f"Did you mean {min(cities)}?" if cities else advice
        raise Mistake(f"{quoted(written)} is not a time zone. {advice}")
    return spelling[wanted]


def _minutes(hours: str) -> tuple[int, int]:
    """The start from midnight, and the length. What ends no later than it starts runs overnight."""
    if match := _HOURS.fullmatch(hours.strip()):
        start, end = (60 * int(match[at]) + int(match[at + 1] or 0) for at in (1, 3))
        is_on_the_clock = max(int(match[2] or 0), int(match[4] or 0)) < 60
        if is_on_the_clock and max(start, end) <= MINUTES_A_DAY:
            return start % MINUTES_A_DAY, (end - start) % MINUTES_A_DAY or MINUTES_A_DAY
    raise Mistake(f"{quoted(hours)} is not a span of the day. Write one such as 06:00-14:30.")


def _hours(written: object) -> str:
    _minutes(str(written))
    return str(written)


def _day(name: str) -> int:
    matches = [number for number, day in enumerate(DAYS) if day.startswith(name)]
    if len(name) < 2 or len(matches) != 1:
        raise Mistake(f"{quoted(name)} is not a day. Write mon, tue..., or a range: mon-fri.")
    return matches[0]


def _days(written: Any) -> tuple[str, ...]:
    days: set[int] = set()
    text = ",".join(map(str, written)) if isinstance(written, list | tuple) else str(written)
    for span in re.sub(_TO, "-", text.casefold()).replace(",", " ").split() or [""]:
        first, _, last = span.partition("-")
        start = _day(first)
        days.update((start + step) % 7 for step in range((_day(last or first) - start) % 7 + 1))
    return tuple(DAYS[number] for number in sorted(days))


def _date(written: object) -> date:
    try:
        return date.fromisoformat(str(written))
    except ValueError:
        raise Mistake(f"{quoted(written)} is not a date. Write one such as 2027-05-01.") from None


TimeZone: TypeAlias = Annotated[str, BeforeValidator(time_zone_named)]
Hours: TypeAlias = Annotated[str, BeforeValidator(_hours)]
DayOff: TypeAlias = Annotated[date, BeforeValidator(_date)]


class Shift(Record):
    """`days` are those on which it starts."""

    name: Label | None = None
    days: Annotated[tuple[str, ...], BeforeValidator(_days)] = DAYS
    hours: Hours
    breaks: Annotated[Several[Hours], Field(max_length=_MOST_BREAKS)] = ()

    @property
    def spells(self) -> list[tuple[int, int]]:
        """When work starts and stops, in minutes on the clock from the midnight before it."""
        start, length = _minutes(self.hours)
        spells, resumed = [], start
        for begins, lasts in sorted(map(self._break, self.breaks)):
            spells.append((resumed, begins))
            resumed = max(resumed, begins + lasts)
        return [(a, b) for a, b in [*spells, (resumed, start + length)] if a < b]

    def _break(self, hours: str) -> tuple[int, int]:
        start, (begins, lasts) = _minutes(self.hours)[0], _minutes(hours)
        return start + (begins - start) % MINUTES_A_DAY, lasts

    @model_validator(mode="after")
    def _check_breaks(self) -> Self:
        for index, hours in enumerate(self.breaks):
            if sum(self._break(hours)) > sum(_minutes(self.hours)):
                message = f"the break {hours} is not within the shift {self.hours}. Move it."
                raise Mistake(message, "breaks", index)
        if not self.spells:
            raise Mistake("the breaks fill the whole shift. Shorten them.", "breaks")
        return self
