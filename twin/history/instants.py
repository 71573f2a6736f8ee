"""Reads a log's times, however they are spelled, as seconds."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from statistics import median

from twin.history.hints import DateOrder
from twin.line.mistakes import Mistake, quoted
from twin.line.tables.words import folded, narrowed
from twin.line.values import SECONDS_PER_UNIT

_DAY = 86400.0
_LATEST = 1e10
# Unix time from 2001 on, in seconds, milliseconds, microseconds and nanoseconds.
_UNIX_FROM = 1e9
# A spreadsheet's count of days, from 2000 to 2050, and its count on 1 January 1970.
_SERIAL_DAYS, _SERIAL_EPOCH = (36526, 54789), 25569
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_OTHER_MONTHS = {"ene": 1, "fev": 2, "abr": 4, "avr": 4, "mai": 5, "ago": 8, "aou": 8, "set": 9}
_OTHER_MONTHS |= {"okt": 10, "out": 10, "dez": 12, "dic": 12}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]{0,30}|[.,]\d{1,30})(?:[eE][+-]?\d{1,2})?")
_CLOCK = re.compile(
    r"(上午|下午|오전|오후|午前|午後)? ?(?<!\d)(\d{1,6}):(\d\d)(?::(\d\d))?([.,:]\d{1,9})? ?"
    r"([ap]\.? ?m\.?)? ?(z|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|utc|gmt)?$",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(?<!\d)(\d{1,4})[-/.年년] ?(\d\d?)[-/.月월] ?(\d{1,4})(?!\d)")


def number_in(text: str) -> float | None:
    """With a decimal point or comma. Where it has both, the first groups the thousands."""
    try:
        number = float(text)
    except ValueError:
        if not _NUMBER.fullmatch(text := narrowed(text)):
            return None
        text = text.replace(" ", "").replace("'", "")
        mark = max(",.", key=text.rfind)
        digits = text.replace("," if mark == "." else ".", "")
        try:
            number = float(digits.replace(mark, "" if digits.count(mark) > 1 else "."))
        except ValueError:
            return None
    return number if math.isfinite(number) else None


def has_date(text: str) -> bool:
    try:
        _date_in(_CLOCK.sub("", narrowed(text[:80])), None)
    except ValueError:
        return False
    return True


def has_clock(text: str) -> bool:
    return _CLOCK.search(narrowed(text[:80])) is not None


def is_instant(text: str) -> bool:
    return number_in(text) is not None or has_clock(text) or has_date(text)


def unit_in(heading: str) -> str | None:
    words = folded(heading).split()
    return next((word for word in reversed(words[1:]) if word in SECONDS_PER_UNIT), None)


def seconds_per(unit: str) -> float:
    if unit.lower() not in SECONDS_PER_UNIT:
        raise Mistake(
            f"--time-unit: {quoted(unit)} is not a unit of time. Give ms, s, min, h or d."
        )
    return float(SECONDS_PER_UNIT[unit.lower()])


def length_in(text: str, unit: float) -> float:
    if (number := number_in(text)) is not None:
        seconds = number * unit
    elif clock := _CLOCK.fullmatch(text):
        # A station's work is a matter of minutes, so 1:30 is not an hour and a half.
        seconds = _time_of_day(clock) if clock[4] else _time_of_day(clock, first=60)
    else:
        raise ValueError(text)
    if not 0 <= seconds < _LATEST:
        raise ValueError(text)
    return seconds


def _date_in(text: str, order: DateOrder | None) -> date:
    """With no `order`, it takes whichever gives a date."""
    if found := _NUMERIC_DATE.search(text):
        first, second, third = map(int, found.groups())
        if len(found[1]) > 2:
            return date(first, second, third)
        is_month_first = order == "mdy" or (order is None and second > 12)
        day, month = (second, first) if is_month_first else (first, second)
        return date(third + 2000 * (third < 100), month, day)
    words = folded(text).split()
    months = [
        _MONTHS.index(w[:3]) + 1 if w[:3] in _MONTHS else _OTHER_MONTHS.get(w[:3]) for w in words
    ]
    month, numbers = next(filter(None, reversed(months)), 0), [w for w in words if w.isdecimal()]
    day, year = map(int, numbers[::-1] if numbers and len(numbers[0]) == 4 else numbers)
    if max(day, year) > 9999:
        raise ValueError(text)
    return date(year + 2000 * (year < 100), month, day)


def _time_of_day(clock: re.Match[str], first: int = 3600) -> float:
    hours, minutes, seconds = int(clock[2]), int(clock[3]), int(clock[4] or 0)
    if half := clock[1] or clock[6]:
        hours = hours % 12 + 12 * (half[0] in "pP" or half in ("下午", "오후", "午後"))
    if max(minutes, seconds) > 60:
        raise ValueError(clock[0])
    if clock[5] and not clock[4]:
        first = 60  # A spreadsheet's mm:ss.0.
    fraction = float("." + clock[5][1:]) if clock[5] else 0.0
    return hours * first + minutes * (first / 60) + seconds + fraction


def _offset(written: str) -> tzinfo:
    if not (found := re.search(r"([+-])(\d\d?):?(\d\d)?$", written)):
        return UTC
    ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(ahead if found[1] == "+" else -ahead)


def date_order(texts: Iterable[str]) -> tuple[DateOrder, bool]:
    """Which of day and month comes first, and whether a date proves it.

    Short of proof, it is the order that keeps the dates closest together.
    """
    dates: set[tuple[int, int]] = set()
    likely: DateOrder = "dmy"
    for text in texts:
        if (found := _NUMERIC_DATE.search(text)) and len(found[1]) <= 2:
            first, second = int(found[1]), int(found[2])
            if 12 < max(first, second) <= 31 and min(first, second) <= 12:
                return "dmy" if first > 12 else "mdy", True
            dates.add((first, second))
            likely = "mdy" if "/" in text and text[-1] in "mM" else likely
    firsts, seconds = (len({one[at] for one in dates}) for at in (0, 1))
    return likely if firsts == seconds else "dmy" if firsts > seconds else "mdy", False


class Instants:
    """Call `read` in the order of the rows: that tells midnights and repeated hours apart."""

    def __init__(
        self,
        sample: Sequence[str],
        whole_column: Callable[[], Iterable[str]],
        unit: str | None,
        order: DateOrder | None,
        zone: tzinfo | None,
    ) -> None:
        self.zone: tzinfo = zone or UTC
        self._zone_is_given, self._order = zone is not None, order
        self._scale, self._previous = seconds_per(unit or "s"), -math.inf
        self._days_are_serial = False
        numbers = [number for text in sample if (number := number_in(text)) is not None]
        if 2 * len(numbers) > len(sample):
            self.dated, self.described = self._settle_numbers(numbers, unit)
            self._has_clock = self.dated
            return
        self._has_clock = True
        self.dated = 2 * sum(map(has_date, sample[:200])) > len(sample[:200])
        self.described = "dates and times" if self.dated else "times of day"
        found = (_NUMERIC_DATE.search(text) for text in sample[:200])
        if any(one and len(one[1]) <= 2 for one in found):
            self._order, is_sure = (order, True) if order else date_order(whole_column())
            self.described += ", day first" if self._order == "dmy" else ", month first"
            self.described += "" if is_sure else " (assumed: --date-order changes it)"

    def _settle_numbers(self, numbers: Sequence[float], unit: str | None) -> tuple[bool, str]:
        middle = median(numbers)
        if middle >= _UNIX_FROM and (unit is None or _UNIX_FROM <= middle * self._scale < _LATEST):
            return True, "Unix time"
        steps = [b - a for a, b in pairwise(sorted(set(numbers)))]
        is_in_days = self._scale == _DAY if unit else bool(steps) and median(steps) < 0.005
        if is_in_days and _SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1]:
            self._days_are_serial = True
            return True, "a spreadsheet's dates"
        return False, f"in {unit}" if unit else "in seconds (assumed: --time-unit changes it)"

    @property
    def clock(self) -> tzinfo | None:
        """Whose clocks show these instants as the log wrote them. Plain numbers have none."""
        return self.zone if self.dated else UTC if self._has_clock else None

    def rewind(self) -> None:
        self._previous = -math.inf

    def read(self, text: str) -> float:
        """Raises ValueError for what is no time of this log's kind."""
        try:
            instant = self._instant(text)
        except OverflowError:
            raise ValueError(text) from None
        if not (0 <= instant < _LATEST if self.dated else abs(instant) < _LATEST):
            raise ValueError(text)
        self._previous = instant
        return instant

    def _instant(self, text: str) -> float:
        if (number := number_in(text)) is not None:
            if not self.dated:
                return number * self._scale
            if self._days_are_serial:
                since = timedelta(milliseconds=round((number - _SERIAL_EPOCH) * _DAY * 1000))
                return self._on_the_clock(datetime(1970, 1, 1) + since)
            while number >= 100 * _UNIX_FROM:
                number /= 1000
            if number < _UNIX_FROM / 10:
                raise ValueError(text)
            return number
        if self.dated and len(text) > len("2026-01-01"):
            try:
                return self._on_the_clock(datetime.fromisoformat(text))
            except ValueError:
                pass
        text = narrowed(text[:80])
        clock = _CLOCK.search(text)
        seconds = _time_of_day(clock) if clock else 0.0
        if self.dated:
            day = _date_in(text[: clock.start()] if clock else text, self._order)
            offset = _offset(clock[7]) if clock and clock[7] else None
            midnight = datetime(day.year, day.month, day.day, tzinfo=offset)
            return self._on_the_clock(midnight + timedelta(seconds=seconds))
        if clock is None or clock.start():
            raise ValueError(text)
        if math.isfinite(self._previous) and seconds < _DAY:
            # Nights are long and late rows only a little late.
            days = math.ceil((self._previous - _DAY / 4 - seconds) / _DAY)
            seconds += _DAY * max(days, 0)
        return seconds

    def _on_the_clock(self, moment: datetime) -> float:
        if moment.tzinfo:
            if not self._zone_is_given:
                self.zone, self._zone_is_given = moment.tzinfo, True
            return moment.timestamp()
        instant = moment.replace(tzinfo=self.zone).timestamp()
        if instant < self._previous - 1800:
            again = moment.replace(tzinfo=self.zone, fold=1).timestamp()
            return max(instant, again) if again - self._previous > -1800 else instant
        return instant
