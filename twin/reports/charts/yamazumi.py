"""Each station's tasks, stacked against the cycle time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

from twin.reports.charts.axes import Scale, fitted
from twin.reports.figures import number
from twin.reports.workload import Piece, StationWork, Workload

MOVED, RETURNING = "◆", "↩"

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 110, 28, 46
_PLOT_WIDTH, _NARROWEST, _WIDEST = 880, 46, 190
_LABEL_HEIGHT = 13


class Block(NamedTuple):
    y: float
    height: float
    label: str
    hint: str
    is_moved: bool
    is_returning: bool


class Bar(NamedTuple):
    x: float
    load_y: float
    label: str
    place: str
    load: str
    is_bottleneck: bool
    blocks: list[Block]


@dataclass(frozen=True)
class Yamazumi:
    kind: ClassVar[str] = "yamazumi"
    left: ClassVar[int] = _LEFT

    title: str
    workload: Workload
    names: Mapping[str, str] = field(default_factory=dict)
    moved: Collection[str] = ()
    target: float | None = None
    highest: float = 0.0
    """Charts that are to be compared share a scale that reaches this."""

    @property
    def pitch(self) -> float:
        return round(min(max(_PLOT_WIDTH / len(self.workload.stations), _NARROWEST), _WIDEST), 1)

    @property
    def bar_width(self) -> float:
        return round(self.pitch * 0.84, 1)

    @property
    def right(self) -> float:
        return _LEFT + self.pitch * len(self.workload.stations)

    @property
    def size(self) -> tuple[float, float]:
        return self.right + _RIGHT, self.scale.first + _BOTTOM

    @cached_property
    def scale(self) -> Scale:
        most = max(len(work.pieces) for work in self.workload.stations)
        highest = max(self.highest, self.workload.cycle_time, self.target or 0)
        return Scale.over(0, highest, _TOP + min(max(30 * most, 300), 520), _TOP)

    @property
    def levels(self) -> list[tuple[float, float, str]]:
        """The height of each line across the bars, that of its label, and the label."""
        cycle_time = self.workload.cycle_time
        cycle = self.scale.at(cycle_time)
        levels = [(cycle, cycle, f"Cycle {number(cycle_time)} s")]
        if self.target is not None and number(self.target) != number(cycle_time):
            target = self.scale.at(self.target)
            clear = min(target, cycle - 14) if target <= cycle else max(target, cycle + 14)
            levels.append((target, clear, f"Target {number(self.target)} s"))
        return levels

    @property
    def legend(self) -> list[str]:
        stations = self.workload.stations
        entries = {
            f"{MOVED} moves": bool(self.moved),
            f"{RETURNING} on the way back": any(p.returning for w in stations for p in w.pieces),
            "A gap is a wait for the facing station": any(w.end > w.load + 1e-6 for w in stations),
        }
        return [entry for entry, is_used in entries.items() if is_used]

    @property
    def bars(self) -> list[Bar]:
        cycle_time = self.workload.cycle_time
        return [
            Bar(
                x=round(_LEFT + self.pitch * (index + 0.08), 1),
                load_y=self._above(work.end),
                label=fitted(work.station.id, self.pitch - 4),
                place=fitted(_place(work), self.pitch - 4),
                load=f"{work.load:,.0f}" if work.load >= 1000 else f"{work.load:.4g}",
                is_bottleneck=work.end >= cycle_time * (1 - 1e-9),
                blocks=[self._block(piece) for piece in work.pieces],
            )
            for index, work in enumerate(self.workload.stations)
        ]

    def marked(self, piece: Piece) -> str:
        marks = MOVED * (piece.task in self.moved) + RETURNING * piece.returning
        return f"{marks} {piece.task}" if marks else piece.task

    def _above(self, end: float) -> float:
        """Clear of the lines across the bars."""
        y = self.scale.at(end) - 9
        for level in sorted((line for line, _, _ in self.levels), reverse=True):
            y = level - 9 if abs(level - y) < 9 else y
        return round(y, 1)

    def _block(self, piece: Piece) -> Block:
        top = self.scale.at(piece.end)
        height = round(self.scale.at(piece.start) - top, 1)
        text = f"{self.marked(piece)} {self.names.get(piece.task, '')}".rstrip()
        shown = text if self.bar_width > 70 else self.marked(piece)
        label = fitted(shown, self.bar_width - 4) if height >= _LABEL_HEIGHT else ""
        hint = f"{text}: {number(piece.time)} s"
        return Block(top, height, label, hint, piece.task in self.moved, piece.returning)


def _place(work: StationWork) -> str:
    station = work.station
    return f"{station.position} {station.side}" if station.side else station.machine or ""
