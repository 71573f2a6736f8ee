"""Each station's pace, from its buffers and the demand: Huo and Lee's type 2 controller."""

from collections.abc import Iterator
from dataclasses import dataclass

from twin.fuzzy.inference import Firing
from twin.fuzzy.system import Type2, fuzzy_system
from twin.line.line import Control, PaceLimits


@dataclass(frozen=True)
class StationFlow:
    made: int
    """Units completed here since the demand was set."""
    to_make: int
    """Units still to complete here for the demand. May be 0 or less."""
    load: float
    """Seconds a unit at normal pace, wear included. 0 with no work."""
    waiting: int
    """Units in the buffer in front. Meaningless for the first station."""
    buffer: int
    stopped: bool
    rate: float
    """The pace in force."""


@dataclass(frozen=True)
class Flow:
    stations: tuple[StationFlow, ...]
    units: int
    """The whole demand."""
    elapsed: float
    seconds_left: float
    efficiency: float
    """The share of the slowest station's output that the line really gives, stops included."""
    delay: float
    """Seconds that present stops are still expected to cost."""


@dataclass(frozen=True)
class Pace:
    rate: float
    rules: tuple[Firing, ...] = ()


def pace_interval(cycle_time: float, control: Control) -> float:
    """Line seconds between calls of `set_pace`."""
    return cycle_time * fuzzy_system(control.fuzzy).type2.interval


def set_pace(flow: Flow, control: Control) -> tuple[Pace, ...]:
    type2 = fuzzy_system(control.fuzzy).type2
    law = _stepped if type2.law == "step" else _trimmed
    return tuple(law(flow, type2, control.pace))


def _stepped(flow: Flow, type2: Type2, limits: PaceLimits) -> Iterator[Pace]:
    """The paper's equations 5 and 6: the adjustment is added to the pace in force."""
    due = flow.units * flow.elapsed / max(flow.elapsed + flow.seconds_left, 1e-9)
    queues = [each.waiting / max(each.buffer, 1) for each in flow.stations[1:]]
    levels = [type2.raw_level, *queues, type2.finished_level]
    for index, station in enumerate(flow.stations):
        inputs = station.made / due - 1 if due > 0 else 0.0, levels[index], levels[index + 1]
        wanted = station.rate + type2.rules.infer(*inputs)
        yield Pace(_settled(wanted, station.rate, type2, limits), type2.rules.fired(*inputs))


def _trimmed(flow: Flow, type2: Type2, limits: PaceLimits) -> Iterator[Pace]:
    """The pace that the rest of the demand needs, which the adjustment raises or lowers."""
    cycle_time = max(station.load for station in flow.stations)
    reserve = type2.reserve * (flow.elapsed + flow.seconds_left) + type2.reserve_cycles * cycle_time
    seconds = (flow.seconds_left - flow.delay - reserve) * flow.efficiency
    queues = [each.waiting / type2.very_large_queue for each in flow.stations[1:]]
    levels = [type2.raw_level, *queues, type2.finished_level]
    for index, station in enumerate(flow.stations):
        if seconds * limits.max <= flow.stations[-1].to_make * cycle_time:
            yield Pace(limits.max)
            continue
        inputs = 0.0, levels[index], levels[index + 1]
        needed = station.to_make * station.load / seconds
        wanted = needed * (1 + type2.trim * type2.rules.infer(*inputs))
        yield Pace(_settled(wanted, station.rate, type2, limits), type2.rules.fired(*inputs))


def _settled(wanted: float, in_force: float, type2: Type2, limits: PaceLimits) -> float:
    rate = in_force if abs(wanted - in_force) <= type2.dead_band * in_force else round(wanted, 2)
    return min(limits.max, max(limits.min, rate))
