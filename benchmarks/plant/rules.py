"""A floor that knows only a station's three rules. It shares no code with the product."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

_ROOM = 2


@dataclass
class Piece:
    name: str
    revision: int
    # Each task, and where it was done.
    done: list[tuple[str, str]] = field(default_factory=list)


class RuleFloor:
    """`route` has each stop of a unit: a station's id, with `/return` on a U-line's way back."""

    def __init__(self, route: list[str], seconds: Callable[[str, str], float], now: float) -> None:
        self.queues: dict[str, list[Piece]] = {stop: [] for stop in route}
        self.pads: dict[str, Mapping[str, Any]] = {}
        self.launch: int | None = None
        self.finished: list[Piece] = []
        self.now, self.reports, self.is_feeding = now, 0, True
        self._seconds, self._names = seconds, count(1)

    @property
    def is_empty(self) -> bool:
        return not any(self.queues.values())

    def cycle(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each station finishes a unit if it can, and reports that."""
        route, longest = list(self.queues), 1.0
        for place, stop in reversed(list(enumerate(route))):
            queue = self.queues[stop]
            onward = self.queues[route[place + 1]] if stop != route[-1] else self.finished
            if not place and not queue and self.is_feeding and self.launch:
                queue.append(Piece(f"U{next(self._names)}", self.launch))
            is_blocked = onward is not self.finished and len(onward) > _ROOM
            if not queue or is_blocked or (work := self._work(stop, queue[0])) is None:
                continue
            onward.append(piece := queue.pop(0))
            piece.done += [(task, stop) for task in work]
            station, _, leg = stop.partition("/")
            seconds = sum(self._seconds(station, task) for task in work)
            longest, self.reports = max(longest, seconds), self.reports + 1
            stamp = {"id": self.reports, "ts": round(self.now + place / 100, 3)}
            what = {
                "unit": piece.name,
                "revision": piece.revision,
                "tasks": work,
                "duration": seconds,
            }
            yield station, stamp | what | ({"leg": leg} if leg else {})
        self.now += longest

    def _work(self, stop: str, piece: Piece) -> list[str] | None:
        station, _, leg = stop.partition("/")
        pad, way = self.pads.get(station, {}), "return_" * bool(leg)
        listed = pad.get(f"{way}units", {}).get(piece.name)
        if listed is None:
            listed = pad.get(f"{way}work", {}).get(str(piece.revision))
        if listed is None or piece.revision in pad["hold"]:
            return None
        return [task for task in listed if task not in dict(piece.done)]
