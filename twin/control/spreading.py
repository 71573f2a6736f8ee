"""Which slots further down the line take a stopped station's work on one unit."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TypeAlias

from twin.balancing.straight.sequence import keep_sequence
from twin.control.leeway import Leeway
from twin.control.state import LineState
from twin.line.shape import Slot

Places: TypeAlias = dict[str, Slot]

# A few units gain less from the last bit of balance than its changeovers cost.
_TOLERANCE = 0.05
_LEAST_SHARE = 0.2


def shared_in_sequence(
    state: LineState, order: list[str], places: Places, obstacle: int, takers: Sequence[Slot]
) -> Places:
    """For slots in single file that can all do everything. Only the cuts between them shift."""
    course, times, slowdowns = state.course, state.mean_times, state.mean_slowdowns
    work: dict[Slot, float] = defaultdict(float)
    for task, slot in places.items():
        work[slot] += times[task]

    def slowness(slot: Slot) -> float:
        """A leg has only its share of its station's time."""
        whole = sum(work[leg] for leg in course.legs[slot.station])
        share = work[slot] / whole if whole else 1 / len(course.legs[slot.station])
        return slowdowns[course.number[slot.station]] / max(share, _LEAST_SHARE)

    tasks = [task for task in order if obstacle <= places[task].stage <= takers[-1].stage]
    found = keep_sequence(
        [times[task] for task in tasks],
        [places[task].stage for task in tasks],
        {slot.stage: slowness(slot) for slot in takers},
        downstream_only=True,
        tolerance=_TOLERANCE,
    )
    return {task: course.slots[stage] for task, stage in zip(tasks, found, strict=True)}


def can_push(
    state: LineState,
    leeway: Leeway,
    places: Places,
    givers: Collection[Slot],
    takers: Sequence[Slot],
) -> bool:
    if not leeway.has_pairs:
        return _earliest(state, leeway, places, givers, takers) is not None
    order, barrier = list(state.line.tasks.order), len(state.course.stages)
    return pushed(state, leeway, order, places, givers, takers, barrier) is not None


def pushed(
    state: LineState,
    leeway: Leeway,
    order: list[str],
    places: Places,
    givers: Collection[Slot],
    takers: Sequence[Slot],
    barrier: int,
) -> Places | None:
    """Moves only what must move, each task to the least loaded station that it may go to.

    Stages from `barrier` on take only what can go nowhere before.
    """
    course, times, slowdowns = state.course, state.mean_times, state.mean_slowdowns
    if (earliest := _earliest(state, leeway, places, givers, takers)) is None:
        return None

    def seconds(task: str, slot: Slot) -> float:
        return slowdowns[course.number[slot.station]] * course.seconds([task], slot.station, times)

    loads: dict[str, float] = defaultdict(float)
    for task in places.keys() - earliest.keys():
        loads[places[task].station] += seconds(task, places[task])
    found: Places = {}
    latest = dict.fromkeys(order, barrier - 1)
    for task in reversed(order):
        slot = places[task]
        if task in earliest:
            stages = range(earliest[task], max(latest[task], earliest[task]) + 1)
            slot = found[task] = min(
                (
                    t
                    for t in reversed(takers)
                    if t.stage in stages and leeway.can_do(task, t.station)
                ),
                key=lambda taker: round(loads[taker.station] + seconds(task, taker), 6),
            )
            loads[slot.station] += seconds(task, slot)
        for earlier in state.line.tasks.predecessors[task]:
            latest[earlier] = min(latest[earlier], slot.stage)
    return leeway.paired(places, places | found, givers, takers)


def _earliest(
    state: LineState,
    leeway: Leeway,
    places: Places,
    givers: Collection[Slot],
    takers: Sequence[Slot],
) -> dict[str, int] | None:
    """The first stage for each task that must move, or None if one can go nowhere."""
    tasks, can_do = state.line.tasks, leeway.can_do
    stages: dict[str, int] = {}
    for task in tasks.order:
        home = places[task]
        after = max((stages.get(earlier, 0) for earlier in tasks.predecessors[task]), default=0)
        if home in givers or after > home.stage:
            first = max(after, home.stage + 1)
            able = (t.stage for t in takers if t.stage >= first and can_do(task, t.station))
            if (stage := next(able, None)) is None:
                return None
            stages[task] = stage
    return stages
