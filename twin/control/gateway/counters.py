"""Units from a PLC's counter, which may wrap, be reset, drop out, or be reported late."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

MOST_UNITS_AT_ONCE = 5_000
_REMEMBERED = 32
# 16 and 32 bits, signed or not.
_USUAL_WRAPS = 2**15, 2**16, 2**31, 2**32
# A rise is believed up to this many units more than the station could have made at this pace.
_SLACK, _FASTEST_PACE = 20, 3
# A fall is a reset only if what the counter now shows could have been made since.
_SLACK_AFTER_RESET = 3


class Reading(NamedTuple):
    ts: float
    value: int


class Rise(NamedTuple):
    """So many units were made, from the time `since` on. `doubt` says why a change gave none."""

    units: int = 0
    since: float = 0.0
    doubt: str | None = None


@dataclass(frozen=True)
class Dial:
    """What a counter can do. `seconds` is about what the station takes for a unit."""

    seconds: float
    wraps_at: int | None = None

    def possible(self, before: Reading, after: Reading) -> float:
        return _FASTEST_PACE * max(after.ts - before.ts, 0) / self.seconds

    def units_between(self, before: Reading, after: Reading) -> int | None:
        """None if no counting, wrap or reset explains the change."""
        possible = self.possible(before, after)
        most, rise = min(possible + _SLACK, MOST_UNITS_AT_ONCE), after.value - before.value
        if rise >= 0:
            return rise if rise <= most else None
        for wrap in (self.wraps_at,) if self.wraps_at else _USUAL_WRAPS:
            # After a long silence, a short counter could be anywhere.
            if 0 < rise + wrap <= min(most, wrap / 2):
                return rise + wrap
        return after.value if 0 <= after.value <= min(possible + _SLACK_AFTER_RESET, most) else None


@dataclass
class Counter:
    # Its latest few values, each when it was first seen, oldest first.
    readings: list[Reading] = field(default_factory=list)

    def shows_lately(self, value: int) -> bool:
        return any(reading.value == value for reading in self.readings)

    def read(self, new: Reading, dial: Dial) -> Rise:
        """The first value only says where counting begins."""
        if not self.readings:
            self.readings.append(new)
            return Rise()
        last = self.readings[-1]
        if new.value == last.value or new in self.readings:
            return Rise()
        # Times may be in whole seconds, and then only a rise is news.
        is_late = new.ts < last.ts or (new.ts == last.ts and 0 < last.value - new.value <= _SLACK)
        rise = self._read_late(new, dial) if is_late else self._read_latest(new, dial)
        del self.readings[:-_REMEMBERED]
        return rise

    def _read_latest(self, new: Reading, dial: Dial) -> Rise:
        last = self.readings[-1]
        if len(self.readings) > 1 and self._dropped_out(self.readings[-2], last, new, dial):
            self.readings.pop()
            return self.read(new, dial)
        self.readings.append(new)
        if (units := dial.units_between(last, new)) is None:
            doubt = (
                f"the counter went from {last.value} to {new.value} in {new.ts - last.ts:.0f} s, "
                "which is no count, wrap or reset. Counting goes on from there"
            )
            return Rise(doubt=doubt)
        return Rise(units, last.ts)

    @staticmethod
    def _dropped_out(before: Reading, odd: Reading, new: Reading, dial: Dial) -> bool:
        """A gateway that loses its PLC may show 0, or noise, and then the old count again."""
        if dial.units_between(before, odd) or dial.units_between(before, new) is None:
            return False
        if odd.value == 0 and new.value <= dial.possible(odd, new) + _SLACK_AFTER_RESET:
            return False
        return new.value >= before.value

    def _read_late(self, new: Reading, dial: Dial) -> Rise:
        """Later values have counted its units already, unless a reset hid them."""
        at, last = bisect_right(self.readings, new.ts, key=lambda it: it.ts), self.readings[-1]
        if 0 < at < len(self.readings):
            before, after = self.readings[at - 1 : at + 1]
            early, late = dial.units_between(before, new), dial.units_between(new, after)
            if early is not None and late is not None and new.value != before.value:
                self.readings.insert(at, new)
                counted = dial.units_between(before, after) or 0
                # A small count looks like a reset from anywhere.
                is_fall = new.value < before.value <= after.value
                return Rise() if is_fall else Rise(max(early + late - counted, 0), before.ts)
        if 0 < new.value - last.value <= _SLACK_AFTER_RESET and not self.shows_lately(new.value):
            # It is the count's next value, so the gateway's clock was set back.
            self.readings = [new]
            return Rise(new.value - last.value, new.ts - dial.seconds * (new.value - last.value))
        return Rise()
