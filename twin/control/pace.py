"""Each station's pace, from its buffers and the demand: Huo and Lee's type 2 controller."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from twin.fuzzy.inference import Firing
from twin.fuzzy.system import Type2, fuzzy_system
from twin.line.line import Control, PaceLimits

# The first station sets the flow. The rest work this much faster, so that queues drain.
_HEADROOM = 1.2
# Slowing a station risks output, so it fades out as the line runs out of spare capacity.
_SLOWING_PER_SPARE = 4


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
    horizon = flow.elapsed + flow.seconds_left
    due = flow.units * flow.elapsed / horizon if horizon > 0 else math.inf
    queues = [each.waiting / max(each.buffer, 1) for each in flow.stations[1:]]
    levels = [type2.raw_level, *queues, type2.finished_level]
    for index, station in enumerate(flow.stations):
        inputs = station.made / due - 1 if due > 0 else 0.0, levels[index], levels[index + 1]
        wanted = station.rate + type2.rules.infer(*inputs)
        rate = station.rate if _near(wanted, station.rate, type2) else round(wanted, 2)
        yield Pace(_within(rate, limits), type2.rules.fired(*inputs))


def _trimmed(flow: Flow, type2: Type2, limits: PaceLimits) -> Iterator[Pace]:
    """The pace that the rest of the demand needs, which the adjustment raises or lowers."""
    cycle_time = max(station.load for station in flow.stations)
    needed, surpluses = _schedule(flow, cycle_time, type2)
    needed = max(needed, limits.min)
    least = limits.max - _SLOWING_PER_SPARE * (limits.max - needed)
    most = max(round(needed, 2), 1.0)
    # One waiting unit is normal flow.
    queues = [max(each.waiting - 1, 0) / type2.very_large_queue for each in flow.stations[1:]]
    levels = [type2.raw_level, *queues, type2.finished_level]
    headroom = 1.0
    for index, station in enumerate(flow.stations):
        if needed >= limits.max:
            yield Pace(limits.max)
        elif station.stopped or station.load <= 0:
            yield Pace(_within(station.rate, limits))
        else:
            inputs = surpluses[index], levels[index], levels[index + 1]
            trim = (1 + type2.trim) ** type2.rules.infer(*inputs)
            wanted = max(least, needed * station.load / cycle_time * headroom * trim)
            calm = _near(wanted, station.rate, type2)
            rate = station.rate if calm else min(round(wanted, 2), most)
            yield Pace(_within(rate, limits), type2.rules.fired(*inputs))
        if station.load > 0:
            headroom = _HEADROOM


def _schedule(flow: Flow, cycle_time: float, type2: Type2) -> tuple[float, list[float]]:
    """The pace that the slowest station needs, and how far each station is ahead."""
    seconds = (flow.seconds_left - flow.delay) * flow.efficiency
    if seconds <= 0:
        return math.inf, []
    horizon, cycles = flow.elapsed + flow.seconds_left, _cycles_left(flow)
    all_cycles = flow.units + sum(station.load > 0 for station in flow.stations) - 1
    # Held as extra units to make. Taken off the time, it would make the last units' pace wild.
    reserve = all_cycles * (type2.reserve + type2.reserve_cycles * cycle_time / horizon)
    planned = (all_cycles + reserve) * flow.seconds_left / horizon - reserve
    # A line that is ahead as a whole already gets a lower pace, so only queues count as surplus.
    due = min(planned, cycles[-1])
    # One unit must be a small step on the surplus scale, however small the demand.
    scale = max(flow.units, type2.very_large_queue / type2.very_large_surplus)
    return (cycles[-1] + reserve) * cycle_time / seconds, [(due - left) / scale for left in cycles]


def _cycles_left(flow: Flow) -> list[int]:
    """For each station, the cycles until the demand's last unit could leave the line."""
    cycles, later = [], sum(station.load > 0 for station in flow.stations)
    for station in flow.stations:
        later -= station.load > 0
        cycles.append(station.to_make + later if station.to_make > 0 else 0)
    # No station can finish before those that feed it.
    return list(accumulate(cycles, max))


def _near(wanted: float, in_force: float, type2: Type2) -> bool:
    return abs(wanted - in_force) <= type2.dead_band * in_force


def _within(rate: float, limits: PaceLimits) -> float:
    return min(limits.max, max(limits.min, rate))
