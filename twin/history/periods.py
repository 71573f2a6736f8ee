"""Cuts a log into the hours, days or weeks that its results are given for."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo
from itertools import islice

from twin.history.pauses import Pauses
from twin.line.errors import InputError

MOST_PERIODS = 1000
_PERIODS_WANTED = 16
_HOUR, _DAY = 3600.0, 86400.0
_ON_THE_CLOCK = (60.0, 300.0, 900.0, 1800.0, _HOUR, 2 * _HOUR, 4 * _HOUR, 8 * _HOUR, _DAY)
_A_MONDAY = datetime(1970, 1, 5)

Span = tuple[float, float]


def periods_of(pauses: Pauses, length: float | None, zone: tzinfo | None) -> list[Span]:
    """Only those in which the line worked. With no `zone`, times are plain numbers."""
    if length is not None:
        found = list(islice(_cut(pauses, length, zone), MOST_PERIODS + 1))
        if len(found) > MOST_PERIODS:
            raise InputError(
                f"--period: that makes more than {MOST_PERIODS:,} periods, the limit. "
                "Give a longer one."
            )
        return found
    for length in _lengths(zone):
        # A month is read by the day.
        most = 35 if length == _DAY else _PERIODS_WANTED
        if len(found := list(islice(_cut(pauses, length, zone), most + 1))) <= most:
            break
    return found


def _lengths(zone: tzinfo | None) -> list[float]:
    if zone is None:
        return [step * 10.0**power for power in range(12) for step in (1, 2, 5)]
    return [*_ON_THE_CLOCK, *(7 * _DAY * 4**power for power in range(7))]


def _cut(pauses: Pauses, length: float, zone: tzinfo | None) -> Iterator[Span]:
    reached = -math.inf
    for start, end in pauses.spells():
        while (at := max(start, reached)) < end:
            began, ends = _around(at, length, zone)
            if ends <= at:  # The hour that the clocks show twice.
                began, ends = at, at + length
            yield max(began, reached), ends
            reached = ends


def _around(instant: float, length: float, zone: tzinfo | None) -> Span:
    if zone is None:
        start = instant // length * length
        return start, start + length
    step = timedelta(seconds=length)
    shown = datetime.fromtimestamp(instant, zone).replace(tzinfo=None)
    began = (_A_MONDAY + (shown - _A_MONDAY) // step * step).replace(tzinfo=zone)
    return began.timestamp(), (began + step).timestamp()
