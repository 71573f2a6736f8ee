"""What only the running process knows of a line: how long things take, and who has gone quiet.

Nothing here is journalled, and nothing here bears on control.
"""

import time
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from twin.control.state import LineState

_SOLVE_BOUNDS = 0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 30, 60
_HANDLING_BOUNDS = 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.3, 1, 3, 10
_ACKNOWLEDGEMENT_BOUNDS = 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300


class Durations:
    """`counts` has one for each upper bound, and a last one for what lies beyond."""

    def __init__(self, bounds: Sequence[float]) -> None:
        self.bounds, self.counts, self.total = bounds, [0] * (len(bounds) + 1), 0.0

    def end(self, began: float) -> None:
        self.add(time.monotonic() - began)

    def add(self, seconds: float) -> None:
        self.counts[bisect_left(self.bounds, seconds)] += 1
        self.total += seconds


@dataclass
class Export:
    """How far the history has got. The thread that writes it sets these."""

    caught_up_at: float
    event: int = 0
    points: int = 0
    refused: int = 0
    failures: int = 0


class _Sign(NamedTuple):
    """A station's count and the time of its state, and when they last changed, on both clocks."""

    mark: tuple[int, float]
    on_line_clock: float | None
    monotonic: float


class _Sent(NamedTuple):
    seq: int
    at: float


class Vitals:
    def __init__(self, state: LineState) -> None:
        self.solves = Durations(_SOLVE_BOUNDS)
        self.acknowledgements = Durations(_ACKNOWLEDGEMENT_BOUNDS)
        self.handling = Durations(_HANDLING_BOUNDS)
        self.export: Export | None = None
        self._state = state
        self._events_at_start = state.events
        self._slots = {
            station: [state.cyber.slots[state.course.number[leg.key]] for leg in legs]
            for station, legs in state.course.legs.items()
        }
        self._signs: dict[str, _Sign] = {}
        for station, slots in self._slots.items():
            stored = min(max(max(slot.ended, slot.state_at) for slot in slots), state.clock.now)
            self._signs[station] = _Sign(self._mark(station), stored or None, time.monotonic())
        # The oldest and the newest instruction that each PAD has yet to acknowledge.
        self._awaited: dict[str, tuple[_Sent, _Sent]] = {}

    def note_handled(self, received: Iterable[float]) -> None:
        """Messages that came at these times, on the wall clock, are on disk."""
        now = time.time()
        for at in received:
            self.handling.add(now - at)

    def note_instruction(self, station: str) -> None:
        changeover = self._state.changeover
        sent = _Sent(changeover.seq_of(station), time.monotonic())
        oldest, newest = self._awaited.get(station, (sent, sent))
        if sent.seq > changeover.acknowledged.get(station, 0):
            self._awaited[station] = oldest, newest if newest.seq == sent.seq else sent

    def note_commit(self, now: float) -> None:
        """`now` is on the line's clock."""
        has_clock = self._state.clock.heard > 0
        for station, sign in self._signs.items():
            if (mark := self._mark(station)) != sign.mark:
                self._signs[station] = _Sign(mark, now, time.monotonic())
            elif sign.on_line_clock is None and has_clock:
                self._signs[station] = sign._replace(on_line_clock=now)
        for station, (oldest, newest) in list(self._awaited.items()):
            if (seq := self._state.changeover.acknowledged.get(station, 0)) >= oldest.seq:
                self.acknowledgements.end(oldest.at)
                del self._awaited[station]
                if seq < newest.seq:
                    self._awaited[station] = newest, newest

    def unacknowledged_for(self, station: str) -> float:
        awaited = self._awaited.get(station)
        return time.monotonic() - awaited[0].at if awaited else 0.0

    def has_reported(self, station: str) -> bool:
        return any(self._signs[station].mark)

    def present(self, now: float) -> float:
        """Until the floor is heard again, only the computer's clock knows how long it was away."""
        return max(now, time.time()) if self._state.events == self._events_at_start else now

    def staleness(self, station: str, now: float) -> float:
        """Working time since its last completion or state."""
        sign = self._signs[station]
        # The line's clock may have been set back, or may not have begun.
        since = now - (time.monotonic() - sign.monotonic)
        return self._state.line.calendar.between(min(since, sign.on_line_clock or since), now)

    def _mark(self, station: str) -> tuple[int, float]:
        slots = self._slots[station]
        return slots[0].count + slots[-1].count, slots[0].state_at
