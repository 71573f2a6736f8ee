"""Measures what a launched change really gained."""

from dataclasses import dataclass, field, replace

from twin.control.decisions import Decision

_FEWEST_UNITS = 3
FULL_UNITS = 20


@dataclass
class Trial:
    """The first hands-on times that each station reported under the new revision."""

    decision: Decision
    seconds: dict[str, list[float]] = field(default_factory=dict)
    over: bool = False

    def add(self, station: str, seconds: float) -> None:
        readings = self.seconds.setdefault(station, [])
        if len(readings) < FULL_UNITS:
            readings.append(seconds)

    def concluded(self) -> Decision | None:
        """The decision with its measured gain, unless too few units followed it to tell."""
        before = self.decision.cycle_time
        if not before or min(map(len, self.seconds.values()), default=0) < _FEWEST_UNITS:
            return None
        after = max(map(_trimmed_mean, self.seconds.values()))
        return replace(self.decision, measured_gain=before / after - 1)


def _trimmed_mean(readings: list[float]) -> float:
    cut = (len(readings) + 7) // 10
    kept = sorted(readings)[cut : len(readings) - cut]
    return sum(kept) / len(kept)
