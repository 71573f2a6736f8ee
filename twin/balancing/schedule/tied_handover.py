"""From one stage to the next under restrictions, where it matters which station is which."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Ints
from twin.balancing.schedule.batch import Batch
from twin.balancing.schedule.induction import Turn
from twin.balancing.tied.fitting import TiedFitting
from twin.line.plan import Assignment


def hand_over(
    tied: TiedFitting, batch: Batch, old: Assignment, turn: Turn, budget: Budget
) -> tuple[Assignment, bool]:
    """A plan for the turn, on the old stations if it can be, and whether none moves fewer tasks."""
    graph, whole = batch.graph, dict.fromkeys(tied.line.shape.stations, ()) | old
    places, proven = turn.places, True
    if any(old.values()):
        is_closed = np.array([station not in old for station in whole])
        places, proven = _nearest(tied, batch, graph.places(whole), is_closed, turn, budget)
    plan = graph.assignment(places, whole)
    tied.line.check(plan)
    return {station: tasks for station, tasks in plan.items() if tasks}, proven


def _nearest(
    tied: TiedFitting, batch: Batch, home: Ints, is_closed: Flags, turn: Turn, budget: Budget
) -> tuple[Ints, bool]:
    line, (problem, capacity) = tied.line, batch.in_ticks(turn.unit)
    reopening = len(home) + 1

    def serves(places: Ints) -> bool:
        is_as_many = len(np.unique(places)) == turn.stations
        return is_as_many and line.keeps(places) and batch.first_fit(places) <= turn.unit

    def cost(places: Ints) -> int:
        return int(reopening * is_closed[np.unique(places)].sum() + (places != home).sum())

    if serves(home):
        return home, True
    best = turn.places
    if budget.expired:
        return best, False
    choices = [np.unique(best), *tied.stations_to_keep(problem, home, turn.stations)]
    choices = list({one.tobytes(): one for one in choices}.values())
    seeking = budget.share(0.8 if tied.proves else 1)
    for done, stations in enumerate(choices):
        part = seeking.share(1 / (len(choices) - done))
        found = tied.nearest(stations, problem, capacity, home, best, part)
        if found is not None and serves(found):
            best = min(best, found, key=cost)
    if not tied.proves:
        return best, False
    from twin.balancing.tied.model import Loading

    if (loading := Loading.of(line, problem.times, capacity, budget)) is None:
        return best, False
    used = loading.in_use()
    loading.model.add(sum(used) == turn.stations)
    staying = sum(at.get(station, 0) for at, station in zip(loading.at, home.tolist(), strict=True))
    reopened = sum(used[station] for station in np.flatnonzero(is_closed))
    loading.model.minimize(reopening * reopened - staying)
    loading.hint(best)
    found = loading.outcome(budget).places
    if found is None or not serves(found):
        return best, False
    return min(best, found, key=cost), loading.is_best
