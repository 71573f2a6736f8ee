"""Rebalancing that keeps the task sequence: only the cuts between stations shift."""

from bisect import bisect_right
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import accumulate

_PRECISION = 1e-6


def keep_sequence(
    times: Sequence[float],
    home: Sequence[int],
    slowdowns: Mapping[int, float],
    *,
    downstream_only: bool = False,
    tolerance: float = 0.0,
) -> list[int]:
    """Each task's station: the fewest moves, within `tolerance` of the shortest cycle.

    Tasks are in working order, so `home` never falls. `slowdowns` names the stations that may
    work, in flow order. With `downstream_only`, the last of them is at or after every task's home.
    """
    ends = list(accumulate(times, initial=0.0))
    limits = {s: bisect_right(home, s) if downstream_only else len(home) for s in slowdowns}
    cycle = _shortest_cycle(ends, slowdowns, limits) * (1 + tolerance + _PRECISION)

    # moves[i] is the fewest moves that put the first i tasks on the stations so far.
    moves = [0]
    cuts = []
    for station, slowdown in slowdowns.items():
        strangers = list(accumulate((place != station for place in home), initial=0))
        moves, starts = _add_station(moves, strangers, ends, cycle / slowdown, limits[station])
        cuts.append((station, starts))
    places, end = list(home), len(home)
    for station, starts in reversed(cuts):
        places[starts[end] : end] = [station] * (end - starts[end])
        end = starts[end]
    return places


def _shortest_cycle(
    ends: list[float], slowdowns: Mapping[int, float], limits: dict[int, int]
) -> float:
    low, high = 0.0, ends[-1] * max(slowdowns.values()) * (1 + _PRECISION)
    while high - low > _PRECISION * high:
        cycle, placed = (low + high) / 2, 0
        for station, slowdown in slowdowns.items():
            placed = min(bisect_right(ends, ends[placed] + cycle / slowdown) - 1, limits[station])
        low, high = (low, cycle) if placed == len(ends) - 1 else (cycle, high)
    return high


def _add_station(
    moves: list[int], strangers: list[int], ends: list[float], room: float, limit: int
) -> tuple[list[int], list[int]]:
    """For each count of tasks that can now be placed: its moves, and where this station starts."""
    new_moves, starts = [], []
    # Starts that still fit, from the cheapest to the newest: a sliding-window minimum.
    window: deque[tuple[int, int]] = deque()
    for end in range(limit + 1):
        if end < len(moves):
            cost = moves[end] - strangers[end]
            while window and window[-1][0] >= cost:
                window.pop()
            window.append((cost, end))
        while window and ends[end] - ends[window[0][1]] > room:
            window.popleft()
        if not window:
            break
        new_moves.append(window[0][0] + strangers[end])
        starts.append(window[0][1])
    return new_moves, starts
