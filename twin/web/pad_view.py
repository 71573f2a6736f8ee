"""What a station's page needs in order to work on, online or not."""

from dataclasses import dataclass
from itertools import islice
from typing import Literal

from edge_agents.messages import Instruction, Leg
from twin.control.course import leg_of
from twin.control.cyber_line import Unit
from twin.control.instructions import instruction_for
from twin.control.state import LineState
from twin.line.shape import Slot

_UNITS_AHEAD = 30
_UNITS_OF_NEWS = 3


@dataclass(frozen=True)
class Job:
    """A unit that has yet to leave this station."""

    serial: int
    unit: str | None
    revision: int
    product: str | None = None
    # The station that still has it, as far as the twin has heard.
    at: str | None = None
    # Those on its own list that were done elsewhere.
    done: tuple[str, ...] = ()


@dataclass(frozen=True)
class Lane:
    """The station's work on one leg."""

    leg: Leg
    queue: tuple[Job, ...]
    # Later units have overtaken these, which may be scrapped or come back.
    skipped: tuple[Job, ...]
    # For units beyond the queue: the first serial, and the revisions that they may follow.
    next_serial: int | None
    revisions: tuple[int, ...]
    # Whether it alone gives units their revision.
    starts: bool
    # The revision of a few units ago, against which tasks count as new or gone.
    followed: int


@dataclass(frozen=True)
class PadView:
    line: str
    station: str
    instruction: Instruction
    # The latest `seq` that the station has acknowledged, or null if the twin only observes.
    acknowledged: int | None
    launch: int
    offered: int | None
    # `numbered`: the pages give each unit its serial as a name. `counted`: `from` applies.
    units: Literal["numbered", "named", "counted"]
    lanes: tuple[Lane, ...]
    completed: int
    stop: Literal["down", "maintenance"] | None
    task_names: dict[str, str]
    task_times: dict[str, float]
    # The lists of revisions that have left the PAD, to tell what is new and gone.
    former: dict[int, tuple[str, ...]]


def pad_view(state: LineState, station: str) -> PadView:
    changeover, slots = state.changeover, state.course.legs[station]
    instruction, units = instruction_for(state, station), _naming(state)
    lanes = tuple(_lane(state, slot, units) for slot in slots)
    former = {
        lane.followed: state.course.work_at(station, revision.plan)
        for lane in lanes
        if (revision := changeover.revisions.get(lane.followed)) and revision.stage == "retired"
    }
    lists = (instruction.work, instruction.return_work, instruction.units, instruction.return_units)
    listed = {t for each in (*lists, former) for tasks in (each or {}).values() for t in tasks}
    tasks = [state.inventory.task[task] for task in sorted(listed)]
    stop = state.stops.present.get(station)
    return PadView(
        line=state.line.id,
        station=station,
        instruction=instruction,
        acknowledged=changeover.acknowledged.get(station, 0) if state.sending else None,
        launch=changeover.launch,
        offered=changeover.offer.revision if changeover.offer else None,
        units=units,
        lanes=lanes,
        completed=sum(state.cyber.slots[state.course.number[slot.key]].count for slot in slots),
        stop=None if stop is None else "maintenance" if stop.kind == "maintenance" else "down",
        task_names={task.id: task.name for task in tasks if task.name},
        task_times={task.id: task.time for task in tasks},
        former=former,
    )


def _naming(state: LineState) -> Literal["numbered", "named", "counted"]:
    newest = state.cyber.units.get(state.cyber.newest_serial)
    if newest is None or newest.name == str(newest.serial):
        return "numbered"
    return "named" if state.tagged or state.cyber.serials else "counted"


def _lane(state: LineState, slot: Slot, units: str) -> Lane:
    cyber, changeover, number = state.cyber, state.changeover, state.course.number[slot.key]
    here = cyber.slots[number]
    due = [
        unit
        for unit in sorted(cyber.on_line(), key=lambda unit: unit.serial)
        if unit.stage <= slot.stage and number not in unit.completed
    ]
    ahead = [unit for unit in due if unit.serial > here.last_serial]
    behind = (unit for unit in reversed(due) if unit.serial <= here.last_serial)
    queue = [_job(state, slot, unit) for unit in ahead[:_UNITS_AHEAD]]
    serial = cyber.newest_serial + 1
    if slot.stage == 0 and not queue:
        name = str(serial) if units == "numbered" else None
        queue, serial = [Job(serial, name, _entering_revision(state))], serial + 1
    revisions, starts = [changeover.launch], slot.stage == 0 and not state.course.facing(slot)
    if not starts:
        # Another station says which, and may be using a launch that is older or newer.
        revisions = [
            revision
            for revision, it in changeover.revisions.items()
            if revision >= state.entered_revision and it.stage in ("launched", "offered")
        ]
    lately = cyber.units.get(max(here.last_serial + 1 - _UNITS_OF_NEWS, 1))
    return Lane(
        leg=leg_of(slot),
        queue=tuple(queue),
        skipped=tuple(_job(state, slot, unit) for unit in islice(behind, _UNITS_AHEAD)),
        next_serial=serial if len(ahead) <= _UNITS_AHEAD else None,
        revisions=tuple(revisions),
        starts=starts,
        followed=(lately and lately.revision) or here.revision,
    )


def _job(state: LineState, slot: Slot, unit: Unit) -> Job:
    holder = state.course.stages[unit.stage][0].station if unit.stage < slot.stage else None
    detour = state.detours.units.get(unit.name or "")
    done = {*detour.done, *(t for it in unit.stints.values() for t in it.tasks)} if detour else ()
    revision = unit.revision or state.changeover.launch
    return Job(unit.serial, unit.name, revision, unit.product, holder, tuple(sorted(done)))


def _entering_revision(state: LineState) -> int:
    """The launch as the unit before left. So no list changes in mid-unit, and facing PADs agree."""
    cyber, changeover = state.cyber, state.changeover
    if (before := cyber.units.get(cyber.newest_serial)) is None:
        return changeover.launch
    left = min(before.completed.values(), default=state.clock.now)
    shown = {
        n: it.launched_at or 0 for n, it in changeover.revisions.items() if it.stage == "launched"
    }
    in_force = max((n for n, at in shown.items() if at < left), default=min(shown))
    return max(in_force, state.entered_revision)
