"""The stations of a task list that says where each task is done today."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from twin.line.first_plan import check_first_plan
from twin.line.limits import MAX_STATIONS
from twin.line.mistakes import Mistake, first_repeat
from twin.line.precedence import working_order
from twin.line.stations import Layout, Side, Station, check_stations
from twin.line.task_lists.reading import Placed
from twin.line.tasks import TaskList
from twin.line.values import as_name

_SIDE_IN_NAME = re.compile(r"(?:\D*\d+\W*|(?=[LR]\W*\d+$))([LR])(?:\W*\d+)?", re.IGNORECASE)
_DIGITS = re.compile(r"(\d{1,18})")


class Today(NamedTuple):
    layout: Layout
    stations: tuple[Station, ...]
    tasks: TaskList
    """Their restrictions name the stations by these ids."""


def today_of(tasks: TaskList, placed: Mapping[str, Placed], layout: Layout | None) -> Today:
    """Raises a Mistake if no order of these stations keeps precedence."""
    layout = layout or _layout(tasks, placed)
    if layout == "two_sided":
        placed = _with_sides(tasks, placed)
    ids = _ids(placed)
    if len(ids) > MAX_STATIONS:
        raise Mistake(f"there are more than {MAX_STATIONS:,}, the limit.")
    placed = {t: one._replace(station=ids[one.station, one.side]) for t, one in placed.items()}
    mistakes = []
    for flow in _flows(tasks, placed):
        for in_order in (tuple(placed), tasks.order):
            stations = _stations(tasks, placed, layout, flow, in_order)
            try:
                check_stations(stations, layout)
                check_first_plan(tasks, stations)
            except Mistake as mistake:
                fault = mistake
            else:
                return Today(layout, stations, _renamed(tasks, ids))
        mistakes.append(fault)
    raise mistakes[0]


def _layout(tasks: TaskList, placed: Mapping[str, Placed]) -> Layout:
    if any(one.is_return for one in placed.values()):
        return "u"
    sides = {one.side or _side_in(one.station) for one in placed.values()}
    is_said = any(one.side for one in placed.values()) or any(t.side != "E" for t in tasks)
    return "two_sided" if is_said and None not in sides else "straight"


def _side_in(name: str) -> Side | None:
    """As in 3L, S3-R or L3."""
    found = _SIDE_IN_NAME.fullmatch(name)
    return None if found is None else "L" if found[1] in "Ll" else "R"


def _with_sides(tasks: TaskList, placed: Mapping[str, Placed]) -> dict[str, Placed]:
    """Failing all else, a task's own side is its station's."""
    own = {task.id: task.side for task in tasks}
    sided = {}
    for task, one in placed.items():
        side = one.side or _side_in(one.station) or own[task]
        if side == "E":
            raise Mistake(
                f"nothing says on which side task {task} is done. Add a column station_side with "
                "L or R, or call the stations 1L, 1R, 2L and so on."
            )
        sided[task] = one._replace(side=side)
    return sided


def _ids(placed: Mapping[str, Placed]) -> dict[tuple[str, Side | None], str]:
    """Fit for a topic. A name that both sides share gets the side after it."""
    named = dict.fromkeys((one.station, one.side) for one in placed.values())
    ids = {
        (name, side): as_name(name + (side or "") * ({(name, "L"), (name, "R")} <= named.keys()))
        for name, side in named
    }
    if (repeat := first_repeat(ids.values())) is not None:
        name = list(ids.values())[repeat]
        alike = " and ".join(repr(written) for (written, _), one in ids.items() if one == name)
        raise Mistake(f"{alike} would both be called {name}. Use one spelling for a station.")
    return ids


def _flows(tasks: TaskList, placed: Mapping[str, Placed]) -> Iterator[tuple[str, ...]]:
    """The orders in which units may pass the stations, likeliest first."""
    listed = tuple(dict.fromkeys(one.station for one in placed.values()))
    positions = {one.station: one.position for one in placed.values()}
    stems = {_DIGITS.split(name)[0].upper().lstrip("LR") for name in listed}
    if all(positions.values()):
        yield tuple(sorted(listed, key=lambda name: positions[name] or 0))
    elif all(map(_DIGITS.search, listed)) and len(stems) == 1:
        yield tuple(sorted(listed, key=lambda name: (_numbers(name), name)))
    elif all(len(name) == 1 for name in listed):
        yield tuple(sorted(listed))
    else:
        feeders: dict[str, set[str]] = {name: set() for name in listed}
        for task in tasks:
            feeders[placed[task.id].station].update(placed[one].station for one in task.after)
        order = working_order({name: list(feeders[name] - {name}) for name in listed})
        yield order if len(order) == len(listed) else listed
    # Rows that are grouped by station state the flow themselves.
    names = [one.station for one in placed.values()]
    if sum(map(str.__ne__, names, names[1:])) == len(listed) - 1:
        yield listed


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in _DIGITS.findall(name)]


def _stations(
    tasks: TaskList,
    placed: Mapping[str, Placed],
    layout: Layout,
    flow: tuple[str, ...],
    in_order: tuple[str, ...],
) -> tuple[Station, ...]:
    returning = {task for task, one in placed.items() if one.is_return}
    if layout == "u" and not returning:
        returning = _on_the_way_back(tasks, placed, flow)
    work: dict[str, list[str]] = {name: [] for name in flow}
    for task in in_order:
        work[placed[task].station].append(task)
    first = {name: placed[work[name][0]] for name in flow}
    positions = _positions([first[name] for name in flow]) if layout == "two_sided" else {}
    return tuple(
        Station(
            id=name,
            tasks=tuple(task for task in work[name] if task not in returning),
            return_tasks=tuple(task for task in work[name] if task in returning),
            position=positions.get(name),
            side=first[name].side if positions else None,
            machine=first[name].machine,
        )
        for name in flow
    )


def _positions(stations: list[Placed]) -> dict[str, int]:
    """Neighbours in the flow face each other, unless their names tell their places apart."""
    positions: dict[str, int] = {}
    position, alone = 0, None
    names_say_where = any(_side_in(one.station) for one in stations)
    for one in stations:
        faces = alone is not None and alone.side != one.side
        if alone and names_say_where:
            faces = faces and _numbers(one.station) == _numbers(alone.station)
        position, alone = position + (not faces), None if faces else one
        positions[one.station] = one.position or position
    return positions


def _on_the_way_back(
    tasks: TaskList, placed: Mapping[str, Placed], flow: tuple[str, ...]
) -> set[str]:
    """Only what can't be done on the way out."""
    rank = {name: index for index, name in enumerate(flow)}
    returning: set[str] = set()
    for task in tasks.order:
        here = rank[placed[task].station]
        if any(t in returning or rank[placed[t].station] > here for t in tasks.predecessors[task]):
            returning.add(task)
    return returning


def _renamed(tasks: TaskList, ids: Mapping[tuple[str, Side | None], str]) -> TaskList:
    called: dict[str, list[str]] = {}
    for (written, _), name in ids.items():
        called.setdefault(written, []).append(name)
    if not tasks.is_restricted or all(names == [written] for written, names in called.items()):
        return tasks
    renamed = []
    for task in tasks:
        fixed = called.get(task.fixed_station, [task.fixed_station]) if task.fixed_station else []
        allowed = [name for one in task.allowed_stations for name in called.get(one, [one])]
        update = {
            "fixed_station": fixed[0] if len(fixed) == 1 else None,
            "allowed_stations": tuple(fixed if len(fixed) > 1 else allowed),
        }
        renamed.append(task.model_copy(update=update))
    return TaskList(renamed, tasks.unread, tasks.site, demands=tasks.demands)
