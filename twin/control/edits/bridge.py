"""The line that has the tasks and stations of two files."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from edge_agents.messages import explain
from twin.line.line import Line
from twin.line.stations import Station
from twin.line.tasks import Task

_RESTRICTIONS = {"fixed_station", "allowed_stations", "same_station_as", "apart_from", "pinned"}
# What a task that is on its way out still needs to have said of it.
_KEPT_OF_OLD_TASKS = {"id", "name", "time", "side", "tools", "parts", "skills", "instruction"}


class UnbridgeableError(ValueError):
    """The text completes "the edit can't be taken up, as …"."""


def differs(old: Line, new: Line) -> bool:
    """In what the revisions and estimates rest on, as against settings."""
    return _substance(old) != _substance(new)


def bridge_between(old: Line, new: Line) -> Line:
    """No solve runs on it, so it has no restrictions and no plan of its own."""
    if old.layout != new.layout:
        raise UnbridgeableError("its layout is another")
    leaving = [task for task in old.tasks if task.id not in new.tasks.times]
    written = new.model_dump(mode="json", exclude_defaults=True)
    written["tasks"] = [
        *(task.model_dump(mode="json", exclude=_RESTRICTIONS) for task in new.tasks),
        *(_on_its_way_out(task, new) for task in leaving),
    ]
    written["stations"] = _all_stations(old, new)
    try:
        return Line.model_validate(written)
    except ValidationError as error:
        raise UnbridgeableError(f"the two files clash: {explain(error)}") from None


def _substance(line: Line) -> object:
    is_two_sided = line.layout == "two_sided"
    tasks = [
        (it.id, it.products or it.time, set(it.after), it.times, it.side if is_two_sided else None)
        for it in line.tasks
    ]
    return (
        line.layout,
        line.tasks.order,
        line.tasks.products,
        tasks,
        line.shape.slots,
        line.first_plan,
    )


def _on_its_way_out(task: Task, new: Line) -> dict[str, Any]:
    written = task.model_dump(mode="json", include=_KEPT_OF_OLD_TASKS)
    return written | {"products": dict.fromkeys(new.tasks.products, task.time)}


def _all_stations(old: Line, new: Line) -> list[dict[str, Any]]:
    """In flow order. One that leaves stays behind the station that it followed."""
    known = {station.id: station for station in (*old.stations, *new.stations)}
    was, places = _places(old), _places(new)
    staying = set(new.shape.stations)
    stayed = staying.intersection(old.shape.stations)
    if _order(was, stayed, old.stations) != _order(places, stayed, new.stations):
        raise UnbridgeableError("its stations stand in another order")
    at = 0
    for place in was:
        leaving = [station for station in place if station not in staying]
        if anchor := next((station for station in place if station in staying), None):
            at = next(n for n, others in enumerate(places) if anchor in others)
            places[at] += leaving
        else:
            places.insert(at, leaving)
        at += 1
    return [
        known[station].model_dump(mode="json", exclude={"tasks", "return_tasks"})
        | {"position": position if new.layout == "two_sided" else None}
        for position, place in enumerate(places, start=1)
        for station in place
    ]


def _places(line: Line) -> list[list[str]]:
    """The stations at each position."""
    places: dict[int, list[str]] = {}
    for slot in line.shape.slots:
        if not slot.returning:
            places.setdefault(slot.position, []).append(slot.station)
    return list(places.values())


def _order(places: list[list[str]], among: set[str], stations: Sequence[Station]) -> object:
    sides = {station.id: station.side for station in stations}
    return [kept for place in places if (kept := [(s, sides[s]) for s in place if s in among])]
