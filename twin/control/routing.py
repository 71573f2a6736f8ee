"""Finds a way past the stopped stations for units that are already on the line.

Their work may move only downstream. One stage is dealt with at a time, the furthest first, so that
a slot's list is empty before any task is carried past it. A slot whose worker lacks a skill for a
unit is shut to that unit, as if it had stopped.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, pairwise

from twin.control.cyber_line import Unit
from twin.control.events import Route
from twin.control.leeway import Leeway
from twin.control.spreading import Places, can_push, pushed, shared_in_sequence
from twin.control.staging import stages_between, stages_without_carrying
from twin.control.state import LineState
from twin.line.plan import Assignment
from twin.line.precedence import working_order
from twin.line.shape import Slot

# A unit that entered this soon after a launch may still follow the revision before.
_DOUBTFUL_CYCLES = 2
# By then a station has done all that it could of any list that it had begun.
_CYCLES_TO_LET_GO = 5


def new_routes(state: LineState) -> tuple[Route, ...]:
    if _ids_come_round(state) or not (state.closed or _has_lost_skills(state)):
        return ()
    leeway = Leeway(state)
    groups: dict[object, list[tuple[Unit, int, list[Slot]]]] = defaultdict(list)
    for unit, obstacle, shut in _held_up(state, leeway):
        if unit.name:
            detour = state.detours.units.get(unit.name)
            lists = tuple(detour.lists.items()) if detour else ()
            kind = obstacle, _possible_revisions(state, unit), lists
            groups[kind].append((unit, obstacle, shut))
    routes = (
        _route(state, leeway, *alike[0], tuple(unit.name or "" for unit, *_ in alike))
        for alike in groups.values()
        if _can_pass(state, leeway, *alike[0])
    )
    return tuple(filter(None, routes))


def in_need_of(state: LineState, station: str) -> list[Unit]:
    legs = state.course.legs[station]
    return [unit for unit in state.cyber.on_line() if any(_needs(state, unit, s) for s in legs)]


def stranded_at(state: LineState, station: str) -> list[Unit]:
    """Units that need this station and that no list of their own could take past it."""
    legs, leeway = state.course.legs[station], Leeway(state)
    shut = state.course.slots_of({station, *state.stopped})

    def is_routable(unit: Unit) -> bool:
        obstacle = max(slot.stage for slot in legs if _needs(state, unit, slot))
        return bool(unit.name) and _can_pass(state, leeway, unit, obstacle, shut)

    in_need = in_need_of(state, station)
    return in_need if _ids_come_round(state) else [u for u in in_need if not is_routable(u)]


def beyond_the_worker(state: LineState) -> dict[str, list[Unit]]:
    """By station, the units that need a skill that it has lost, and that have no way past it."""
    found: dict[str, list[Unit]] = defaultdict(list)
    leeway = Leeway(state)
    for unit, obstacle, shut in _held_up(state, leeway) if _has_lost_skills(state) else ():
        is_routable = unit.name and not _ids_come_round(state)
        if not (is_routable and _can_pass(state, leeway, unit, obstacle, shut)):
            stations = (slot.station for slot in shut if slot.stage == obstacle)
            for station in (station for station in stations if station not in state.closed):
                found[station].append(unit)
    return found


def _has_lost_skills(state: LineState) -> bool:
    """Whether a revision that units may still follow asks too much of some station."""
    if not state.inventory.unskilled:
        return False
    followed = (it.plan for it in state.changeover.revisions.values() if it.stage == "launched")
    own = (detour.lists for detour in state.detours.units.values())
    return any(map(state.inventory.unskilled_in, chain(followed, own)))


def _ids_come_round(state: LineState) -> bool:
    return state.line.control.reused_ids or state.cyber.reuses_names


def _takers(state: LineState, obstacle: int, shut: Collection[Slot]) -> list[Slot]:
    stations = {slot.station for slot in shut}
    return [s for s in state.course.slots if s.stage > obstacle and s.station not in stations]


def _can_pass(
    state: LineState, leeway: Leeway, unit: Unit, obstacle: int, shut: list[Slot]
) -> bool:
    course, takers = state.course, _takers(state, obstacle, shut)
    if not takers or leeway.is_unlimited:
        return bool(takers)
    plans = _possible_plans(state, unit)
    # A list that fits two revisions could give one task to both facing stations.
    ahead = [slot for slot in course.slots if slot.stage >= obstacle]
    if course.has_facing and not _agree(plans, ahead):
        return False
    givers = [slot for slot in shut if slot.stage >= obstacle]
    return can_push(state, leeway, _latest_places(state, plans), givers, takers)


def _agree(plans: list[Assignment], slots: Collection[Slot]) -> bool:
    return all(plan[slot.key] == plans[0][slot.key] for plan in plans[1:] for slot in slots)


def _held_up(state: LineState, leeway: Leeway) -> Iterator[tuple[Unit, int, list[Slot]]]:
    """Each unit that needs a shut slot, the furthest stage where it may, and all that are shut."""
    closed, has_lost_skills = state.course.slots_of(state.closed), _has_lost_skills(state)
    for unit in state.cyber.on_line():
        shut = _shut_to(state, leeway, unit) if has_lost_skills else closed
        # Its first completion will name its revision.
        if not shut or (not unit.completed and unit.stage == 0 and shut[0].stage):
            continue
        if any(_needs(state, unit, slot) for slot in shut):
            plans = _possible_plans(state, unit)
            ahead = (slot for slot in shut if _is_ahead(state, unit, slot))
            yield unit, max(slot.stage for slot in ahead if any(p[slot.key] for p in plans)), shut


def _shut_to(state: LineState, leeway: Leeway, unit: Unit) -> list[Slot]:
    plans = _possible_plans(state, unit)
    return [
        slot
        for slot in state.course.slots
        if slot.station in state.closed
        or any(leeway.is_beyond(slot.station, plan[slot.key]) for plan in plans)
    ]


def _is_ahead(state: LineState, unit: Unit, slot: Slot) -> bool:
    return slot.stage >= unit.stage and state.course.number[slot.key] not in unit.completed


def _needs(state: LineState, unit: Unit, slot: Slot) -> bool:
    """Whether it likely has work there. Not while its lists are changing: they must settle."""
    if not _is_ahead(state, unit, slot):
        return False
    detour = state.detours.units.get(unit.name or "")
    if detour and (detour.stages or slot.key in detour.lists):
        return not detour.stages and bool(detour.lists[slot.key])
    revisions, cycle_time = state.changeover.revisions, state.cycle_time
    entered = min(unit.sightings, default=0.0) - _DOUBTFUL_CYCLES * cycle_time
    possible = _possible_revisions(state, unit)
    oldest = max((n for n in possible if (revisions[n].launched_at or 0) <= entered), default=0)
    return any(revisions[n].plan[slot.key] for n in possible if n >= oldest)


def _possible_revisions(state: LineState, unit: Unit) -> tuple[int, ...]:
    """Every revision that the unit may follow. Its lists must be right for each."""
    revisions = state.changeover.revisions
    if unit.certain and unit.revision in revisions:
        return tuple(sorted({unit.revision, unit.disputed or 0} & revisions.keys()))
    detour = state.detours.units.get(unit.name or "")
    if detour and (known := tuple(number for number in detour.revisions if number in revisions)):
        return known
    oldest = _oldest_possible(state, unit)
    return tuple(
        number
        for number, revision in revisions.items()
        if revision.stage == "launched" and oldest <= number <= (unit.newest_revision or number)
    ) or (state.changeover.launch,)


def _oldest_possible(state: LineState, unit: Unit) -> int:
    if len(state.course.stages[0]) > 1:
        # One of the two may have yet to hear of the launch that the unit ahead got.
        return state.changeover.surely_entered_by(unit.serial)
    ahead = state.cyber.units.get(unit.serial - 1)
    if ahead and ahead.certain and 0 in ahead.completed and 0 in unit.started:
        return (ahead.revision or 0) if ahead.completed[0] <= unit.started[0] else 0
    return 0


def _possible_plans(state: LineState, unit: Unit) -> list[Assignment]:
    detour = state.detours.units.get(unit.name or "")
    own = detour.lists if detour else {}
    return [state.changeover.revisions[n].plan | own for n in _possible_revisions(state, unit)]


def _latest_places(state: LineState, plans: list[Assignment]) -> Places:
    """Each task's last slot in any plan. That is a valid plan too, and upstream of none."""
    return {task: slot for slot in state.course.slots for plan in plans for task in plan[slot.key]}


