"""One signal at one station: what it remembers, and the events that a sample of it means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from twin.control.gateway.counters import Counter, Dial, Reading
from twin.control.gateway.levels import Level
from twin.control.gateway.samples import Value
from twin.control.intake import UnreadableError
from twin.line.gateways import Detail, Signal, spelled
from twin.line.mistakes import quoted

_OFF = ("0", "", "off", "no", "low")
_ON = ("1", "-1", "on", "yes", "high")
# Tags that one scan reads may be stamped this far apart.
_SAME_SCAN = 0.5
_LONGEST_NAME = 256
_PULSES_KEPT = 24


class Moment(NamedTuple):
    ts: float
    # When the message came, by the wall clock. That is `ts` too if it gave no time.
    arrived: float
    is_arrival: bool = False


class Happening(NamedTuple):
    kind: str
    ts: float
    body: dict[str, Any]


class Said(NamedTuple):
    """A value of a tag that gives a detail."""

    ts: float
    text: str


@dataclass
class Memory:
    """It is stored with the events that it led to, so that a restart loses and repeats nothing."""

    counter: Counter = field(default_factory=Counter)
    level: Level = field(default_factory=Level)
    pulses: list[float] = field(default_factory=list)
    details: dict[Detail, Said] = field(default_factory=dict)
    # The time of the newest event of each kind.
    latest: dict[str, float] = field(default_factory=dict)


@dataclass(eq=False)
class Channel:
    key: str
    signal: Signal
    station: str
    products: Mapping[str, str]
    memory: Memory

    def hear(
        self, value: Value, at: Moment, seconds: float, again: bool
    ) -> Iterator[Happening | str]:
        """Text is a doubt. `seconds` is the time for a unit, and `again` the broker's flag."""
        signal = self.signal
        match signal.kind:
            case "counter":
                yield from self._count(_whole(value), at, Dial(seconds, signal.wraps_at), again)
            case "pulse" | "start":
                kind = "completed" if signal.kind == "pulse" else "started"
                text = spelled(value)
                is_on = text in signal.when if signal.when else text not in _OFF
                if is_on and not self._bounces(at.ts):
                    yield Happening(kind, at.ts, {})
            case "done" | "busy":
                yield from self._follow_bit(self._bit(value), at.ts)
            case "state":
                for change in self.memory.level.read(at.ts, self._state(value)):
                    yield Happening("state", change.ts, {"state": change.value})
            case "wear":
                yield Happening("degradation", at.ts, {"level": value})
            case "rfid":
                yield from self._follow_reader(value, at.ts)

    def details(
        self, happening: Happening, fresh: Mapping[Detail, list[Said]]
    ) -> dict[str, str | float]:
        """The latest values by its time. `fresh` are those in its own message."""
        found: dict[str, str | float] = {}
        ts, previous = happening.ts, self.memory.latest.get(happening.kind, 0.0)
        for detail in fresh.keys() | self.memory.details.keys():
            known = [said for said in fresh.get(detail, ()) if said.ts <= ts + _SAME_SCAN]
            kept = self.memory.details.get(detail)
            # A product holds until it changes. A unit's name and time are good only once.
            if kept and (detail == "product" or previous + _SAME_SCAN < kept.ts <= ts + _SAME_SCAN):
                known.insert(0, kept)
            if known and getattr(self.signal, detail):
                found[detail] = max(reversed(known), key=lambda said: said.ts).text
        if "product" in found:
            found["product"] = self.products.get(spelled(found["product"]), found["product"])
        if "duration" in found:
            found["duration"] = float(found["duration"]) * self.signal.duration_unit
        return found

    def said(self, detail: Detail, value: Value, ts: float) -> Said | None:
        """None for the blank or the 0 that a PLC shows between units."""
        text = str(value).strip("\0 ")
        is_named = detail == "product" and spelled(text) in self.products
        if spelled(text) in ("", "0") and not is_named:
            return None
        if len(text) > _LONGEST_NAME:
            raise UnreadableError(f"{quoted(text)} is over {_LONGEST_NAME} characters")
        if detail == "duration" and not 0 < _number(value) * self.signal.duration_unit < 86400:
            raise UnreadableError(f"{quoted(value)} is no time for a unit. Check duration_unit")
        return Said(ts, text.removesuffix(".0") if isinstance(value, float) else text)

    def _count(self, value: int, at: Moment, dial: Dial, again: bool) -> Iterator[Happening | str]:
        counter = self.memory.counter
        if at.is_arrival and again and counter.shows_lately(value):
            return
        rise = counter.read(Reading(at.ts, value), dial, at.arrived)
        if rise.doubt:
            yield rise.doubt
        gap = min(dial.seconds, max(at.ts - rise.since, 0) / max(rise.units, 1))
        for earlier in reversed(range(rise.units)):
            body: dict[str, Any] = {"id": f"{self.key} {value - earlier}"}
            if rise.units > 1:
                body["ts_guessed"] = True
            yield Happening("completed", max(at.ts - earlier * gap, 0.0), body)

    def _follow_bit(self, is_on: bool, ts: float) -> Iterator[Happening]:
        """A bit's first value is no edge: the gateway sends it whenever it connects."""
        for change in self.memory.level.read(ts, "on" if is_on else "off"):
            rose = change.value == "on"
            if change.before and self.signal.kind == "busy":
                yield Happening("started" if rose else "completed", change.ts, {})
            elif change.before and rose and not self._bounces(change.ts):
                yield Happening("completed", change.ts, {})

    def _follow_reader(self, value: Value, ts: float) -> Iterator[Happening]:
        tag = "" if spelled(value) in _OFF else str(value).strip()[: _LONGEST_NAME + 1]
        for change in self.memory.level.read(ts, tag):
            if change.before and not change.value:
                yield Happening("rfid", change.ts, {"tag": change.before, "event": "leave"})
        if tag:
            yield Happening("rfid", ts, {"id": tag, "tag": tag, "event": "enter"})

    def _bounces(self, ts: float) -> bool:
        """Of a late pulse too, which may be the bounce of an earlier one, sent again."""
        if not (within := self.signal.debounce):
            return False
        if any(0 < abs(ts - earlier) < within for earlier in self.memory.pulses):
            return True
        self.memory.pulses = [*self.memory.pulses[1 - _PULSES_KEPT :], ts]
        return False

    def _bit(self, value: Value) -> bool:
        text = spelled(value)
        if self.signal.when:
            return text in self.signal.when
        if text not in _ON + _OFF:
            raise UnreadableError(f"{quoted(value)} is no bit. List what means on under `when`")
        return text in _ON

    def _state(self, value: Value) -> str:
        signal, text = self.signal, spelled(value)
        for state in ("down", "maintenance", "running"):
            if text in getattr(signal, state):
                return state
        if signal.running and signal.down:
            raise UnreadableError(f"{quoted(value)} is not listed as down, maintenance or running")
        return "down" if signal.running else "running"


def _number(value: Value) -> float:
    try:
        if isinstance(value, bool) or value is None:
            raise ValueError
        return float(value)
    except (ValueError, OverflowError):
        raise UnreadableError(f"{quoted(value)} is not a number") from None


def _whole(value: Value) -> int:
    number = _number(value)
    if not number.is_integer() or abs(number) > 2**64:
        raise UnreadableError(f"{quoted(value)} is not a count")
    return value if isinstance(value, int) else int(number)
