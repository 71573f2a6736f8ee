"""A line of any layout with its restrictions, as arrays.

A plan is each task's *slot*, its index in `shape.slots`. No arc may lead to an earlier stage.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Flags, Floats, Graph, Ints, packed
from twin.line.restrictions import Apart, Confined, Restriction
from twin.line.shape import Shape
from twin.line.tasks import TaskList

APART = 0
"""In `Ties.most`, a pair of tasks that may not share a station."""


class Ties(NamedTuple):
    """Lists are packed as in `Graph`. A *group* is the tasks of a `Together` or an `Apart`."""

    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    stage: Ints
    """By slot, as `station` is."""
    station: Ints
    stage_start: Ints
    """The first slot of each stage, and then the number of slots."""
    other_leg: Ints
    """By slot: the station's other slot, or the same if it has but one."""
    allowed: Flags
    """By task and slot."""
    members_start: Ints
    members: Ints
    most: Ints
    """By group: how many stations it may be spread over."""
    exempt: Flags
    """By group and slot: those whose stations don't count."""
    groups_start: Ints
    groups: Ints
    """Those of each task."""


def ties_of(
    graph: Graph,
    shape: Shape,
    able: Flags,
    restrictions: Sequence[Restriction],
    idle: Collection[str] = (),
) -> Ties:
    """`able` is by task and station."""
    index = {task: number for number, task in enumerate(graph.ids)}
    number = {station: at for at, station in enumerate(shape.stations)}

    def among(stations: Collection[str]) -> Flags:
        flags = np.zeros(len(number), np.bool_)
        flags[[number[station] for station in stations if station in number]] = True
        return flags

    able = able & ~among(idle)
    members: list[list[int]] = []
    most: list[int] = []
    exempt: list[Flags] = []
    groups: list[list[int]] = [[] for _ in index]
    for rule in restrictions:
        if isinstance(rule, Confined):
            able[index[rule.task]] &= among(rule.stations)
            continue
        tasks = sorted({index[task] for task in rule.tasks})
        is_apart = isinstance(rule, Apart)
        limit, besides = (APART, ()) if isinstance(rule, Apart) else rule[2:]
        if len(tasks) < 2 if is_apart else limit < 1:
            able[tasks] &= among(besides)
        elif limit < min(len(tasks), len(number)) or is_apart:
            for task in tasks:
                groups[task].append(len(most))
            members.append(tasks)
            most.append(limit)
            exempt.append(among(besides))
    stage = np.array([slot.stage for slot in shape.slots], np.int64)
    station = np.array([number[slot.station] for slot in shape.slots], np.int64)
    slots = np.arange(len(stage))
    return Ties(
        *(graph.before_start, graph.before, graph.after_start, graph.after),
        stage,
        station,
        stage.searchsorted(np.arange(stage[-1] + 2)),
        slots[::-1].copy() if shape.layout == "u" else slots,
        able.take(station, axis=1),
        *packed(members),
        np.array(most, np.int64),
        np.array(exempt, np.bool_).reshape(-1, len(number)).take(station, axis=1),
        *packed(groups),
    )


def keeps(ties: Ties, slots: Ints) -> bool:
    """Whether a plan that keeps precedence keeps the rest too."""
    if not ties.allowed[np.arange(len(slots)), slots].all():
        return False
    group = np.repeat(np.arange(len(ties.most)), np.diff(ties.members_start))
    used = np.zeros((len(ties.most), len(ties.station)), np.bool_)
    taken = slots[ties.members]
    used[group, ties.station[taken]] = ~ties.exempt[group, taken]
    spread = used.sum(1)
    return bool(np.where(ties.most == APART, spread > 1, spread <= ties.most).all())


def seconds_by_station(tasks: TaskList, shape: Shape) -> Floats:
    """A row for each task of `tasks.order`. Infinite where a station can't do it."""
    by_id = {task.id: task for task in tasks}
    kinds = {name: (shape.slot[name].machine, shape.slot[name].side) for name in shape.stations}
    columns = {
        kind: [shape.seconds(by_id[task], station) for task in tasks.order]
        for kind, station in {kind: name for name, kind in kinds.items()}.items()
    }
    return np.array([columns[kind] for kind in kinds.values()], np.float64).T


def factors_of(tasks: TaskList, seconds: Floats) -> Floats:
    """Each task's time at each station, as a share of its own."""
    standard = np.array([[tasks.times[task]] for task in tasks.order], np.float64)
    factors = np.where(np.isfinite(seconds), 1.0, np.inf)
    return np.divide(seconds, standard, out=factors, where=standard > 0)
