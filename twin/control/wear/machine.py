"""One machine's wear, from its readings and its stops."""

import math
from dataclasses import dataclass, field

from twin.control.wear.liveness import Liveness
from twin.control.wear.outlook import WORST_WORKING_HEALTH, Outlook, Remaining, due_at, health_at
from twin.control.wear.tracker import Reading, Tracker
from twin.line.calendar import ALWAYS, Calendar
from twin.line.line import Maintenance

# In failure levels.
_LOWEST, _HIGHEST = -0.2, 3.0
# Stands in for a failure level that isn't known: no reading is then a surprise.
_NO_SCALE = 1e15
_GOOD_READINGS_TO_CLEAR = 5
_READINGS_TO_TRUST = 3
_LATE_READINGS_TO_REWIND = 5
# The level must fall by this share, and by this many deviations, before health improves.
_RELIEF, _RELIEF_SIGMAS = 0.05, 4.0
_REACHED = Remaining(0.0, 0.0, 0.0)


@dataclass
class Offset:
    """The sensor reads too high. Nothing that it says counts until it falls by `fall`."""

    fault: str
    level: float
    fall: float


@dataclass
class Machine:
    tracker: Tracker = field(default_factory=Tracker)
    liveness: Liveness = field(default_factory=Liveness)
    # Completes "The sensor ...".
    fault: str | None = None
    good_readings: int = 0
    offset: Offset | None = None
    # No reading has come since maintenance.
    renewed: bool = False
    changes: int = 0
    # The line's time at the latest reading or change of state, and the running time by then.
    clock: float | None = None
    age: float = 0.0
    # The clock before its last move, and how many readings in a row have fallen between the two.
    clock_before: float = 0.0
    late: int = 0
    stopped: bool = False
    # The line's time for which the filtered level holds.
    at: float = 0.0
    # The highest level that was fairly sure of late. Health follows it, and so doesn't flap.
    peak: float = 0.0
    scale: float = _NO_SCALE

    def read(
        self, ts: float, level: float, limits: Maintenance | None, calendar: Calendar = ALWAYS
    ) -> None:
        """A reading that is older than the newest, or taken during a stop, is passed over."""
        self.scale = limits.failure_at if limits else _NO_SCALE
        noise = math.sqrt(self.tracker.process.trend.estimate.noise_variance)
        if not min(_LOWEST * self.scale, -6 * noise) <= level <= _HIGHEST * self.scale:
            self._complain(f"read {level:.4g}, which is impossible")
            return
        if self.stopped or self._is_late(ts):
            return
        self._run_until(ts, calendar)
        self.liveness.note(level)
        if self.liveness.stuck:
            self._complain(f"has been stuck at {level:.4g} for {self.liveness.run} readings")
        elif not (self._reads_too_high(level, limits) or self.liveness.stale):
            self._track(ts, level)

    def garbled(self) -> None:
        self._complain("sent a reading that is not a number")

    def stop(self, ts: float, calendar: Calendar = ALWAYS) -> None:
        self._run_until(ts, calendar)
        self.stopped = True

    def resume(self, ts: float, maintained: bool, calendar: Calendar = ALWAYS) -> None:
        if not (self.stopped or maintained):
            return
        stopped_at = self.clock if self.stopped else None
        self._run_until(ts, calendar)
        self.clock_before = max(ts, self.clock_before)
        self.stopped = False
        self.changes += 1
        if not self.tracker.accepted:
            return
        if self.liveness.stuck:
            self.tracker.held.clear()
        self.tracker.resume(self.age, maintained, self.scale)
        if maintained:
            self.peak, self.at = 0.0, max(ts, self.at)
            self.offset, self.renewed = None, True
        elif stopped_at is not None:
            self.at += max(ts - stopped_at, 0.0)

    def strain(self, limits: Maintenance | None) -> tuple[float, float]:
        """The level as a share of the failure level, and the health state, each from 0 to 1."""
        if limits is None or self.tracker.accepted < _READINGS_TO_TRUST:
            return 0.0, 0.0
        wear = min(max(self.tracker.process.trend.estimate.level / limits.failure_at, 0.0), 1.0)
        return wear, min((health_at(self.peak, limits) - 1) / (WORST_WORKING_HEALTH - 1), 1.0)

    def outlook(self, limits: Maintenance | None) -> Outlook | None:
        if not self.tracker.accepted:
            return None
        process = self.tracker.process
        level = max(process.trend.estimate.level, 0.0)
        level_sd = self.tracker.level_sd(limits.failure_at if limits else 0.0)
        if limits is None:
            return Outlook(self.at, level, level_sd)
        to_preventive, to_failure = (
            _REACHED if self.peak >= threshold else process.time_to(threshold)
            for threshold in (limits.preventive_at, limits.failure_at)
        )
        health, due = health_at(self.peak, limits), due_at(self.peak, limits)
        return Outlook(
            self.at, level, level_sd, health, process.rate, to_preventive, to_failure, due
        )

    def _reads_too_high(self, level: float, limits: Maintenance | None) -> bool:
        """Maintenance that is due again at once would be ordered for ever."""
        if self.renewed and limits and level >= limits.preventive_at:
            fault = f"still read {level:.4g} after maintenance"
            self.offset = Offset(fault, level, limits.preventive_at / 2)
        self.renewed = False
        if self.offset and level < self.offset.level - self.offset.fall:
            self.offset, self.tracker.held = None, []
        if self.offset is None:
            return False
        self.offset.level = level
        self._complain(self.offset.fault)
        return True

    def _is_late(self, ts: float) -> bool:
        """One time stamp far ahead must not make all that follow it late."""
        if self.clock is not None and ts < self.clock:
            self.late += ts > self.clock_before
            if self.late < _LATE_READINGS_TO_REWIND:
                return True
            self.clock = ts
        self.late = 0
        return False

    def _run_until(self, ts: float, calendar: Calendar) -> None:
        if self.clock is not None:
            self.clock_before, ts = self.clock, max(ts, self.clock)
            self.age += 0.0 if self.stopped else calendar.worked(self.clock, ts)
        self.clock = ts

    def _track(self, ts: float, level: float) -> None:
        tracker = self.tracker
        accepted = tracker.accepted
        if complaint := tracker.take(Reading(self.age, level), self.scale):
            self._complain(complaint)
            if step := tracker.wild_step(self.scale):
                self.offset = Offset(complaint, level, step / 2)
        elif not tracker.held:
            self.good_readings += 1
            if self.good_readings >= _GOOD_READINGS_TO_CLEAR:
                self.fault = None
        if tracker.accepted == accepted:
            return
        self.changes += 1
        self.at = ts - (self.age - tracker.age)
        estimate = tracker.process.trend.estimate
        relief = max(_RELIEF * self.peak, _RELIEF_SIGMAS * math.sqrt(estimate.noise_variance))
        # Without this margin, noise would soon lift a level that rests just below a threshold.
        reached = estimate.level - math.sqrt(estimate.level_variance)
        moved = not self.peak - relief <= reached <= self.peak
        if moved and tracker.accepted >= _READINGS_TO_TRUST:
            self.peak = reached

    def _complain(self, fault: str) -> None:
        self.fault, self.good_readings = fault, 0
