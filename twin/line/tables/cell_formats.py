"""Turns a workbook's stored number into the cell that its format makes of it."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from twin.line.tables.cells import Clock, Date, Labelled, Number

Kind: TypeAlias = Literal["number", "percent", "date", "clock", "hours and minutes"]

_BUILT_IN: dict[int, Kind] = {
    **dict.fromkeys((9, 10), "percent"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "date"),
    **dict.fromkeys((19, 21, 33, 35, 45, 46, 47), "clock"),
    **dict.fromkeys((18, 20, 32, 34), "hours and minutes"),
}
_SHOWN = re.compile(r'"([^"]*)"|\\(.)')
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm|e[+-]')


class Style(NamedTuple):
    kind: Kind = "number"
    label: str = ""
    is_struck: bool = False


def styles_of(elements: Iterable[tuple[str, dict[str, str]]]) -> dict[str, Style]:
    """By the number that cells give, from the elements of a workbook's styles."""
    styles: dict[str, Style] = {}
    codes: dict[int, str | None] = {}
    struck, fonts, is_for_cells = set(), 0, False
    for tag, attributes in elements:
        if tag == "numFmt" and not styles:
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode")
        elif tag == "font":
            fonts += 1
        elif tag == "strike" and attributes.get("val") not in ("0", "false"):
            struck.add(str(fonts - 1))
        elif tag in ("cellXfs", "cellStyleXfs"):
            is_for_cells = tag == "cellXfs"
        elif tag == "xf" and is_for_cells:
            number = int(attributes.get("numFmtId", 0))
            kind, label = _kind_of(number, codes.get(number)), _label_of(codes.get(number))
            styles[str(len(styles))] = Style(kind, label, attributes.get("fontId") in struck)
    return styles


@lru_cache(maxsize=256)
def _kind_of(format_id: int, code: str | None) -> Kind:
    if code is None:
        return _BUILT_IN.get(format_id, "number")
    marks = _LITERALS.sub("", code[:255].lower()).partition(";")[0]
    if "0" in marks.partition("s")[0] or "#" in marks:  # As in `0.0 s`, where s is only a unit.
        return "percent" if "%" in marks else "number"
    if "y" in marks or "d" in marks:
        return "date"
    if "s" in marks or "[m" in marks:
        return "clock"
    if "h" in marks:
        return "hours and minutes"
    return "date" if "m" in marks else "number"


@lru_cache(maxsize=256)
def _label_of(code: str | None) -> str:
    """The text that a format adds to a number."""
    pieces = _SHOWN.findall((code or "")[:255].partition(";")[0])
    return "".join(quoted or escaped for quoted, escaped in pieces).strip()


def formatted(stored: str, style: Style, epoch: datetime) -> str:
    cell = _of_kind(stored, style.kind, epoch)
    if style.label and isinstance(cell, Number):
        cell = Labelled(cell)
        cell.label = style.label
    return cell


def _of_kind(stored: str, kind: Kind, epoch: datetime) -> str:
    if kind == "number" and stored.isdecimal():
        return Number(stored)
    try:
        value = float(stored)
        if kind == "date" and value >= 1:
            moment = epoch + timedelta(milliseconds=round(value * 86_400_000))
            return Date(moment.isoformat())
        if kind == "percent":
            return f"{value * 100:.13g}%"
        if kind != "number" and value >= 0:
            return _clock(round(value * 86_400_000), kind)
    except (ValueError, OverflowError):
        return stored
    # A spreadsheet keeps 15 digits, and writes 4.6 as 4.5999999999999996.
    return Number(f"{value:.15g}") if math.isfinite(value) else stored


def _clock(milliseconds: int, kind: Kind) -> Clock:
    minutes, rest = divmod(milliseconds, 60_000)
    shown = f"{minutes // 60}:{minutes % 60:02}"
    if kind == "hours and minutes" and not rest:
        return Clock(shown)
    return Clock(f"{shown}:{rest / 1000:06.3f}".removesuffix(".000"))
