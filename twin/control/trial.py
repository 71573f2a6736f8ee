"""Measures what a launched change really gained."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from twin.control.course import station_of
from twin.control.decisions import Decision

_FEWEST_UNITS = 3
_FULL_UNITS = 20


@dataclass
class Trial:
    """The first hands-on times that each slot reported under the new revision."""

    decision: Decision
    # How long each station is expected to wait for the one that faces it.
    waits: dict[str, float] = field(default_factory=dict)
    seconds: dict[str, list[float]] = field(default_factory=dict)
    finished: int = 0
    over: bool = False

    def add(self, slot: str, seconds: float, hands_on: bool) -> None:
        readings = self.seconds.setdefault(slot, [])
        if len(readings) < _FULL_UNITS:
            readings.append(seconds + hands_on * self.waits.get(slot, 0.0))

    def see_off(self, revisions_later: int) -> None:
        self.finished += revisions_later == 0
        self.over |= revisions_later > 0 or self.finished >= _FULL_UNITS

    def concluded(self) -> Decision | None:
        """The decision with its measured gain, unless too few units followed it to tell."""
        before = self.decision.cycle_time
        if not before or min(map(len, self.seconds.values()), default=0) < _FEWEST_UNITS:
            return None
        loads: dict[str, float] = defaultdict(float)
        for slot, readings in self.seconds.items():
            loads[station_of(slot)] += _trimmed_mean(readings)
        return replace(self.decision, measured_gain=before / max(loads.values()) - 1)


def _trimmed_mean(readings: list[float]) -> float:
    cut = (len(readings) + 7) // 10
    kept = sorted(readings)[cut : len(readings) - cut]
    return sum(kept) / len(kept)
