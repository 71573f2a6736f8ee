"""The line's clock is that of its events."""

import heapq
from dataclasses import dataclass, field

_LONE_LEAD_CYCLES = 20


@dataclass
class Clock:
    now: float = 0.0
    # Whether a second station bears the time out.
    agreed: bool = False
    latest: dict[str, float] = field(default_factory=dict)
    # A station that is back from a stop, for which the others have been waiting.
    awaited: str | None = None

    def hear(self, station: str, ts: float, cycle_time: float) -> None:
        """One station far ahead of all the others has a wrong clock, and is not followed."""
        self.latest[station] = ts
        leaders = heapq.nlargest(2, self.latest.values())
        alone = leaders[0] - leaders[-1] > _LONE_LEAD_CYCLES * cycle_time
        if station != self.awaited:
            self.awaited = None
        self.now = leaders[-1] if alone and not self.awaited else leaders[0]
        self.agreed = len(leaders) > 1 and not alone
