"""The paces that each PAD was sent, and from when it showed them."""

from dataclasses import dataclass, field

from twin.control.pace import Pace
from twin.fuzzy.inference import Firing

_KEPT = 30


@dataclass
class Setting:
    seq: int
    rate: float
    sent_at: float
    shown_at: float | None = None


@dataclass
class Paces:
    settings: list[Setting] = field(default_factory=lambda: [Setting(0, 1.0, 0.0, 0.0)])
    rules: tuple[Firing, ...] = ()

    @property
    def rate(self) -> float:
        return self.settings[-1].rate

    def set(self, pace: Pace, seq: int, now: float) -> None:
        self.rules = pace.rules
        self.settings.append(Setting(seq, pace.rate, now))
        if len(self.settings) > _KEPT:
            # A PAD that has fallen silent stays at the last pace that it showed.
            del self.settings[0 if self.settings[1].shown_at is not None else 1]

    def acknowledge(self, seq: int, ts: float) -> None:
        for setting in self.settings:
            if setting.seq <= seq and setting.shown_at is None:
                setting.shown_at = max(ts, setting.sent_at)

    def mean_rate(self, end: float, seconds: float, acknowledges: bool) -> float:
        """Over the work that ended then. A PAD that never acknowledges is taken to obey at once."""
        work, begin = 0.0, end - seconds
        for setting in reversed(self.settings[1:]):
            shown_at = setting.shown_at if acknowledges else setting.sent_at
            if shown_at is not None and shown_at < end:
                if shown_at <= begin:
                    return (work + setting.rate * (end - begin)) / seconds
                work, end = work + setting.rate * (end - shown_at), shown_at
        oldest = self.settings[0].rate
        return (work + oldest * (end - begin)) / seconds if work else oldest
