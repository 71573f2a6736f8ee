"""Times as spreadsheets hold them: with either decimal mark, with a unit, or as on a clock."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from twin.line.mistakes import Mistake, quoted
from twin.line.tables import Clock, Date, Formula, Number
from twin.line.tables.words import narrowed
from twin.line.task_lists.headings import unit_named
from twin.line.values import SECONDS_PER_UNIT, parse_seconds

_SECONDS_PER_STUDY_UNIT = {"tmu": Decimal("0.036"), "cmin": Decimal("0.6")}
_PRIMES = str.maketrans("\u2032\u2019\u201d\u2212", "''\"-")
_MARK_BETWEEN_DIGITS = re.compile(r"\d([.,])\d+(?![\d.,])")
_MAYBE_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}(?![\d.,]|[eE][+-]?\d)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_NUMBER = r"[+-]?(?:\d+(?:[.,' ]\d{3}(?!\d))*(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_AMOUNT = re.compile(rf"""({_NUMBER}) ?([^\W\d]+\.?|''|["'])? ?""")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{0,6}):([0-5]\d(?:[.,]\d{1,9})?)")
_RAISED = re.compile("[\u00b2\u00b3\u00b9\u2070-\u2079]")
_THOUSAND_AT_HAND = re.compile(r"[1-9]\d\d")
_LONGEST_TIME = 80


def is_time(cell: str) -> bool:
    """By its looks, whatever the unit and the decimal mark."""
    if cell.isdecimal() or isinstance(cell, Number):
        return True
    text = _plain(cell)
    return bool(_CLOCK.fullmatch(text) or _amounts(text))


def is_plain_number(cell: str) -> bool:
    return cell.replace(".", "").replace(",", "").isdecimal()


class Times:
    """Reads the cells of some columns, each in the light of the others."""

    def __init__(
        self,
        cells: Iterable[str],
        delimiter: str | None,
        decimal: str | None,
        *,
        is_wary: bool = False,
    ) -> None:
        written = set(typed := [cell for cell in cells if not isinstance(cell, Number)])
        shown = {
            mark[1]
            for cell in map(_plain, written)
            if (mark := _MARK_BETWEEN_DIGITS.search(cell)) and not _MAYBE_THOUSANDS.match(cell)
        }
        self.shows_point = decimal == "." or shown == {"."}
        # Spreadsheets use semicolons where the comma is the decimal mark: nothing is assumed there.
        # Nor between tabs, if 1.200 stands among numbers such as 950.
        is_open = delimiter == ";" or (
            delimiter == "\t" and is_wary and any(map(_THOUSAND_AT_HAND.fullmatch, written))
        )
        self._marks = {decimal} if decimal else shown or (set() if is_open else {"."})
        self._may_group = bool(decimal) or any(
            "." in cell and "," in cell and _GROUPED.match(cell) for cell in written
        )
        clocks = [cell for cell in typed if isinstance(cell, Clock)]
        self._shows_seconds = any(c.count(":") == 2 and not c.endswith(":00") for c in clocks)
        self._hides_seconds = any(cell.count(":") == 1 for cell in clocks)

    def seconds(self, cell: str, unit: str) -> float:
        if not cell:
            raise Mistake("the time is missing. Write one, or 0 for a task that takes none.")
        if isinstance(cell, Number) or (cell.isascii() and cell.isdecimal()):
            return _in_seconds(cell, unit)
        if isinstance(cell, Formula):
            raise Mistake(
                f"the formula {quoted(cell)} was saved without its result. Open the workbook in "
                "a spreadsheet program, and save it again."
            )
        if isinstance(cell, Date):
            raise Mistake(
                f"the spreadsheet made a date of this time ({cell[:10]}). Format the cell as a "
                "number, and type the time again."
            )
        text = _plain(cell)
        if clock := _CLOCK.fullmatch(text):
            return self._on_clock(cell, clock, unit)
        if not (amounts := _amounts(text)):
            raise Mistake(
                f"{quoted(cell)} is not a time. Write a number such as 14.5, or add a unit: "
                "30s, 1.5min, 1:30."
            )
        return math.fsum(_in_seconds(self._number(n), own or unit) for n, own in amounts)

    def _number(self, written: str) -> str:
        if doubtful := _MAYBE_THOUSANDS.fullmatch(written):
            if self._marks == {doubtful[1]}:
                return written.replace(",", ".")
            if not (self._may_group and len(self._marks) == 1):
                whole, digits = written.split(doubtful[1])
                raise Mistake(
                    f"{quoted(written)} could be a decimal or a number of thousands. Write "
                    f"{whole}.{digits}0 for the first, or {whole}{digits} for the second, or give "
                    "--decimal point or --decimal comma."
                )
        if grouped := _GROUPED.fullmatch(written):
            written = written.replace(grouped[1], "")
        return with_point(written)

    def _on_clock(self, cell: str, clock: re.Match[str], unit: str) -> float:
        hours, minutes, seconds = clock[1], int(clock[2] or 0), Decimal(with_point(clock[3]))
        is_in_hours = unit in ("h", "h:mm")
        if isinstance(cell, Clock) and self._hides_seconds:
            # Typed as 1:30, a spreadsheet stores an hour and a half, and 25:30 as 25:30:00.
            if self._shows_seconds:
                is_in_hours = True
            elif not unit:
                raise Mistake(
                    f"the spreadsheet stores {quoted(cell)} as hours and minutes, but minutes and "
                    "seconds may be meant. Give --time-unit m:ss or --time-unit h:mm."
                )
            elif hours:
                minutes, seconds, hours = int(hours), Decimal(minutes), None
        if hours:
            return parse_seconds(int(hours) * 3600 + minutes * 60 + seconds)
        return parse_seconds((minutes * 60 + seconds) * (60 if is_in_hours else 1))


def with_point(cell: str) -> str:
    has_decimal_comma = cell.count(",") == 1 and "." not in cell
    return cell.replace(",", ".") if has_decimal_comma else cell


def _plain(cell: str) -> str:
    text = cell[: _LONGEST_TIME + 1]
    # The raised 1 of a footnote must not become a digit.
    return text if _RAISED.search(text) else narrowed(text).translate(_PRIMES)


def _amounts(text: str) -> list[tuple[str, str]]:
    """Each number with its unit, as in `1 min 30 s`. None if the text is anything else."""
    amounts: list[tuple[str, str]] = []
    at = 0
    while at < len(text) <= _LONGEST_TIME:
        if not (found := _AMOUNT.match(text, at)):
            return []
        sign = found[2] or ""
        unit = {"": "", "'": "min", '"': "s", "''": "s"}.get(sign, unit_named(sign) or None)
        if unit == "" and amounts and amounts[-1][1] == "min":
            unit = "s"
        is_sum = bool(amounts) or found.end() < len(text)
        if unit is None or (is_sum and (not unit or unit in (other for _, other in amounts))):
            return []
        amounts.append((found[1], unit))
        at = found.end()
    return amounts


def _in_seconds(number: str, unit: str) -> float:
    if unit in SECONDS_PER_UNIT:
        return parse_seconds(number, unit)
    amount = parse_seconds(number)
    if unit in _SECONDS_PER_STUDY_UNIT:
        return float(Decimal(repr(amount)) * _SECONDS_PER_STUDY_UNIT[unit])
    if amount:
        raise Mistake(
            f"{quoted(number)} is not written as {unit}. Write it so, or give the unit of plain "
            "numbers with --time-unit."
        )
    return 0.0
