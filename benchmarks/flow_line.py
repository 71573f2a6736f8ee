"""The event log of a line with buffers, and the truth about it. It uses no code of the twin."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

Event = tuple[float, str, str, str]


@dataclass
class FlowLine:
    starts: list[list[float]]
    finishes: list[list[float]]
    blocked: list[float]
    starved: list[float]

    def events(self) -> list[Event]:
        """Time, station, unit and `start` or `finish`, in time order."""
        return sorted(self._events(), key=lambda event: (event[0], event[3]))

    def _events(self) -> Iterator[Event]:
        for word, times in ("start", self.starts), ("finish", self.finishes):
            for station, own in enumerate(times, 1):
                for unit, at in enumerate(own, 1):
                    yield at, f"S{station}", f"U{unit}", word


def flow_line(
    means: Sequence[float],
    units: int,
    buffer: int = 2,
    spread: float = 0.2,
    travel: float = 0.0,
    slower: Callable[[int, int], float] = lambda station, unit: 1.0,
    seed: int = 0,
) -> FlowLine:
    """Times are rounded to milliseconds. `slower` gives a factor by station and unit, from 0."""
    luck, count = random.Random(seed), len(means)
    line = FlowLine([[] for _ in means], [[] for _ in means], [0.0] * count, [0.0] * count)
    left: list[list[float]] = [[] for _ in means]
    for unit in range(units):
        for station, mean in enumerate(means):
            free = left[station][-1] if unit else 0.0
            start = max(free, left[station - 1][-1] + travel if station else 0.0)
            seconds = mean * slower(station, unit) * max(luck.gauss(1, spread), 0.1)
            finish = round(start + seconds, 3)
            has_to_wait = station + 1 < count and unit > buffer
            leaves = max(finish, left[station + 1][unit - buffer - 1]) if has_to_wait else finish
            line.starts[station].append(round(start, 3))
            line.finishes[station].append(finish)
            left[station].append(leaves)
            line.starved[station] += (start - free) * bool(unit)
            line.blocked[station] += (leaves - finish) * (unit + 1 < units)
    return line
