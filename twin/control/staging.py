"""The order in which a unit's new lists may reach the PADs.

A station skips what is done already. The stages are such that whichever of its messages each PAD
shows, the unit gets every task once, in order, and none at an earlier station than before.
"""

from collections.abc import Iterator, Sequence

from twin.control.events import Stage
from twin.line.plan import Assignment


def stages_between(olds: Sequence[Assignment], new: Assignment, order: list[str]) -> list[Stage]:
    """The unit follows one of `olds`. Their first station is the one that is to be emptied."""
    if all(old == olds[0] for old in olds):
        return _widen_then_relieve(olds[0], new, order)
    return list(_from_the_end(olds, new))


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
    receivers = tuple(s for s, tasks in widened.items() if set(tasks) - set(old[s]))
    relieved = {s: new[s] for s, tasks in widened.items() if tasks != new[s]}
    return [Stage(widened, receivers), Stage(relieved, ())]


def _from_the_end(olds: Sequence[Assignment], new: Assignment) -> Iterator[Stage]:
    """One station at a time. A wider list could put a task upstream of where it really is."""
    stopped, *later = new
    for station in reversed(later):
        if new[station] or any(old[station] for old in olds):
            yield Stage({station: new[station]}, (station,))
    yield Stage({stopped: ()}, ())
