"""Finds a way past the stopped stations for units that are already on the line.

Their work may move only downstream. One stop is dealt with at a time, the furthest first, so that
a station's list is empty before any task is carried past it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, takewhile

from twin.balancing.straight.sequence import keep_sequence
from twin.control.cyber_line import Unit
from twin.control.events import Route
from twin.control.state import LineState
from twin.line.plan import Assignment

# A unit that entered this soon after a launch may still follow the revision before.
_DOUBTFUL_CYCLES = 2
# A few units gain less from the last bit of balance than its changeovers cost.
_TOLERANCE = 0.05


def new_routes(state: LineState) -> tuple[Route, ...]:
    if _ids_come_round(state):
        return ()
    groups: dict[object, list[tuple[Unit, int]]] = defaultdict(list)
    for unit, obstacle in _held_up(state):
        if unit.name and _can_pass(state, obstacle):
            detour = state.detours.units.get(unit.name)
            lists = tuple(detour.lists.items()) if detour else ()
            groups[obstacle, _possible_revisions(state, unit), lists].append((unit, obstacle))
    return tuple(
        _route(state, *alike[0], tuple(unit.name or "" for unit, _ in alike))
        for alike in groups.values()
    )


def in_need_of(state: LineState, station: str) -> list[Unit]:
    index = state.station_ids.index(station)
    ahead = (unit for unit in state.cyber.on_line() if unit.next_station <= index)
    return [unit for unit in ahead if _needs(state, unit, station)]


def stranded_at(state: LineState, station: str) -> list[Unit]:
    """Units that need this station and that no list of their own could take past it."""
    later = state.station_ids[state.station_ids.index(station) + 1 :]
    routable = not (set(later) <= set(state.stopped) or _ids_come_round(state))
    return [unit for unit in in_need_of(state, station) if not (routable and unit.name)]


def _ids_come_round(state: LineState) -> bool:
    return state.line.control.reused_ids or state.cyber.reuses_names


def _can_pass(state: LineState, obstacle: int) -> bool:
    return any(station not in state.closed for station in state.station_ids[obstacle + 1 :])


def _held_up(state: LineState) -> Iterator[tuple[Unit, int]]:
    """Each unit that has work at a closed station, and the furthest such station."""
    closed = [(state.station_ids.index(station), station) for station in reversed(state.closed)]
    for unit in state.cyber.on_line() if closed else ():
        # Its first completion will name its revision.
        if not unit.completed and closed[-1][0] > 0 and unit.next_station == 0:
            continue
        for index, station in closed:
            if index >= unit.next_station and _needs(state, unit, station):
                yield unit, index
                break


def _needs(state: LineState, unit: Unit, station: str) -> bool:
    detour = state.detours.units.get(unit.name or "")
    if detour and station in detour.final:
        # While one shift waits to be acknowledged, the next must too.
        return bool(detour.final[station]) and detour.relieved
    if detour and not detour.relieved:
        return False
    revisions, cycle_time = state.changeover.revisions, state.cycle_time
    entered = min(unit.sightings, default=0.0) - _DOUBTFUL_CYCLES * cycle_time
    possible = _possible_revisions(state, unit)
    oldest = max((n for n in possible if (revisions[n].launched_at or 0) <= entered), default=0)
    return any(revisions[n].plan[station] for n in possible if n >= oldest)


def _possible_revisions(state: LineState, unit: Unit) -> tuple[int, ...]:
    """Every revision that the unit may follow. Its lists must be right for each."""
    revisions = state.changeover.revisions
    if unit.certain and unit.revision in revisions:
        return (unit.revision,)
    oldest = 0
    ahead = state.cyber.units.get(unit.serial - 1)
    if ahead and ahead.certain and 0 in ahead.completed and 0 in unit.started:
        in_order = ahead.completed[0] <= unit.started[0]
        oldest = (ahead.revision or 0) if in_order else 0
    return tuple(
        number
        for number, revision in revisions.items()
        if revision.stage == "launched" and oldest <= number <= (unit.newest_revision or number)
    ) or (state.changeover.launch,)


def _route(state: LineState, unit: Unit, obstacle: int, names: tuple[str, ...]) -> Route:
    stations = state.station_ids
    detour = state.detours.units.get(unit.name or "")
    own = detour.lists if detour else {}
    plans = [state.changeover.revisions[n].plan | own for n in _possible_revisions(state, unit)]
    earliest: dict[str, int] = {}
    latest: dict[str, int] = {}
    for index, station in enumerate(stations):
        for task in chain.from_iterable(plan[station] for plan in plans):
            earliest.setdefault(task, index)
            latest[task] = index
    order = sorted(chain.from_iterable(plans[0].values()), key=latest.__getitem__)
    emptied = {stations.index(station) for station in detour.emptied} if detour else set()
    latest |= _spread(state, order, latest, obstacle, emptied)

    widened: Assignment = {}
    final: Assignment = {}
    receivers, passed = [], []
    for index, station in enumerate(stations):
        kept = tuple(task for task in order if latest[task] == index)
        wide = tuple(task for task in order if earliest[task] <= index <= latest[task])
        lists = [set(plan[station]) for plan in plans]
        if wide and not kept and not any(lists):
            wide = ()
            passed.append(station)
        if any(set(wide) - tasks for tasks in lists):
            receivers.append(station)
        if station in own or station in receivers or wide != kept:
            widened[station], final[station] = wide, kept
    undone = {stations[obstacle]: tuple(task for task in order if earliest[task] == obstacle)}
    return Route(names, widened, final, tuple(receivers), tuple(passed), undone)


def _spread(
    state: LineState, order: list[str], places: dict[str, int], obstacle: int, emptied: set[int]
) -> dict[str, int]:
    """Shares the obstacle's work among the stations after it, keeping the task sequence."""
    stations = state.station_ids
    later = range(obstacle + 1, len(stations))
    running = [index for index in later if stations[index] not in state.closed]
    # Carrying work past another stop needs its acknowledgement, which may never come.
    barrier = min((index for index in emptied if index > running[0]), default=len(stations))
    takers = list(takewhile(lambda index: index < barrier, running))
    tasks = [task for task in order if obstacle <= places[task] <= takers[-1]]
    times, slowdowns = state.mean_times, state.mean_slowdowns
    found = keep_sequence(
        [times[task] for task in tasks],
        [places[task] for task in tasks],
        {index: slowdowns[index] for index in takers},
        downstream_only=True,
        tolerance=_TOLERANCE,
    )
    return dict(zip(tasks, found, strict=True))
