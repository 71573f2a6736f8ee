"""The precedence graph, with each task's time and station."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

from twin.line.tasks import TaskList
from twin.reports.charts.axes import fitted, width_of
from twin.reports.charts.yamazumi import MOVED
from twin.reports.figures import number
from twin.reports.workload import Workload

MOST_PLACES = 20_000

_ROW, _GAP, _MARGIN = 44, 30, 24
_NARROWEST, _WIDEST = 44, 150
_TINTS = 8


class Node(NamedTuple):
    x: float
    y: float
    label: str
    detail: str
    hint: str
    tint: int
    is_moved: bool


class Drawing(NamedTuple):
    size: tuple[float, float]
    node_width: float
    nodes: list[Node]
    arcs: list[str]


@dataclass(frozen=True)
class Network:
    kind: ClassVar[str] = "network"

    title: str
    tasks: TaskList
    workload: Workload
    moved: Collection[str] = ()

    @cached_property
    def drawing(self) -> Drawing | None:
        """None for a graph that is too large to draw."""
        from twin.reports.charts.layering import layered  # scipy is slow to load.

        layering = layered(self.tasks.order, self.tasks.predecessors, MOST_PLACES)
        if layering is None:
            return None
        names = {task.id: task.name for task in self.tasks}
        texts = [
            (
                piece.task,
                f"{MOVED} {piece.task}" if piece.task in self.moved else piece.task,
                f"{work.station.id} · {piece.time:.5g}",
                f"{piece.task} {names[piece.task]}".rstrip()
                + f": {number(piece.time)} s at {work.station.id}",
                index % _TINTS,
            )
            for index, work in enumerate(self.workload.stations)
            for piece in work.pieces
        ]
        widest = max(max(width_of(text[1]), width_of(text[2]) * 0.85) for text in texts)
        width = round(min(max(widest + 8, _NARROWEST), _WIDEST))

        def pixels(place: tuple[int, float]) -> tuple[float, float]:
            return 2 + place[0] * (width + _GAP), round(_MARGIN + place[1] * _ROW, 1)

        nodes = [
            Node(
                *pixels(layering.places[task]),
                fitted(label, width - 6),
                fitted(detail, (width - 6) / 0.85),
                hint,
                tint,
                task in self.moved,
            )
            for task, label, detail, hint, tint in texts
        ]
        routes = [[pixels(place) for place in route] for route in layering.routes]
        lowest = max([node.y for node in nodes] + [y for route in routes for _, y in route])
        size = max(node.x for node in nodes) + width + 2, lowest + _MARGIN
        return Drawing(size, width, nodes, [_path(route, width) for route in routes])


def _path(route: list[tuple[float, float]], width: float) -> str:
    """It bends only between columns, so that it runs through no task."""
    steps = [f"M{route[0][0]},{route[0][1]}"]
    for (x, y), (next_x, next_y) in pairwise(route):
        middle = next_x - _GAP / 2 - 3
        steps.append(f"H{x + width}C{middle},{y} {middle},{next_y} {next_x - 6},{next_y}")
    return "".join(steps) + "h5"
