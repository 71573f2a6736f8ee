"""One figure against another: a front, or a schedule."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from twin.reports.charts.axes import Scale
from twin.reports.figures import number


class Series(NamedTuple):
    name: str
    points: list[tuple[float, float]]


@dataclass(frozen=True)
class Curve:
    """The first series is the result. The others are there to compare it with."""

    kind: ClassVar[str] = "curve"
    size: ClassVar[tuple[int, int]] = 900, 400

    title: str
    x_name: str
    y_name: str
    series: list[Series]
    is_stepped: bool = False
    """Each value holds until the next point, and x is a whole number."""
    marked: tuple[float, float, str] | None = None

    @cached_property
    def across(self) -> Scale:
        values = [x for one in self.series for x, _ in one.points]
        return Scale.over(min(values), max(values), 80, self.size[0] - 50, self.is_stepped)

    @cached_property
    def up(self) -> Scale:
        values = [y for one in self.series for _, y in one.points]
        is_whole = all(isinstance(value, int) for value in values)
        low, high = min(values), max(values)
        room = (high - low) * 0.04 * self.is_stepped
        return Scale.over(max(low - room, 0), high + room, self.size[1] - 56, 24, is_whole)

    def corners(self, series: Series) -> list[tuple[float, float]]:
        corners = series.points[:1]
        for x, y in series.points[1:]:
            corners += [(x, corners[-1][1]), (x, y)] if self.is_stepped else [(x, y)]
        return corners

    def path(self, series: Series) -> str:
        return " ".join(f"{self.across.at(x)},{self.up.at(y)}" for x, y in self.corners(series))

    @property
    def dots(self) -> list[tuple[float, float, str]]:
        return [
            (
                self.across.at(x),
                self.up.at(y),
                f"{self.x_name}: {number(x)}. {self.y_name}: {number(y)}.",
            )
            for x, y in self.series[0].points
        ]
