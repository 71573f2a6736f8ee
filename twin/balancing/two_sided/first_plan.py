"""Plans that need no kernel."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.two_sided.problem import NEVER, Problem, Seating
from twin.balancing.two_sided.seats import in_working_order
from twin.line.errors import NoPlanError

_CLOSE_ENOUGH = 200
# Looking further back for room would take long on a long line, and find little.
_POSITIONS_KEPT_OPEN = 8


def quick_seating(problem: Problem, budget: Budget | None = None) -> Seating:
    """First fit, at about the shortest cycle that it meets."""
    least, fit = problem.work[2].tolist(), FirstFit(problem)
    low = max(*least, sum(least) // len(problem.kinds))
    # A likely cycle comes first, since there may be no time for a second try.
    best = fit.at(low + low // 4) or fit.at(2 * low) or fit.at(NEVER - 1)
    if best is None:
        raise fit.failure()
    high = problem.cycle(best)
    while (high - low) * _CLOSE_ENOUGH > high and not (budget and budget.expired):
        middle = min((low + high) // 2, low + low // 4)
        if found := fit.at(middle):
            best, high = found, problem.cycle(found)
        else:
            low = middle + 1
    return best


class FirstFit:
    """Tasks with the longest chain behind them go first, each to the first seat with room."""

    def __init__(self, problem: Problem) -> None:
        self._graph, self._stuck = problem.graph, 0
        times, chains = problem.times.tolist(), problem.work[2].tolist()
        for task in reversed(range(len(problem))):
            chains[task] += max((chains[one] for one in problem.graph.successors[task]), default=0)
        self._order = sorted(range(len(problem)), key=lambda task: -chains[task])
        self._rows: list[list[int]] = [times[kind] for kind in problem.kinds]

    def at(self, cycle: int) -> Seating | None:
        order, rows = self._order, self._rows
        seats, ends, free, front = [0] * len(order), [0] * len(order), [0] * len(rows), 0
        for task in order:
            before = self._graph.predecessors[task]
            first = max([front, *(seats[one] & ~1 for one in before)])
            ready = max([0, *(ends[one] for one in before if seats[one] >= first)])
            for left in range(first, len(rows), 2):
                on_left = max(free[left], ready) + rows[left][task]
                on_right = max(free[left + 1], ready) + rows[left + 1][task]
                end, seat = (on_left, left) if on_left <= on_right else (on_right, left + 1)
                if end <= cycle:
                    seats[task], ends[task], free[seat] = seat, end, end
                    break
                ready = 0
            else:
                self._stuck = task
                return None
            if cycle < NEVER - 1:
                front = max(front, left - 2 * _POSITIONS_KEPT_OPEN)
        by_position = sorted(order, key=lambda task: seats[task] >> 1)
        return Seating(np.array(seats, np.int64), np.array(by_position, np.int64))

    def failure(self) -> NoPlanError:
        """For when not even the longest cycle is met, which proves that none is."""
        return NoPlanError(
            f"no station can do task {self._graph.ids[self._stuck]} after the tasks that it must "
            "follow. Add a station that can, late enough in the line."
        )


def reseated(problem: Problem, home: Seating) -> Seating | None:
    """Each task at the nearest seat that can do it. None if the line can't do the tasks."""
    graph, able = problem.graph, problem.times[problem.kinds] < NEVER
    if able[home.seats, np.arange(len(problem))].all():
        return home
    last = [0] * len(problem)
    for task in reversed(range(len(problem))):
        limit = min((last[later] for later in graph.successors[task]), default=len(able) - 1)
        options = np.flatnonzero(able[: limit + 1, task])
        if not len(options):
            return None
        last[task] = int(options[-1]) | 1
    seats = home.seats.copy()
    for task, before in enumerate(graph.predecessors):
        first = max((seats[earlier] & ~1 for earlier in before), default=0)
        options = first + np.flatnonzero(able[first : last[task] + 1, task])
        distances = 2 * np.abs((options >> 1) - (seats[task] >> 1)) + (options != seats[task])
        seats[task] = options[distances.argmin()]
    return in_working_order(graph, seats, home.order.tolist())
