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
_CYCLES_TO_GO_BACK = 10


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
        few = min(possible + _SLACK_AFTER_RESET, most)
        for wrap in (self.wraps_at,) if self.wraps_at else _USUAL_WRAPS:
            # After a long silence, a short counter could be anywhere.
            if 0 < rise + wrap <= min(most if after.value else few, wrap / 2):
                return rise + wrap
        return after.value if 0 <= after.value <= few else None


@dataclass
class Counter:
    # Its latest few values, each when it was first seen, oldest first.
    readings: list[Reading] = field(default_factory=list)
    fell_at: float = 0.0
    # The latest row of readings that are dated before the newest, and when the first arrived.
    bygone: list[Reading] = field(default_factory=list)
    bygone_since: float = 0.0

    def shows_lately(self, value: int) -> bool:
        return any(reading.value == value for reading in self.readings)

    def read(self, new: Reading, dial: Dial, arrived: float) -> Rise:
        """The first value only says where counting begins. `arrived` is on the wall clock."""
        if not self.readings:
            self.readings.append(new)
            return Rise()
        last = self.readings[-1]
        if new in self.readings:
            return Rise()
        # Times may be in whole seconds, and then only a rise is news.
        if new.ts < last.ts or (new.ts == last.ts and 0 < last.value - new.value <= _SLACK):
            rise = self._read_late(new, dial) or self._read_bygone(new, dial, arrived)
        else:
            rise = self._read_latest(new, dial)
        del self.readings[:-_REMEMBERED]
        return rise

    def _read_latest(self, new: Reading, dial: Dial) -> Rise:
        self.bygone, last = [], self.readings[-1]
        if new.value == last.value:
            return Rise()
        if len(self.readings) > 1 and self._dropped_out(self.readings[-2], last, new, dial):
            self.readings.pop()
            return self._read_latest(new, dial)
        self.readings.append(new)
        if new.value < last.value:
            self.fell_at = new.ts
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

    def _read_late(self, new: Reading, dial: Dial) -> Rise | None:
        """Later values have counted its units already, unless a reset hid them.

        None if it doesn't fit between its neighbours in time.
        """
        at = bisect_right(self.readings, new.ts, key=lambda it: it.ts)
        if not 0 < at < len(self.readings):
            return None
        before, after = self.readings[at - 1 : at + 1]
        if new.value == before.value:
            return Rise()
        is_between = before.value <= new.value <= after.value
        early, late = dial.units_between(before, new), dial.units_between(new, after)
        # No reset is likely to hide in a small rise.
        is_steady = 0 <= after.value - before.value <= _SLACK_AFTER_RESET
        if early is None or late is None or (is_steady and not is_between):
            return None
        self.readings.insert(at, new)
        if new.value < before.value or after.value < new.value:
            self.fell_at = max(self.fell_at, after.ts)
        counted = dial.units_between(before, after) or 0
        return Rise(max(early + late - counted, 0), before.ts)

    def _read_bygone(self, new: Reading, dial: Dial, arrived: float) -> Rise:
        """These are repeats, unless the gateway's clock was set back."""
        if self.bygone and new.value == self.bygone[-1].value:
            return Rise()
        if not (self.bygone and self.bygone[-1].ts < new.ts and self.bygone[-1].value < new.value):
            self.bygone, self.bygone_since = [new], arrived
            return Rise()
        first, last = self.bygone[0], self.readings[-1]
        self.bygone = [first, new]
        follows_on = 0 < first.value - last.value <= _SLACK_AFTER_RESET
        # Repeats come in a burst, and a running line doesn't.
        has_lasted = arrived - self.bygone_since > _CYCLES_TO_GO_BACK * dial.seconds
        units = dial.units_between(first, new)
        if units is None or not (has_lasted or (follows_on and first.ts > self.fell_at)):
            return Rise()
        self.readings, self.bygone, self.fell_at = [new], [], 0.0
        return Rise(units + follows_on * (first.value - last.value), first.ts)
