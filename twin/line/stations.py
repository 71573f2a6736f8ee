"""Stations, and the order in which a unit meets them in each layout."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from pydantic import Field

from twin.line.limits import MAX_STATIONS
from twin.line.mistakes import Mistake, first_repeat
from twin.line.values import Count, Label, Name, Number, PositiveCount, Record, Several, TaskId

Layout: TypeAlias = Literal["straight", "two_sided", "u"]
Side: TypeAlias = Literal["L", "R"]


class Station(Record):
    id: Name
    buffer: Count = 3
    tasks: Several[TaskId] | None = None
    at: tuple[Number, Number] | None = None
    position: PositiveCount | None = None
    side: Side | None = None
    return_tasks: Several[TaskId] = ()
    machine: Label | None = Field(default=None, exclude_if=lambda machine: machine is None)


class Visit(NamedTuple):
    """One stop of a unit at a station. Facing stations share a stage."""

    stage: int
    station_index: int
    key: Literal["tasks", "return_tasks"]
    tasks: tuple[str, ...]


def visits(stations: Sequence[Station]) -> list[Visit]:
    """The way out, then the way back, on which only a U-line has work."""
    way_out = [
        Visit(station.position or index + 1, index, "tasks", station.tasks or ())
        for index, station in enumerate(stations)
    ]
    turn = max(visit.stage for visit in way_out)
    way_back = [
        Visit(turn + len(stations) - index, index, "return_tasks", station.return_tasks)
        for index, station in enumerate(stations)
    ]
    return way_out + way_back[::-1]


def numbered_stations(count: int, layout: Layout) -> tuple[Station, ...]:
    """S1 to Sn, with no plan. On a two-sided line they pair up, left then right."""
    _check_count(count)
    if layout == "two_sided":
        return tuple(
            Station(id=f"S{index + 1}", position=index // 2 + 1, side="R" if index % 2 else "L")
            for index in range(count)
        )
    return tuple(Station(id=f"S{index + 1}") for index in range(count))


def check_stations(stations: Sequence[Station], layout: Layout) -> None:
    _check_count(len(stations))
    repeat = first_repeat(station.id for station in stations)
    if repeat is not None:
        message = f"station {stations[repeat].id} is listed twice. Give each its own id."
        raise Mistake(message, repeat, "id")
    for index, station in enumerate(stations):
        if station.return_tasks and layout != "u":
            message = "only a U-line has return tasks. Remove them, or write 'layout: u'."
            raise Mistake(message, index, "return_tasks")
    if layout == "two_sided":
        _check_pairs(stations)
    else:
        _check_single_file(stations)


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_STATIONS:
        raise Mistake(f"a line has from 1 to {MAX_STATIONS:,} stations, not {count:,}.")


def _check_pairs(stations: Sequence[Station]) -> None:
    occupant: dict[tuple[int, str], str] = {}
    for index, station in enumerate(stations):
        if station.position is None or station.side is None:
            raise Mistake(
                f"station {station.id} is on a two-sided line. Give it a position (1, 2, ...) "
                "and a side (L or R).",
                index,
            )
        other = occupant.setdefault((station.position, station.side), station.id)
        if other != station.id:
            raise Mistake(
                f"stations {other} and {station.id} are both on side {station.side} of position "
                f"{station.position}. Move one of them.",
                index,
            )


def _check_single_file(stations: Sequence[Station]) -> None:
    for index, station in enumerate(stations):
        if station.side is not None:
            message = "only a two-sided line has sides. Remove it, or write 'layout: two_sided'."
            raise Mistake(message, index, "side")
        if station.position not in (None, index + 1):
            raise Mistake(
                f"station {station.id} is number {index + 1} in the list, which sets the flow "
                "order. Remove the position, or write 'layout: two_sided'.",
                index,
                "position",
            )
