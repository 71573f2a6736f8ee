"""Pairs each unit's starts and finishes into visits, and finds the order of the stations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

from twin.history.flaws import Flaws, Kind
from twin.history.log import Mark

# A U-line has up to half of its visits as second ones. With more, the ids are those of pallets.
_MOST_SECOND_VISITS = 0.6


@dataclass(slots=True)
class Visit:
    id: int
    station: int
    start: float | None
    finish: float | None
    ready: float | None
    taken: float | None
    previous: int | None
    turn: int
    unit: str
    product: str | None
    line: int

    def row(self) -> tuple[Any, ...]:
        times = self.start, self.finish, self.ready, self.taken
        return self.id, self.station, *times, self.previous, self.turn, self.unit, self.product


class Pairing:
    """`timed` are the stations that report starts."""

    def __init__(self, stations: Sequence[str], timed: set[int], flaws: Flaws) -> None:
        self._names, self._timed, self._flaws = stations, timed, flaws
        self.units = self.visits = 0
        self.has_laps = False
        self._entries: Counter[int] = Counter()
        self._endings: Counter[frozenset[int]] = Counter()
        self._callers: Counter[int] = Counter()
        # By the station where units first showed: each station's sum of ranks, and their count.
        self._ranks: defaultdict[int, dict[int, list[int]]] = defaultdict(dict)
        self._open: dict[int, Visit] = {}
        self._waiting: list[Visit] = []
        self._ended: list[Visit] = []
        self._turns: Counter[int] = Counter()
        self._latest: Visit | None = None

    def rows(self, marks: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
        """`marks` are sorted by unit and time."""
        for _, own in groupby(marks, itemgetter(0)):
            for _, together in groupby(map(Mark._make, own), itemgetter(1)):
                self._take(list(together))
                yield from self._flush()
            self._end_unit()
            yield from self._flush()
        again = self._flaws.get("second_visit")
        self.has_laps = again is not None and again.count > _MOST_SECOND_VISITS * self.visits

    def _flush(self) -> list[tuple[Any, ...]]:
        ended, self._ended = self._ended, []
        return [visit.row() for visit in ended]

    def _take(self, marks: list[Mark]) -> None:
        """Of one instant: open visits end, then come those that take no time, then new ones."""
        if len(marks) > 1:
            distinct: dict[tuple[int, bool], Mark] = {}
            for mark in marks:
                if distinct.setdefault((mark.station, mark.is_finish), mark) is not mark:
                    self._note("repeated", mark)

            def turn(mark: Mark) -> tuple[int, int, bool]:
                ending = distinct.get((mark.station, True))
                if ending is None or mark.station in self._open:
                    return (0 if mark.is_finish else 2), mark.line, False
                return 1, ending.line, mark.is_finish

            marks = sorted(distinct.values(), key=turn)
        for mark in marks:
            if mark.is_finish:
                self._finish(mark)
            else:
                self._start(mark)

    def _start(self, mark: Mark) -> None:
        if earlier := self._open.get(mark.station):
            if earlier is self._latest:
                self._note("repeated", mark)
                return
            self._abandon(earlier)
        self._open[mark.station] = self._visit(mark, mark.at)

    def _finish(self, mark: Mark) -> None:
        visit = self._open.pop(mark.station, None)
        if visit is None:
            if any(one.station == mark.station for one in self._waiting):
                self._note("repeated", mark)
                return
            if mark.station in self._timed:
                self._note("no_start", mark)
            visit = self._visit(mark, None)
        visit.finish, visit.product = mark.at, visit.product or mark.product
        self._waiting.append(visit)

    def _visit(self, mark: Mark, start: float | None) -> Visit:
        """A unit can be at two facing stations at once, so several visits may wait for this one."""
        before = self._waiting[-1] if self._waiting else None
        ready = before.finish if before else self._latest.ready if self._latest else None
        for visit in self._waiting:
            visit.taken = start
        self._ended += self._waiting
        self._waiting = []
        if turn := self._turns[mark.station]:
            self._note("second_visit", mark)
        self._turns[mark.station] += 1
        self.visits += 1
        self._latest = Visit(
            *(self.visits, mark.station, start, None, ready, None, before.id if before else None),
            *(turn, mark.unit, mark.product, mark.line),
        )
        return self._latest

    def _abandon(self, visit: Visit) -> None:
        self._flaws.note("no_finish", visit.line, f"{visit.unit} at {self._names[visit.station]}")
        self._ended.append(visit)

    def _end_unit(self) -> None:
        for visit in self._open.values():
            self._abandon(visit)
        self._ended += self._waiting
        self._endings[frozenset(visit.station for visit in self._waiting)] += 1
        self._callers.update(self._turns.keys())
        entry = next(iter(self._turns))
        self._entries[entry] += 1
        for rank, station in enumerate(self._turns):
            tally = self._ranks[entry].setdefault(station, [0, 0])
            tally[0] += rank
            tally[1] += 1
        self.units += 1
        self._open, self._waiting, self._turns, self._latest = {}, [], Counter(), None

    def _note(self, kind: Kind, mark: Mark) -> None:
        self._flaws.note(kind, mark.line, f"{mark.unit} at {self._names[mark.station]}")

    def finished(self) -> int:
        """The units that ended where most units end, which may be at several stations."""
        ends: Counter[int] = Counter()
        for stations, count in self._endings.items():
            ends.update(dict.fromkeys(stations, count))
        exits = {station for station, count in ends.items() if 2 * count > self._callers[station]}
        return sum(count for stations, count in self._endings.items() if stations & exits)

    def flow_order(self) -> list[int]:
        """As most units meet the stations. Those that only other units met come last."""

        def by_name(station: int) -> list[tuple[int, str]]:
            parts = re.findall(r"\d{1,18}|\D+", self._names[station].casefold())
            return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]

        order: dict[int, None] = {}
        for entry, _ in self._entries.most_common():
            ranks = self._ranks[entry].items()
            met = sorted((total / count, by_name(one), one) for one, (total, count) in ranks)
            order |= dict.fromkeys(station for *_, station in met)
        found, named = list(order), sorted(order, key=by_name)
        # A loop of pallets has no first station but by its name.
        turn = found.index(named[0])
        return named if self.has_laps and found[turn:] + found[:turn] == named else found
