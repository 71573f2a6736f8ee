"""The demand in force, and how much of its ideal output the line really gives."""

from dataclasses import dataclass

from twin.line.calendar import ALWAYS, Calendar

_UNITS_REMEMBERED = 200
# At first the line is presumed to lose nothing, as if this many units had shown it.
_PRIOR_UNITS = 20
_UNITS_TO_JUDGE_PAUSES = 100
_LONG_GAP_CYCLES = 3
# One long stop says little about the rest of the shift.
LONGEST_LOSS_CYCLES = 20
# And a single one may be chance, so this share of it is overlooked.
FORGIVEN = 0.75


@dataclass
class Goal:
    """`within` is working time. It runs from `began`, which waits for the line's clock."""

    units: int
    within: float | None
    fixed_due: float | None = None
    began: float | None = None
    finished_before: int = 0
    met_at: float | None = None

    @property
    def due(self) -> float:
        return self.fixed_due or (self.began or 0.0) + (self.within or 0.0)

    @property
    def key(self) -> tuple[int, float]:
        """Tells this demand from the one before."""
        return self.units, self.due

    def remaining(self, finished: int) -> int:
        return max(self.finished_before + self.units - finished, 0)

    def follow(self, now: float, finished: int, calendar: Calendar = ALWAYS) -> None:
        if self.began is None:
            self.began, self.finished_before = now, finished
            self.fixed_due = self.fixed_due or calendar.after(now, self.within or 0.0)
        if self.met_at is None and not self.remaining(finished):
            self.met_at = now


@dataclass
class Output:
    """The gaps between finished units, in cycles at the pace that was asked for."""

    units: float = 0.0
    cycles: float = 0.0
    # What long gaps added to that.
    paused_cycles: float = -FORGIVEN * LONGEST_LOSS_CYCLES
    finished_at: float | None = None

    @property
    def efficiency(self) -> float:
        flowing = (self.cycles + _PRIOR_UNITS) / (self.units + _PRIOR_UNITS)
        paused = max(self.paused_cycles, 0) / max(self.units, _UNITS_TO_JUDGE_PAUSES)
        return 1 / max(flowing + paused, 1.0)

    def add(self, ts: float, cycle_time: float, calendar: Calendar = ALWAYS) -> None:
        if self.finished_at is not None and ts >= self.finished_at:
            kept = 1 - 1 / _UNITS_REMEMBERED
            gap = min(calendar.worked(self.finished_at, ts) / cycle_time, LONGEST_LOSS_CYCLES)
            self.units = kept * self.units + 1
            self.cycles = kept * self.cycles + min(gap, _LONG_GAP_CYCLES)
            self.paused_cycles = kept * self.paused_cycles + max(gap - _LONG_GAP_CYCLES, 0)
        self.finished_at = max(ts, self.finished_at or ts)
