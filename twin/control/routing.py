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
from twin.control.staging import stages_between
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
    """Each unit that needs a closed station, and the furthest where it may have work."""
    closed = {state.station_ids.index(station): station for station in state.closed}
    for unit in state.cyber.on_line() if closed else ():
        # Its first completion will name its revision.
        if not unit.completed and unit.next_station == 0 and 0 not in closed:
            continue
        ahead = {index: station for index, station in closed.items() if index >= unit.next_station}
        if any(_needs(state, unit, station) for station in ahead.values()):
            plans = _possible_plans(state, unit)
            yield unit, max(i for i, station in ahead.items() if any(p[station] for p in plans))


def _needs(state: LineState, unit: Unit, station: str) -> bool:
    """Whether it likely has work there. Not while its lists are changing: they must settle."""
    detour = state.detours.units.get(unit.name or "")
    if detour and (detour.stages or station in detour.lists):
        return not detour.stages and bool(detour.lists[station])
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
    detour = state.detours.units.get(unit.name or "")
    if detour and (known := tuple(number for number in detour.revisions if number in revisions)):
        return known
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


def _possible_plans(state: LineState, unit: Unit) -> list[Assignment]:
    detour = state.detours.units.get(unit.name or "")
    own = detour.lists if detour else {}
    return [state.changeover.revisions[n].plan | own for n in _possible_revisions(state, unit)]


def _route(state: LineState, unit: Unit, obstacle: int, names: tuple[str, ...]) -> Route:
    stations, plans = state.station_ids, _possible_plans(state, unit)
    # Each task's last station in any plan. That is a valid plan too, and upstream of none.
    places = {
        task: index
        for index, station in enumerate(stations)
        for plan in plans
        for task in plan[station]
    }
    revisions = _possible_revisions(state, unit)
    in_sequence = state.changeover.revisions[revisions[0]].plan.values()
    order = sorted(chain.from_iterable(in_sequence), key=places.__getitem__)
    detour = state.detours.units.get(unit.name or "")
    emptied = {stations.index(station) for station in detour.emptied} if detour else set()
    places |= _spread(state, order, places, obstacle, emptied)

    stopped = stations[obstacle]
    new = {
        station: tuple(task for task in order if places[task] == index)
        for index, station in enumerate(stations[obstacle:], obstacle)
    }
    olds = [{station: plan[station] for station in new} for plan in plans]
    reach = max(
        places[task]
        for old in olds
        for station, tasks in old.items()
        for task in set(tasks) - set(new[station])
    )
    passed = [station for station in stations[obstacle + 1 : reach] if not new[station]]
    undone = tuple(task for task in olds[0][stopped] if all(task in old[stopped] for old in olds))
    stages = tuple(stages_between(olds, new, order))
    return Route(names, revisions, stages, tuple(passed), {stopped: undone})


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
