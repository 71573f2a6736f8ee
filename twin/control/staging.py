"""The order in which a unit's new lists may reach the PADs.

A station skips what is done already. The stages are such that whichever of its messages each PAD
shows, the unit gets every task once, in order, and none at an earlier station than before.
"""

from collections.abc import Collection, Iterator, Sequence

from twin.control.course import station_of
from twin.control.events import Stage
from twin.line.plan import Assignment
from twin.line.precedence import Predecessors
from twin.line.shape import Slot


def stages_between(
    olds: Sequence[Assignment], new: Assignment, order: list[str], carry: bool = True
) -> list[Stage]:
    """For slots in single file. The unit follows one of `olds`, whose first is to be emptied.

    `carry` says that any slot on the way could do a task that moves past it.
    """
    if carry and all(old == olds[0] for old in olds):
        return _widen_then_relieve(olds[0], new, order)
    return list(_from_the_end(olds, new))


def stages_without_carrying(
    ahead: Sequence[Sequence[Slot]],
    stopped: Collection[Slot],
    old: Assignment,
    new: Assignment,
    order: list[str],
    before: Predecessors,
) -> list[Stage]:
    """Receivers first, then the givers from the end of the line. No list has a task on its way.

    The stopped slots are among the first of `ahead`.
    """
    widened = {
        key: tuple(task for task in order if task in tasks or task in old[key])
        for key, tasks in new.items()
        if set(tasks) - set(old[key])
    }
    stages, shown = [Stage(widened, _stations(widened))], old | widened
    for slots in reversed(ahead):
        in_turn, facing = sorted(slots, key=stopped.__contains__), None
        for slot, tasks in _peeled(in_turn, shown, new, order, before):
            mute, heard = ((slot.station,), ()) if slot in stopped else ((), (slot.station,))
            stages.append(Stage({slot.key: tasks}, heard, facing, mute))
            facing = slot.key if heard else None
    return [*stages[:-1], Stage(stages[-1].lists, (), stages[-1].after)]


def _peeled(
    slots: list[Slot], shown: Assignment, new: Assignment, order: list[str], before: Predecessors
) -> Iterator[tuple[Slot, tuple[str, ...]]]:
    """Ever shorter lists. A station keeps a task while the facing one may be waiting for it."""
    lists = {slot: shown[slot.key] for slot in slots}
    while any(set(lists[slot]) - set(new[slot.key]) for slot in slots):
        for slot in slots:
            kept = {task for other in slots if other != slot for task in lists[other]}
            needed = {earlier for task in kept for earlier in before[task]}
            for task in reversed(order):
                if task in lists[slot] and (task in needed or task in new[slot.key]):
                    kept.add(task)
                    needed.update(before[task])
            if (shorter := tuple(task for task in lists[slot] if task in kept)) != lists[slot]:
                lists[slot] = shorter
                yield slot, shorter


def _stations(keys: Collection[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(station_of, keys)))


def _widen_then_relieve(old: Assignment, new: Assignment, order: list[str]) -> list[Stage]:
    """First each moving task stands at its giver, its receiver and the working stations between."""
    widened: Assignment = {}
    carried: set[str] = set()
    for station, tasks in new.items():
        carried.update(old[station])
        staying = set(old[station]).intersection(tasks)
        if (tasks or old[station]) and carried != staying:
            widened[station] = tuple(task for task in order if task in carried)
        carried.difference_update(tasks)
    receivers = _stations([s for s, tasks in widened.items() if set(tasks) - set(old[s])])
    relieved = {s: new[s] for s, tasks in widened.items() if tasks != new[s]}
    return [Stage(widened, receivers), Stage(relieved, ())]


def _from_the_end(olds: Sequence[Assignment], new: Assignment) -> Iterator[Stage]:
    """One station at a time. A wider list could put a task upstream of where it really is."""
    stopped, *later = new
    for station in reversed(later):
        if new[station] or any(old[station] for old in olds):
            yield Stage({station: new[station]}, (station_of(station),))
    yield Stage({stopped: ()}, ())
