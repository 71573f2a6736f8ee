"""Hands-on time at a station that sends no `duration`. No wait may pass for work."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from twin.control.coupling import recouple
from twin.control.cyber_line import CyberLine, Stint, Unit
from twin.control.products import expected_times, relative_work
from twin.control.state import LineState
from twin.line.shape import Slot

_CYCLES_TO_RECOUPLE = 2


class _Ending(NamedTuple):
    """A completion that work may have waited for."""

    ts: float
    stage: int
    is_vague: bool


def began(state: LineState, slot: Slot, unit: Unit, ended: float) -> float | None:
    """When work on a unit began: as reported, or else as soon as it could have.

    That is when the unit had arrived and the one before it had left. For a station that was
    neither starved nor blocked, it is the previous completion.
    """
    course, cyber = state.course, state.cyber
    moment = unit.started.get(course.number[slot.key])
    if moment is None:
        ready = _indexed if course.paced else _ready
        moment = _last_of(ready(cyber, slot.stage, unit.serial, ended) or [], state, slot)
    if moment is None or (other := course.other_leg(slot)) is None:
        return moment
    # One worker serves both legs, one after the other.
    busy = cyber.slots[course.number[other.key]].worked_until
    return max([moment, *(until for until in busy if until < ended)])


def note_completion(state: LineState, slot: Slot, bare: bool, named: bool) -> None:
    """Keeps the couplings up to date, and takes back the readings that a wrong one gave.

    A `bare` completion has neither a duration nor a start.
    """
    cyber, counted = state.cyber, state.readings.counted
    if state.line.layout != "straight" or state.course.paced:
        return
    cyber.slots[slot.stage].is_bare = bare
    counted.discard(slot.stage)
    if not bare:
        return
    if not named:
        counted.add(slot.stage)
    if named != cyber.coupling(slot.stage).named:
        cyber.couplings[slot.stage] = replace(cyber.coupling(slot.stage), named=named)
    cyber.until_recoupling -= 1
    if cyber.until_recoupling <= 0 and not any(live.skips for live in cyber.slots):
        cyber.until_recoupling = _CYCLES_TO_RECOUPLE * len(cyber.slots)
        plan, times = state.changeover.plan, state.line.tasks.times
        loads = state.course.loads_at(plan, times, [1.0] * len(cyber.slots))
        standard = [
            load / pace.rate for load, pace in zip(loads, state.paces.values(), strict=True)
        ]
        work = partial(relative_work, state) if state.line.tasks.products else None
        for station, serial in recouple(cyber, standard, work).items():
            if cyber.slots[station].is_bare:
                state.readings.take_back(station, serial)


def _last_of(endings: list[_Ending], state: LineState, slot: Slot) -> float | None:
    """A vague time does no harm if it is well before the last. A wrong clock suits only itself."""
    is_alone = slot.station in state.clock.offsets
    sure: list[float] = []
    vague: list[float] = []
    for ending in endings:
        is_sure = (
            ending.stage == slot.stage and ending.is_vague if is_alone else not ending.is_vague
        )
        (sure if is_sure else vague).append(ending.ts)
    if not sure or (vague and max(vague) + state.paced_cycle_time > max(sure)):
        return None
    return max(sure)


def _ready(cyber: CyberLine, stage: int, serial: int, ended: float) -> list[_Ending] | None:
    moments = _left(cyber, stage, serial - 1)
    for earlier in reversed(range(stage)):
        if (lead := cyber.coupling(earlier + 1).lead) is None or (serial := serial + lead) < 1:
            break
        arrived = _completions(cyber, earlier, serial)
        if arrived is None or moments is None:
            return None
        if arrived:
            return moments + arrived
    return moments


def _left(cyber: CyberLine, stage: int, serial: int) -> list[_Ending] | None:
    """A unit leaves when it is complete, and the unit a full buffer ahead has left."""
    moments: list[_Ending] = []
    while serial >= 1:
        if (completions := _completions(cyber, stage, serial)) is None:
            return None
        moments += completions
        if (room := cyber.coupling(stage).room) is None:
            break
        stage, serial = stage + 1, serial - room
    return moments or None


def _indexed(cyber: CyberLine, stage: int, serial: int, ended: float) -> list[_Ending] | None:
    """A paced line moves when every station is done with the unit that it held before."""
    moments: list[_Ending] = []
    for other in range(len(cyber.stages)):
        held = serial - 1 + stage - other
        if 1 <= held <= cyber.newest_serial:
            if (completions := _completions(cyber, other, held)) is None:
                return None
            moments += completions
    return [moment for moment in moments if moment.ts < ended or moment.is_vague]


def _completions(cyber: CyberLine, stage: int, serial: int) -> list[_Ending] | None:
    """None while any is missing."""
    unit, slots = cyber.units.get(serial), cyber.stages[stage]
    if unit is None or not all(map(unit.is_through, slots)):
        return None
    done = (slot for slot in slots if slot in unit.completed)
    return [_Ending(unit.completed[slot], stage, slot in unit.vague) for slot in done]


def after_last_wait(
    state: LineState, slot: Slot, own: Stint, facing: Stint, product: str | None
) -> tuple[tuple[str, ...], float]:
    """The tasks that followed the last wait for the facing station, and the seconds they took.

    What came before a wait could have taken any time, so it is left out. The facing station's own
    report says how long the wait was on this unit.
    """
    course, means, slowdowns = state.course, expected_times(state, product), state.mean_slowdowns
    across = course.facing(slot)
    assert across
    times: dict[str, float] = {}
    for station, stint in (slot.station, own), (across.station, facing):
        slowness = slowdowns[course.number[station]] / state.paces[station].rate
        times |= {task: slowness * course.seconds([task], station, means) for task in stint.tasks}
    lead = (own.ended - own.seconds) - (facing.ended - facing.seconds) if facing.gross else 0.0
    if abs(lead) > own.seconds + facing.seconds:
        lead = 0.0  # The two clocks disagree.
    before = state.line.tasks.predecessors
    expected = sum(times[task] for task in facing.tasks)
    if facing.gross:
        ends = _ends(own.tasks, facing.tasks, lead, times, before)
        expected = ends.get(facing.tasks[-1], -lead) + lead
    if expected > 0:
        times |= {task: times[task] * facing.seconds / expected for task in facing.tasks}
    ends = _ends(own.tasks, facing.tasks, lead, times, before)
    if not ends.keys() >= set(own.tasks):
        return (), 0.0
    first, resumed, free = 0, 0.0, 0.0
    for turn, task in enumerate(own.tasks):
        if (start := ends[task] - times[task]) > free + 1e-6:
            first, resumed = turn, start
        free = ends[task]
    return own.tasks[first:], own.seconds - resumed


def _ends(
    own: tuple[str, ...],
    facing: tuple[str, ...],
    lead: float,
    times: Mapping[str, float],
    before: Mapping[str, tuple[str, ...]],
) -> dict[str, float]:
    """From the own station's start. Reported lists may deadlock, and then some are left out."""
    ends: dict[str, float] = {}
    queues, free, here = [list(own), list(facing)], [0.0, -lead], {*own, *facing}
    moving = True
    while moving:
        moving = False
        for side, queue in enumerate(queues):
            while queue and all(t in ends or t not in here for t in before[queue[0]]):
                task, moving = queue.pop(0), True
                start = max([free[side], *(ends[t] for t in before[task] if t in ends)])
                ends[task] = free[side] = start + times[task]
    return ends
