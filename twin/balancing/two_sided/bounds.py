"""What no plan can beat.

*Line time* runs through the positions: a unit reaches position `p` at `p` times the cycle.
"""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel
from twin.balancing.graph import Ints
from twin.balancing.two_sided.problem import VACANT, Homes, Problem


def least_cycle(problem: Problem, reached: int, budget: Budget) -> int:
    """`reached` is the cycle of a known plan."""
    stations = problem.stations_from[:, 0].clip(1)
    low = int(max(problem.work.max(), (-(-problem.work.sum(1) // stations)).max()))
    high, leap = reached, 0
    while low < high and not budget.expired:
        trial = min(low + leap, (low + high) // 2)
        if may_fit(problem, trial, problem.positions):
            high = trial
        else:
            low, leap = trial + 1, max(4 * leap + 1, low >> 10)
    return low


def least_cycle_near(problem: Problem, homes: Homes) -> int:
    """Each position keeps its work, but for as many of its longest tasks as may move."""
    least = 0
    stations = -np.diff(problem.stations_from).clip(max=-1)
    for position in np.unique(homes.seats >> 1):
        work = np.sort(problem.work[:, homes.seats >> 1 == position])[:, ::-1]
        kept = work[:, homes.most_moves :].sum(1)
        least = max(least, int((-(-kept // stations[:, position])).max()))
    return least


def least_positions(problem: Problem, cycle: int, reached: int, budget: Budget) -> int:
    work = problem.work.sum(1)
    count = max(1, int((-(-work // (np.array([1, 1, 2]) * max(cycle, 1)))).max()))
    while count < reached and not budget.expired and not may_fit(problem, cycle, count):
        count += 1
    return count


def least_stations(problem: Problem, cycle: int) -> int:
    left, right, both = _bins(problem.work, max(cycle, 1)).tolist()
    return int(max(left + right, both, 1))


def _bins(work: Ints, cycle: int) -> Ints:
    halves = (2 * work > cycle).sum(1) + (2 * work >= cycle).sum(1)
    return np.asarray(np.maximum(-(-work.sum(1) // cycle), (halves + 1) // 2))


def may_fit(problem: Problem, cycle: int, positions: int) -> bool:
    """False is a proof that the first so many positions can't meet the cycle."""
    work, span = problem.work, max(cycle, 1)
    stands = (problem.kinds[: 2 * positions] != VACANT).reshape(-1, 2).sum(0)
    if work.max() > cycle or (_bins(work, span) > [*stands, stands.sum()]).any():
        return False
    heads, tails = margins(problem, span)
    length = positions * span
    if (heads + work[2] + tails).max() > length:
        return False
    for row, sides in zip(work, (1, 1, 2), strict=True):
        idle = sum(_forced_idle(margin, row, sides, length // 2) for margin in (heads, tails))
        if row.sum() + idle > sides * length:
            return False
    return True


def margins(problem: Problem, cycle: int) -> Ints:
    """Two rows: the line time that must pass before each task, and that must be left after it."""
    left, right, both = problem.work_around.swapaxes(0, 1)
    found: Ints = np.ascontiguousarray(np.maximum(np.maximum(left, right), (both + 1) // 2))
    graph, times = problem.graph, problem.work[2]
    _follow_chains(graph.before_start, graph.before, times, cycle, False, found[0])
    _follow_chains(graph.after_start, graph.after, times, cycle, True, found[1])
    return found


def _forced_idle(margin: Ints, times: Ints, sides: int, horizon: int) -> int:
    """Near an end of the line there may be too few tasks free to keep the stations busy."""
    moments = np.concatenate((margin, margin + times)).clip(max=horizon)
    order = moments.argsort()
    running = np.where(order < len(margin), 1, -1).cumsum()[:-1]
    done = np.append(0, (running * np.diff(moments[order])).cumsum())
    return int((sides * moments[order] - done).max(initial=0))


@kernel
def _follow_chains(
    starts: Ints, neighbours: Ints, times: Ints, cycle: int, backwards: bool, margin: Ints
) -> None:
    for turn in range(len(times)):
        task = len(times) - 1 - turn if backwards else turn
        at = margin[task]
        for arc in range(starts[task], starts[task + 1]):
            at = max(at, margin[neighbours[arc]] + times[neighbours[arc]])
        # No task straddles two positions.
        margin[task] = at if at % cycle + times[task] <= cycle else at - at % cycle + cycle
