"""The line's clock is that of its events. It doesn't follow a station whose own clock is wrong."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta

# A time is in step if it is within so many cycles, and on a slow line within fewer.
_MOST_CYCLES, _FEWEST_CYCLES, _USUAL_SECONDS = 20, 3, 600.0
# The years 2001 to 2100. What comes before is a device's uptime, or a date that was never set.
_DATES = 1e9, 4.1e9
# One step of the line's clock may come from a message that was already on its way.
_STEPS_TO_DISPROVE = 2
_MESSAGES_TO_JUDGE = 3


@dataclass
class Doubt:
    """A station's run of messages that are out of step. It may only be early, or late."""

    # The station's time and the line's when the run began, and the station's latest.
    began: float
    line_began: float
    ts: float
    messages: int = 0
    # How often the line's clock has moved on since.
    steps: int = 0


@dataclass
class Clock:
    now: float = 0.0
    # Whether a second station bears the time out.
    agreed: bool = False
    # By each station's own clock.
    latest: dict[str, float] = field(default_factory=dict)
    # A station that is back from a stop, for which the others have been waiting.
    awaited: str | None = None
    # False while a journal of up to format 3 is replayed, whose waits ran by a simpler rule.
    wary: bool = True
    # Where events have put the clock. In silence, `now` runs on from there.
    heard: float = 0.0
    reach: float = 0.0
    doubts: dict[str, Doubt] = field(default_factory=dict)
    # How far ahead each wrong clock is.
    offsets: dict[str, float] = field(default_factory=dict)

    def hear(self, station: str, ts: float, cycle_time: float, unreported: int = 0) -> float:
        """Returns `ts` on the line's clock. The station has yet to report so many units."""
        is_first = not self.latest
        self.latest[station] = ts
        if station != self.awaited:
            self.awaited = None
        if not self.wary:
            self._follow_leaders(cycle_time)
            return ts
        usual = max(_USUAL_SECONDS, _FEWEST_CYCLES * cycle_time)
        self.reach = min(_MOST_CYCLES * cycle_time, usual)
        if is_first or self.in_step(ts):
            self._trust(station, ts)
            return ts
        is_backlog = 0 < self.heard - ts < 2 * unreported * cycle_time
        if not is_backlog:
            self._judge(station, ts)
        return self._corrected(station, ts) if station in self.offsets else ts

    def in_step(self, ts: float) -> bool:
        return self._near(ts, self.heard) or self._near(ts, self.now)

    def complaints(self) -> Iterator[tuple[str, str]]:
        """Each station whose clock is wrong, and what to tell a person."""
        ahead = {s: doubt.ts - self.heard for s, doubt in self.doubts.items() if self._early(doubt)}
        for station, lead in (ahead | self.offsets).items():
            apart = timedelta(seconds=round(abs(lead)))
            fault = f"is about {apart} {'ahead of' if lead > 0 else 'behind'} the line's"
            if self._is_uptime(self.latest[station]):
                fault = f"reads {self.latest[station]:.0f}, which is no date and may be its uptime"
            yield station, f"{station}'s clock {fault}. Its units still count. Set its clock."

    def _near(self, ts: float, other: float) -> bool:
        return abs(ts - other) <= self.reach

    def _is_uptime(self, ts: float) -> bool:
        return ts < _DATES[0] <= self.heard < _DATES[1]

    def _early(self, doubt: Doubt) -> bool:
        """After a pause, one station is the first to speak. But then no other goes on as before."""
        return doubt.ts > self.heard and doubt.steps >= _STEPS_TO_DISPROVE

    def _trust(self, station: str, ts: float) -> None:
        self.offsets.pop(station, None)
        self.doubts.pop(station, None)
        self._advance(ts)
        if not self.agreed:
            self.agreed = sum(self._near(other, ts) for other in self.latest.values()) > 1

    def _advance(self, ts: float) -> None:
        if ts > self.heard:
            self.heard = ts
            for station, doubt in list(self.doubts.items()):
                doubt.steps += 1
                if doubt.began > doubt.line_began and doubt.ts <= ts + self.reach:
                    del self.doubts[station]
        self.now = self.heard

    def _judge(self, station: str, ts: float) -> None:
        doubt = self.doubts.get(station)
        if doubt is None or not self._near(ts, doubt.ts):
            doubt = self.doubts[station] = Doubt(ts, self.heard, ts)
        doubt.ts, doubt.messages = ts, doubt.messages + 1
        if self._is_uptime(ts):
            self.offsets.setdefault(station, ts - self.heard)
        elif self._outvotes(ts):
            self._go_over_to(ts)
        elif self._early(doubt) or self._keeps_pace(doubt):
            if not self._near(ts - self.offsets.get(station, 0.0), self.heard):
                self.offsets[station] = ts - self.heard
        elif ts > self.heard and station not in self.offsets:
            self._follow_after_pause(station, ts)

    def _keeps_pace(self, doubt: Doubt) -> bool:
        """A backlog drains faster than the line runs, and a clock that is behind doesn't."""
        own, line = doubt.ts - doubt.began, self.heard - doubt.line_began
        return doubt.messages >= _MESSAGES_TO_JUDGE and 0 < own / 2 <= line <= 2 * own

    def _follow_after_pause(self, station: str, ts: float) -> None:
        others = self.latest.keys() - self.offsets.keys() - {station}
        doubts = [self.doubts[other] for other in others & self.doubts.keys()]
        borne_out = max((doubt.ts for doubt in doubts if not self._early(doubt)), default=0.0)
        if self.awaited or not others or self._near(ts, borne_out):
            self._trust(station, ts)
        elif borne_out > self.heard:
            self._advance(min(ts, borne_out))

    def _outvotes(self, ts: float) -> bool:
        """Whether more stations keep this time than keep the line's."""
        patient = self.agreed and ts < self.heard
        votes = sum(
            self._near(doubt.ts, ts) and not (patient and doubt.messages < _MESSAGES_TO_JUDGE)
            for doubt in self.doubts.values()
        )
        against = len(self.latest.keys() - self.doubts.keys() - self.offsets.keys())
        if self.heard < _DATES[0] <= ts < _DATES[1]:
            return votes >= against
        return votes > against and (votes > 1 or len(self.latest) == 1)

    def _go_over_to(self, ts: float) -> None:
        self.now = self.heard = ts
        far = {s: other for s, other in self.latest.items() if not self._near(other, ts)}
        self.doubts = {s: Doubt(other, ts, other) for s, other in far.items() if other > ts}
        self.offsets = {s: other - ts for s, other in far.items() if self._is_uptime(other)}
        self.agreed = len(self.latest) - len(far) > 1

    def _corrected(self, station: str, ts: float) -> float:
        """The station's own gaps are kept, for as long as its clock runs evenly."""
        corrected = ts - self.offsets[station]
        # Uptime begins again at each restart, and may not be in seconds.
        if self._is_uptime(ts) and not self._near(corrected, self.heard):
            self.offsets[station], corrected = ts - self.heard, self.heard
        outnumbered = 2 * len(self.offsets) > len(self.latest)
        if outnumbered and self._near(corrected, self.heard):
            self._advance(corrected)
        return max(corrected, 0.0)

    def _follow_leaders(self, cycle_time: float) -> None:
        leaders = heapq.nlargest(2, self.latest.values())
        alone = leaders[0] - leaders[-1] > _MOST_CYCLES * cycle_time
        self.now = self.heard = leaders[-1] if alone and not self.awaited else leaders[0]
        self.agreed = len(leaders) > 1 and not alone
