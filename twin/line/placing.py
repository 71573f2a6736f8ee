"""Turns what tasks say of their stations into restrictions on the stations of one shape."""

import re
from collections.abc import Iterable, Iterator, Mapping

from twin.line.mistakes import Mistake, listing, quoted, suggestion
from twin.line.restrictions import Apart, Confined, Restriction, Site, Together
from twin.line.shape import Lists, Shape
from twin.line.tasks import Task, TaskList

_NUMBERED = re.compile(r"S?0*([1-9]\d{0,8})", re.ASCII)


def stations_of(shape: Shape, plan: Lists) -> dict[str, str]:
    """Each task's station, on whichever leg."""
    return {task: shape.slot[key].station for key, work in plan.items() for task in work}


def site_of(shape: Shape, plan: Lists | None, needs: Iterable[Restriction]) -> Site:
    places = {one.station: (one.stage, one.side) for one in shape.slots if not one.returning}
    return Site(places, stations_of(shape, plan or {}), tuple(needs))


def restrictions_on(
    tasks: TaskList, shape: Shape, plan: Lists | None = None
) -> tuple[Restriction, ...]:
    """The tasks' own restrictions, and those that the list carries from its line file.

    Pinned tasks stay where `plan` has them, or else the line file's plan. A station that the shape
    is too short for is left out, so a task may be left with none.
    """
    if not tasks.is_restricted:
        return ()
    names = _Names(shape, tasks.site)
    homes = {} if plan is None else stations_of(shape, plan)
    found: list[Restriction] = []
    for index, task in enumerate(tasks):
        if task.is_restricted:
            found += _confinements(task, index, names)
            found += _pin(task, homes, names)
    found += _pairs(tasks)
    for need in tasks.site.needs if tasks.site else ():
        if isinstance(need, Confined):
            found.append(need._replace(stations=names.carried(need.stations)))
        elif isinstance(need, Together):
            found.append(need._replace(besides=names.carried(need.besides)))
    return tuple(found)


def last_named(shape: Shape, restrictions: Iterable[Restriction]) -> int:
    """The last position that a restriction names, or 0. Past it, all are alike."""
    named: set[str] = set()
    for one in restrictions:
        if not isinstance(one, Apart):
            named.update(one.stations if isinstance(one, Confined) else one.besides)
    return max((shape.slot[station].position for station in named), default=0)


def check_stations_named(tasks: TaskList, shape: Shape) -> None:
    """On a line, each station that a task names must be there."""
    names = _Names(shape, None)
    for index, task in enumerate(tasks):
        for key, written in _written(task):
            for name in written:
                if names.find(name, task, index, key) is None:
                    raise _unknown(name, task, shape.stations, index, key)
        both = [set(one.stations) for one in _confinements(task, index, names)]
        if both and not set.intersection(*both):
            raise Mistake(
                f"task {task.id} is fixed at station {task.fixed_station}, but allowed only at "
                f"{listing(task.allowed_stations)}. Remove one of the two.",
                index,
                "fixed_station",
            )


class _Names:
    """Finds a station by its id or number. With a site, those are the line file's."""

    def __init__(self, shape: Shape, site: Site | None) -> None:
        self.site = site
        self._ids = tuple(site.places) if site else shape.stations
        self._here: Mapping[str, str | None]
        self._here = _matched(site, shape) if site else {one: one for one in shape.stations}
        self._is_numbered = _is_numbered(self._ids)

    def find(self, name: str, task: Task, *at: str | int) -> str | None:
        if name in self._here:
            return self._here[name]
        number = _NUMBERED.fullmatch(name)
        if number is None or not (name.isdecimal() or self._is_numbered):
            raise _unknown(name, task, self._ids, *at)
        count = int(number[1])
        return self._here[self._ids[count - 1]] if count <= len(self._ids) else None

    def carried(self, stations: Iterable[str]) -> tuple[str, ...]:
        return tuple(here for station in stations if (here := self._here[station]))


def _matched(site: Site, shape: Shape) -> dict[str, str | None]:
    """For each station of the file, the shape's that has its id or, failing that, its place."""
    places = site_of(shape, None, ()).places
    by_id = not _is_numbered(shape.stations)
    if len({side is None for _, side in (*places.values(), *site.places.values())}) == 1:
        at_place = {place: station for station, place in places.items()}
        placed = {station: at_place.get(place) for station, place in site.places.items()}
    else:
        placed = dict.fromkeys(site.places) | dict(zip(site.places, places, strict=False))
    if not by_id:
        return placed
    return {
        station: station if station in places else None if other in site.places else other
        for station, other in placed.items()
    }


def _is_numbered(ids: Iterable[str]) -> bool:
    return all(name == f"S{number}" for number, name in enumerate(ids, start=1))


def _unknown(name: str, task: Task, ids: tuple[str, ...], *at: str | int) -> Mistake:
    otherwise = f"Write one of {listing(ids)}, or a number from 1 to {len(ids)}."
    if _NUMBERED.fullmatch(name):
        advice = otherwise
    elif _is_numbered(ids):
        advice = "Write its number, counted from 1, or give the stations their ids in a line file."
    else:
        advice = suggestion(name, ids, otherwise)
    message = f"task {task.id} names the station {quoted(name)}, but there is no such station."
    return Mistake(f"{message} {advice}", *at)


def _written(task: Task) -> Iterator[tuple[str, tuple[str, ...]]]:
    if task.fixed_station is not None:
        yield "fixed_station", (task.fixed_station,)
    if task.allowed_stations:
        yield "allowed_stations", task.allowed_stations


def _confinements(task: Task, index: int, names: _Names) -> Iterator[Confined]:
    for key, written in _written(task):
        found = dict.fromkeys(names.find(name, task, index, key) for name in written)
        verb = "is fixed at" if key == "fixed_station" else "is allowed only at"
        why = f"task {task.id} {verb} station{'s' * (len(written) > 1)} {listing(written)}"
        yield Confined(task.id, tuple(filter(None, found)), why)


def _pin(task: Task, homes: Mapping[str, str], names: _Names) -> Iterator[Confined]:
    if not task.pinned:
        return
    if home := homes.get(task.id):
        yield Confined(task.id, (home,), f"task {task.id} is pinned at {home}")
    elif names.site and (home := names.site.station_of.get(task.id)):
        yield Confined(task.id, names.carried([home]), f"task {task.id} is pinned at {home}")


def _pairs(tasks: TaskList) -> Iterable[Together | Apart]:
    """Each pair once, though both of its tasks name it."""
    pairs: dict[tuple[bool, frozenset[str]], Together | Apart] = {}
    for task in tasks:
        for other in task.same_station_as:
            if other != task.id:
                why = f"task {task.id} must share a station with task {other}"
                pair = task.id, other
                pairs.setdefault((True, frozenset(pair)), Together(pair, why))
        for other in task.apart_from:
            pair, why = (task.id, other), f"task {task.id} must be apart from task {other}"
            pairs.setdefault((False, frozenset(pair)), Apart(pair, why))
    return pairs.values()
