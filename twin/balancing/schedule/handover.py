"""From one stage to the next: which stations to free, and the fewest moves that free them."""

from itertools import chain

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.layouts import solver_for
from twin.balancing.schedule.batch import Batch
from twin.balancing.schedule.induction import Turn
from twin.line.errors import NoPlanError
from twin.line.plan import Assignment
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList


def hand_over(batch: Batch, old: Assignment, turn: Turn, budget: Budget) -> tuple[Assignment, bool]:
    """A plan for the turn on some of the old stations, and whether no other moves fewer tasks."""
    home = batch.graph.places(old)
    places = _aligned(turn.places, home, len(old))
    if len(np.unique(home)) == turn.stations and batch.first_fit(home) <= turn.unit:
        places = home
    least = 0
    if (places != home).any() and not budget.expired:
        nearest, least = _nearest(batch, home, len(old), turn, budget)
        if nearest is not None and (nearest != home).sum() < (places != home).sum():
            places = nearest
    plan = batch.graph.assignment(places, old)
    proven = int((places != home).sum()) <= least
    return {station: tasks for station, tasks in plan.items() if tasks}, proven


def _aligned(places: Ints, home: Ints, stations: int) -> Ints:
    """The same loads in the same order, on those of the stations where most tasks then stay."""
    loads = int(places.max()) + 1
    staying = np.bincount(places * stations + home, minlength=loads * stations)
    staying = staying.reshape(loads, stations)
    # most[load, skipped]: the tasks that stay, up to a load that has so many freed stations before.
    most = np.zeros((loads + 1, stations - loads + 1), np.int64)
    for load in range(loads):
        most[load + 1] = np.maximum.accumulate(most[load]) + staying[load, load:][: most.shape[1]]
    skipped, chosen = stations - loads, np.empty(loads, np.int64)
    for load in reversed(range(loads)):
        skipped = int(most[load + 1, : skipped + 1].argmax())
        chosen[load] = load + skipped
    return chosen[places]


def _nearest(
    batch: Batch, home: Ints, stations: int, turn: Turn, budget: Budget
) -> tuple[Ints | None, int]:
    """The solver's plan if it found one, and a lower bound on the moves.

    Each station to be freed is filled by a made-up task of a whole cycle, so the search picks the
    stations along with the moves. Those tasks start at a made-up last station, which one more of
    them keeps full. So each costs one move, wherever it goes.
    """
    times, cycle_time = batch.in_seconds(turn.unit)
    count, freed = len(times), stations - turn.stations
    fillers = range(count, count + freed + 1)
    before = [*batch.graph.predecessors, [], *([filler] for filler in fillers[:-1])]
    before[-1] = before[-1] + [task for task in range(count) if not batch.graph.successors[task]]
    seconds = [*times.tolist(), *[cycle_time] * len(fillers)]
    old = np.append(home, [stations] * len(fillers))
    tasks = _Unlimited(
        Task.model_construct(id=str(task), time=time, after=tuple(map(str, before[task])))
        for task, time in enumerate(seconds)
    )
    shape = Shape.numbered("straight", stations + 1)
    lists = {key: tuple(map(str, np.flatnonzero(old == at))) for at, key in enumerate(shape.slot)}
    if budget.expired:
        return None, 0
    try:
        result = solver_for("straight").nearest_plan(tasks, shape, lists, cycle_time, None, budget)
    except NoPlanError:  # The turn's own plan fits only within rounding.
        return None, 0
    new = np.empty_like(old)
    loads = list(result.assignment.values())
    new[list(map(int, chain(*loads)))] = np.repeat(np.arange(len(loads)), list(map(len, loads)))
    if np.bincount(new, seconds).max() > cycle_time * (1 + 1e-9):
        return None, 0
    # A task that takes no time fits beside a filler, and must go on to a station that stays.
    kept = np.setdiff1d(np.arange(stations), new[count:])
    if not len(kept):
        return None, 0
    places = kept[np.searchsorted(kept, new[:count]).clip(max=len(kept) - 1)]
    if len(np.unique(places)) < turn.stations:
        return None, 0
    return places, (int((new != old).sum()) - freed) * result.fewest_moves


class _Unlimited(TaskList):
    """The made-up tasks may take a list past the limits on what is read from a file."""

    def _check_size(self) -> None:
        pass
