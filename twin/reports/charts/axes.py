"""Scales with round ticks, and text cut to fit."""

import math
import unicodedata
from typing import NamedTuple

from twin.reports.figures import number

_CHARACTER_WIDTH = 6.6  # Pixels, at the charts' 12 px type.


class Scale(NamedTuple):
    """Maps values onto the pixels from `first` to `last`."""

    ticks: list[float]
    first: float
    last: float

    @classmethod
    def over(
        cls, low: float, high: float, first: float, last: float, whole: bool = False
    ) -> "Scale":
        if high - low <= 1e-9 * abs(high):
            low, high = max(low - 1, 0), high + 1
        rough = (high - low) / 7
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        step = max(step, 1) if whole else step
        steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
        return cls([count * step for count in steps], first, last)

    def at(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.first + share * (self.last - self.first), 1)

    @property
    def marks(self) -> list[tuple[float, str]]:
        return [(self.at(tick), number(tick)) for tick in self.ticks]


def width_of(text: str) -> float:
    return _CHARACTER_WIDTH * sum(map(_columns, text))


def fitted(text: str, pixels: float) -> str:
    if width_of(text) <= pixels:
        return text
    room = pixels / _CHARACTER_WIDTH - 1
    for count, character in enumerate(text):
        if (room := room - _columns(character)) < 0:
            return text[:count].rstrip() + "…"
    return text


def _columns(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.85
    return 1.25 if character.isupper() else 1
