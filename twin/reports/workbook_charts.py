"""Excel's own charts, drawn from a sheet of their data."""

from collections.abc import Sequence
from typing import Any

from twin.reports.charts.curve import Curve
from twin.reports.charts.yamazumi import Yamazumi

CHART_ROWS = 23

_SHEET = "Charts"
_SIZE = {"width": 860, "height": 440}
# Excel allows 255 series, and each layer of tasks may need two.
_MOST_LAYERS = 120
_TASK, _RETURNING, _MOVED = "#B9D3F0", "#B5E0D2", "#FFC966"
_LINES = (
    {"color": "#1F5FAE", "width": 2.25},
    {"color": "#525D6D", "width": 1.25, "dash_type": "dash"},
    {"color": "#A35A00", "width": 1.5, "dash_type": "round_dot"},
)


class ChartMaker:
    def __init__(self, book: Any) -> None:
        self._book, self._sheet, self._columns = book, book.add_worksheet(_SHEET), 0
        self._sheet.hide()

    def chart(self, shown: Yamazumi | Curve) -> Any:
        chart = self._yamazumi(shown) if isinstance(shown, Yamazumi) else self._curve(shown)
        chart.set_title({"name": shown.title, "name_font": {"size": 12}})
        chart.set_size(_SIZE)
        return chart

    def _column(self, cells: Sequence[str | float]) -> list[str | int]:
        """Writes the cells in the next column, and returns their range."""
        column, self._columns = self._columns, self._columns + 1
        for row, cell in enumerate(cells):
            if isinstance(cell, str):
                self._sheet.write_string(row, column, cell)
            else:
                self._sheet.write_number(row, column, cell)
        return [_SHEET, 0, column, len(cells) - 1, column]

    def _yamazumi(self, shown: Yamazumi) -> Any:
        stations = shown.workload.stations
        chart = self._book.add_chart({"type": "column", "subtype": "stacked"})
        names = self._column([work.station.id for work in stations])
        layers = max(len(work.pieces) for work in stations)
        if layers > _MOST_LAYERS:
            ends = self._column([work.end for work in stations])
            chart.add_series({"categories": names, "values": ends, "fill": {"color": _TASK}})
        else:
            for layer in range(layers):
                for series in self._layer(shown, layer):
                    chart.add_series({"categories": names, "gap": 20, **series})
        lines = self._book.add_chart({"type": "line"})
        for level, line in (
            (shown.workload.cycle_time, {"color": "#B3261E"}),
            (shown.target, _LINES[1]),
        ):
            if level is not None:
                values = self._column([level] * len(stations))
                lines.add_series({"categories": names, "values": values, "line": line})
        chart.combine(lines)
        chart.set_legend({"none": True})
        chart.set_y_axis(_axis("Seconds", shown.scale.ticks))
        return chart

    def _layer(self, shown: Yamazumi, layer: int) -> list[dict[str, Any]]:
        """Each station's task at this turn, on top of any wait for it."""
        works = [work.pieces for work in shown.workload.stations]
        pieces = [work[layer] if layer < len(work) else None for work in works]
        waits = [
            piece.start - (work[layer - 1].end if layer else 0) if piece else 0
            for piece, work in zip(pieces, works, strict=True)
        ]
        series = [{"values": self._column(waits), "fill": {"none": True}}] if any(waits) else []
        custom = [
            {"value": _label(shown.marked(piece))}
            if piece and piece.time > shown.scale.ticks[-1] / 30
            else {"delete": True}
            for piece in pieces
        ]
        colours = (
            _MOVED if p and p.task in shown.moved else _RETURNING if p and p.returning else _TASK
            for p in pieces
        )
        border = {"color": "#FFFFFF"}
        tasks = {
            "values": self._column([piece.time if piece else 0 for piece in pieces]),
            "points": [{"fill": {"color": colour}, "border": border} for colour in colours],
            "data_labels": {"value": True, "custom": custom, "font": {"size": 8}},
        }
        return [*series, tasks]

    def _curve(self, shown: Curve) -> Any:
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
        for series, line in zip(shown.series, _LINES, strict=False):
            across, up = zip(*shown.corners(series), strict=True)
            marker = {"type": "circle" if len(across) == 1 else "none"}
            chart.add_series(
                {
                    "name": series.name,
                    "categories": self._column(across),
                    "values": self._column(up),
                    "line": line,
                    "marker": marker,
                }
            )
        chart.set_legend({"position": "bottom", "none": len(shown.series) == 1})
        chart.set_x_axis(_axis(shown.x_name, shown.across.ticks))
        chart.set_y_axis(_axis(shown.y_name, shown.up.ticks))
        return chart


def _axis(name: str, ticks: list[float]) -> dict[str, Any]:
    grid = {"visible": True, "line": {"color": "#E1E6ED"}}
    scale = {"min": ticks[0], "max": ticks[-1], "major_unit": ticks[1] - ticks[0]}
    return {"name": name, "major_gridlines": grid, **scale}


def _label(text: str) -> str:
    """XlsxWriter would take one such as Sheet!A1 for a reference."""
    return text.replace("!", "!\N{ZERO WIDTH SPACE}")
