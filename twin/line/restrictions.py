"""What limits where a task may be done, whatever its source: the file, skills, tools or a pin."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from twin.line.mistakes import listing


class Confined(NamedTuple):
    """The task may be done only at these stations, on either leg of a U-line."""

    task: str
    stations: tuple[str, ...]
    why: str
    """As it reads in a list of conflicts, such as `T4 needs the skill pressing`."""


class Together(NamedTuple):
    """The tasks may be spread over so many stations at most, as when they share so many tools."""

    tasks: tuple[str, ...]
    why: str
    most_stations: int = 1
    besides: tuple[str, ...] = ()
    """Stations that don't count, as they have a tool or a skill of their own."""


class Apart(NamedTuple):
    """The two tasks may not share a station."""

    tasks: tuple[str, str]
    why: str


Restriction: TypeAlias = Confined | Together | Apart


def breach(restriction: Restriction, station_of: Mapping[str, str]) -> str | None:
    """How tasks at these stations break the restriction, if they do."""
    if isinstance(restriction, Confined):
        here = station_of.get(restriction.task)
        is_kept = here is None or here in restriction.stations
        return None if is_kept else f"{restriction.why}, but it is at {here}"
    placed = {task: station_of[task] for task in restriction.tasks if task in station_of}
    used = set(placed.values())
    if isinstance(restriction, Apart):
        is_kept = len(used) == len(placed)
        return None if is_kept else f"{restriction.why}, but both are at {used.pop()}"
    if len(used.difference(restriction.besides)) <= restriction.most_stations:
        return None
    where = listing([f"{task} is at {station}" for task, station in placed.items()])
    return f"{restriction.why}, but {where}"


class Site(NamedTuple):
    """What a task list keeps of its line file, so that any plan made from it fits that line."""

    places: Mapping[str, tuple[int, str | None]]
    """Each station's stage and side, in flow order."""
    station_of: Mapping[str, str]
    """Where the file's plan has each task. Empty if it has no plan."""
    needs: tuple[Restriction, ...]
    """What follows from its workers' skills and its tools."""
