"""Learns from bare completion times how each station waits for its neighbours.

All stations complete at the bottleneck's rate, so a gap holds waiting as well as work. To take the
waiting out, the twin must know which pulse upstream brings a unit, and which one downstream makes
room. The line file's buffers are a first guess, and counts agree only if the line began empty.

A station that waits inherits its neighbour's scatter. So the right coupling is the one that leaves
its times the steadiest, and a wrong one adds scatter or has it finish before it began.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from twin.control.cyber_line import Coupling, CyberLine
from twin.control.learning.belief import Floats

_UNITS_JUDGED = 48
_UNITS_KEPT = 72
# Times are compared this many units apart: a step then costs little, and a wandering queue much.
_LAG = 3
# All in log likelihoods.
_TO_CHANGE, _EACH_PART, _SURPRISE, _IMPOSSIBLE, _ODD = 4.0, 1.5, 4.0, 6.0, 0.8
_LEAST_SCATTER = 0.004
_SAME_WITHIN = 0.02
# The seconds between a gateway's polls, or between the ticks of a clock.
_TICKS = 10, 5, 3, 2, 1
_USUAL_SCATTER = 0.06


@dataclass(frozen=True)
class _Times:
    """One moment for each serial from `first` on. NaN is unknown."""

    first: int
    moments: Floats

    @property
    def serials(self) -> np.ndarray:
        return self.first + np.arange(len(self.moments))

    def at(self, serials: np.ndarray) -> Floats:
        """What comes before is long past, and what comes after has yet to happen."""
        padded = np.concatenate([[-np.inf], self.moments, [np.inf]])
        return np.asarray(padded[np.clip(serials - self.first + 1, 0, len(padded) - 1)])

    def latest_before(self, moments: Floats) -> np.ndarray:
        """The serials."""
        rising = np.maximum.accumulate(np.nan_to_num(self.moments, nan=-np.inf, posinf=np.inf))
        return np.asarray(self.first - 1 + np.searchsorted(rising, moments))


_NEVER = _Times(2**40, np.empty(0))


def recouple(
    cyber: CyberLine,
    standard: Sequence[float],
    work: Callable[[int, Sequence[int]], Floats] | None = None,
) -> dict[int, int]:
    """For a line with one slot a stage. Returns the serial from which each was mistimed, if any.

    Each slot's `standard` time helps to settle a close call. On a line with several products,
    `work` gives each serial's at a slot, as a share of that.
    """
    counts_agree = all(coupling.lead == 0 for coupling in cyber.couplings.values())
    done = [_completions(cyber, slot) for slot in range(len(cyber.slots))]
    # Up to here, no station's reports are still on their way.
    horizon = min(slot.ended for slot in cyber.slots)
    mistimed = {}
    left = left_before = _NEVER
    for slot in reversed(range(len(done))):
        own, before = done[slot], cyber.coupling(slot)
        upstream = done[slot - 1] if slot else _NEVER
        known = own.serials[own.moments <= horizon]
        first = max(before.since, own.first + 1, int(known.max(initial=0)) - _UNITS_JUDGED)
        serials = np.arange(first, known.max(initial=0) + 1)
        after = before
        if len(serials) > 2 * _LAG:
            line = _Neighbours(own, upstream, left)
            shares = work(slot, serials.tolist()) if work else 1.0
            after = _steadiest(line, serials, before, standard[slot], counts_agree, shares)
            if after != before:
                cyber.couplings[slot] = after
            if after != before or left is not left_before:
                serials = serials[serials >= after.since]
                was = _Neighbours(own, upstream, left_before).seconds(serials, before)
                now = line.seconds(serials, after)
                with np.errstate(invalid="ignore"):  # Both may be infinite.
                    wrong = serials[(was > 0) & (np.abs(was - now) > _SAME_WITHIN * np.abs(now))]
                if len(wrong):
                    mistimed[slot] = int(wrong[0])
        is_same = left is left_before and after == before
        left, left_before = _history(own, left, after), _history(own, left_before, before)
        left_before = left if is_same else left_before
    return mistimed


def _completions(cyber: CyberLine, slot: int) -> _Times:
    last = cyber.slots[slot].last_serial
    first = max(last - _UNITS_KEPT, 1)
    units = map(cyber.units.get, range(first, last + 1))
    moments = [
        unit.completed.get(slot, np.nan) if unit and slot not in unit.vague else np.nan
        for unit in units
    ]
    return _Times(first, np.array(moments))


def _left(own: _Times, left_next: _Times, room: int | None) -> _Times:
    if room is None:
        return own
    return _Times(own.first, np.maximum(own.moments, left_next.at(own.serials - room)))


def _history(own: _Times, left_next: _Times, coupling: Coupling) -> _Times:
    earlier, since = (_left(own, left_next, r) for r in (coupling.earlier_room, coupling.room))
    is_earlier = own.serials < coupling.since - 1
    return _Times(own.first, np.where(is_earlier, earlier.moments, since.moments))


@dataclass(frozen=True)
class _Neighbours:
    own: _Times
    upstream: _Times
    # When units left the next station.
    downstream: _Times

    def seconds(self, serials: np.ndarray, coupling: Coupling) -> Floats:
        began = np.maximum(self.free(serials, coupling.room), self.fed(serials, coupling.lead))
        return np.asarray(self.own.at(serials) - began)

    def free(self, serials: np.ndarray, room: int | None) -> Floats:
        return _left(self.own, self.downstream, room).at(serials - 1)

    def fed(self, serials: np.ndarray, lead: int | None) -> Floats:
        return (_NEVER if lead is None else self.upstream).at(serials + (lead or 0))


def _steadiest(
    line: _Neighbours,
    serials: np.ndarray,
    present: Coupling,
    standard: float,
    counts_agree: bool,
    shares: Floats | float,
) -> Coupling:
    """Another coupling may have held all along, or only since a unit was scrapped or missed."""
    ended = line.own.at(serials)
    timed = ~np.isnan(ended)
    if timed.sum() <= 2 * _LAG:
        return present
    leads, rooms = [present.lead], [present.room]
    if line.upstream is not _NEVER and not present.named:
        leads += [0, *_tightest((line.upstream.latest_before(ended) - serials)[timed]), None]
    if line.downstream is not _NEVER:
        slack = (line.downstream.latest_before(ended) + 1 - serials)[timed]
        rooms += [*(-shift for shift in _tightest(slack)), None]
    feds = {lead: line.fed(serials, lead) for lead in dict.fromkeys(leads)}
    frees = {room: line.free(serials, room) for room in dict.fromkeys(rooms)}
    choices = list(product(feds, frees))
    began = np.maximum(np.array([*feds.values()])[:, None], np.array([*frees.values()]))
    seconds = (ended - began.reshape(len(choices), -1)) / shares
    oddness = _oddness(seconds, standard)
    if counts_agree:
        # A bottleneck must not be explained away only because it is slower than its standard.
        miscounts = [lead != 0 or (room is not None and room < 1) for lead, room in choices]
        oddness[miscounts] = np.maximum(oddness[miscounts], oddness[0])
    gains = _gains(seconds, oddness, _tick_of(line.own))
    parts = [(lead != present.lead) + (room != present.room) for lead, room in choices]
    gains -= _EACH_PART * np.array(parts)[:, None]
    choice, onset = np.unravel_index(gains.argmax(), gains.shape)
    if gains[choice, onset] < _TO_CHANGE:
        return present
    lead, room = choices[choice]
    if not onset:
        return replace(present, lead=lead, room=room)
    return Coupling(lead, room, int(serials[onset]), present.room, present.named)


def _tightest(shifts: np.ndarray) -> list[int]:
    """The largest shifts that all of the latest units allow, and the next ones down."""
    allowed = {int(shifts[-units:].min()) for units in (_LAG, 4 * _LAG, len(shifts))}
    return sorted({shift - less for shift in allowed for less in (0, 1)}, reverse=True)


def _oddness(seconds: Floats, standard: float) -> Floats:
    if not standard:
        return np.zeros(seconds.shape)
    shares = np.clip(np.nan_to_num(seconds / standard, nan=1.0), 1 / np.e, np.e)
    return np.asarray(_ODD * np.abs(np.log(shares)))


def _tick_of(times: _Times) -> float:
    """How coarse the times are: every gap between them is a whole number of ticks."""
    gaps = np.diff(times.moments)
    gaps = gaps[~np.isnan(gaps)]
    for tick in _TICKS if len(gaps) > 2 * _LAG else ():
        if np.ptp(gaps) > tick / 2 and np.cos(2 * np.pi * gaps / tick).mean() > 0.9:
            return tick
    return 0.0


def _gains(seconds: Floats, oddness: Floats, tick: float) -> Floats:
    """For each row and unit, how much likelier it is that the row took over from the first then."""
    unknown = np.isnan(seconds)
    impossible = seconds <= 0
    # The variance of a sum of tasks grows with the sum, so that of its root is even.
    # Coarse times add a variance of their own, which is the same for any sum.
    added = tick**2 / 6 / (_USUAL_SCATTER**2 * max(np.nanmax(seconds[0], initial=tick), 1e-9))
    roots = np.sqrt(np.where(unknown | impossible, np.nan, seconds + added))
    changes = np.abs(roots[:, _LAG:] - roots[:, :-_LAG])
    typical = np.sort(np.nan_to_num(changes, nan=np.inf), axis=1)[:, changes.shape[1] // 2].min()
    if not np.isfinite(typical):
        return np.zeros((len(seconds), 1))
    scale = max(1.5 * typical, _LEAST_SCATTER * np.nanmean(roots), tick / 3 / np.nanmean(roots))

    def losses(earlier: Floats) -> Floats:
        surprise = 2.5 * np.log1p(((roots[:, _LAG:] - earlier[..., :-_LAG]) / scale) ** 2 / 4)
        loss = oddness.copy()
        loss[:, _LAG:] += np.nan_to_num(np.minimum(surprise, _SURPRISE), nan=1.0)
        return np.where(impossible, _IMPOSSIBLE, loss)

    def from_each_on(values: Floats) -> Floats:
        return np.asarray(np.cumsum(values[:, ::-1], axis=1)[:, ::-1])

    within = losses(roots)
    settled, across = from_each_on(within[0] - within), from_each_on(within[0] - losses(roots[0]))
    return np.asarray(across[:, :-_LAG] - across[:, _LAG:] + settled[:, _LAG:])