def _one_order(state: LineState, plan: Assignment, places: Places) -> list[str]:
    """Lists that all keep to one order can't wait on each other for ever."""
    before = state.line.tasks.predecessors
    waits_for = {task: list(before[task]) for task in chain.from_iterable(plan.values())}
    for tasks in plan.values():
        for earlier, task in pairwise(tasks):
            waits_for[task].append(earlier)
    return sorted(working_order(waits_for), key=lambda task: places[task].stage)


def _route(
    state: LineState,
    leeway: Leeway,
    unit: Unit,
    obstacle: int,
    shut: list[Slot],
    names: tuple[str, ...],
) -> Route | None:
    course, plans = state.course, _possible_plans(state, unit)
    revisions, places = _possible_revisions(state, unit), _latest_places(state, plans)
    order = _one_order(state, state.changeover.revisions[revisions[0]].plan, places)
    slots = [slot for slot in course.slots if slot.stage >= obstacle]
    givers = [slot for slot in shut if slot.stage == obstacle]
    takers = _takers(state, obstacle, shut)
    # A station's two legs are in one message, so its PAD never shows the first empty alone.
    others = [slot for slot in slots if all(slot.station != giver.station for giver in givers)]
    detour = state.detours.units.get(unit.name or "")
    emptied = [slot.stage for slot in others if detour and slot.key in detour.emptied]
    # Carrying work past another stop needs its acknowledgement, which may never come.
    barrier = min((at for at in emptied if at > takers[0].stage), default=len(course.stages))
    if leeway.is_unlimited:
        near = [slot for slot in takers if slot.stage < barrier]
        places |= shared_in_sequence(state, order, places, obstacle, near)
    elif found := pushed(state, leeway, order, places, givers, takers, barrier):
        places = found
    else:
        return None

    new = {slot.key: tuple(task for task in order if places[task] == slot) for slot in slots}
    olds = [{key: plan[key] for key in new} for plan in plans]
    reach = max(
        places[task].stage
        for old in olds
        for key, tasks in old.items()
        for task in set(tasks) - set(new[key])
    )
    passed = [slot.key for slot in others if obstacle < slot.stage <= reach and not new[slot.key]]
    undone = {
        giver.key: tuple(t for t in olds[0][giver.key] if all(t in old[giver.key] for old in olds))
        for giver in givers
    }
    if leeway.is_unlimited or not _agree(plans, slots):
        stages = stages_between(olds, new, order, carry=leeway.is_unlimited)
    else:
        ahead, before = course.stages[obstacle:], state.line.tasks.predecessors
        stages = stages_without_carrying(ahead, givers, olds[0], new, order, before)
        if state.line.control.rereads:
            last = replace(stages[-1], patience=_CYCLES_TO_LET_GO * state.paced_cycle_time)
            stages = [*(replace(stage, after=None) for stage in stages[:-1]), last]
    return Route(names, revisions, tuple(stages), tuple(passed), undone)
