"""The shortest known cycle time at every reach, and the plans that give it."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Floats, Ints
from twin.balancing.reliability.uncertain import UncertainLine

_DUST = 1e-12


class Piece(NamedTuple):
    """A range of reaches over which one station of one plan is the bottleneck."""

    low: float
    high: float
    mean: float
    deviation: float
    places: Ints
    proven: bool = False

    def at(self, reach: float) -> float:
        return self.mean + reach * self.deviation


class Envelope:
    """`pieces` cover the range in order. Where they meet are the front's true breakpoints."""

    def __init__(self, line: UncertainLine, low: float, high: float, places: Ints) -> None:
        self.line, self.low, self.high = line, low, high
        self.pieces = list(self._pieces_of(places))

    def piece_at(self, reach: float) -> Piece:
        index = bisect_left(self.pieces, reach, key=lambda piece: piece.high)
        return self.pieces[min(index, len(self.pieces) - 1)]

    def at(self, reach: float) -> float:
        return self.piece_at(reach).at(reach)

    def reach_of(self, cycle_time: float) -> float:
        """The furthest at which the cycle time is at most this."""
        for piece in self.pieces:
            if piece.deviation and piece.at(piece.high) > cycle_time * (1 + _DUST):
                return max((cycle_time - piece.mean) / piece.deviation, piece.low)
        return self.high

    def offer(self, places: Ints) -> None:
        """Takes the plan wherever it is better."""
        rivals = list(self._pieces_of(places))
        ours, theirs = _outline(self.pieces), _outline(rivals)
        # Both are straight between breakpoints, so a lead shows at one of those.
        reaches = np.concatenate([ours[0], theirs[0]])
        beaten = reaches[np.interp(reaches, *theirs) < np.interp(reaches, *ours) * (1 - _DUST)]
        if not len(beaten):
            return
        first = max(int(np.searchsorted(ours[0], beaten.min())) - 1, 0)
        end = int(np.searchsorted(ours[0], beaten.max(), side="right"))
        merged: list[Piece] = []
        for held in self.pieces[first:end]:
            for rival in rivals:
                low, high = max(held.low, rival.low), min(held.high, rival.high)
                for piece in _lower(held, rival, low, high) if low < high else ():
                    if merged and _continues(merged[-1], piece):
                        piece = piece._replace(low=merged.pop().low)
                    merged.append(piece)
        self.pieces[first:end] = merged

    def peak_near(self, reach: float) -> float:
        """The nearer end of the range over which the plan at this reach is the best."""
        places = self.piece_at(reach).places
        held = [piece for piece in self.pieces if piece.places is places]
        return min(held[0].low, held[-1].high, key=lambda end: abs(end - reach))

    def mark_proven(self, low: float, high: float) -> None:
        self.pieces = [
            piece._replace(proven=True) if low <= piece.low and piece.high <= high else piece
            for piece in self.pieces
        ]

    def _pieces_of(self, places: Ints) -> Iterator[Piece]:
        """As the reach grows, the bottleneck passes to stations of ever more deviation."""
        means, deviations = self.line.loads(places)
        low, station = self.low, int((means + self.low * deviations).argmax())
        while low < self.high:
            lead, gain = means[station] - means, deviations - deviations[station]
            passing = np.divide(lead, gain, out=np.full(len(means), np.inf), where=gain > 0)
            high = min(float(passing.min()), self.high)
            if high > low + _DUST or high == self.high:
                yield Piece(low, high, float(means[station]), float(deviations[station]), places)
                low = high
            station = int(passing.argmin())


def _outline(pieces: list[Piece]) -> tuple[Floats, Floats]:
    reaches = [*(piece.low for piece in pieces), pieces[-1].high]
    cycles = [*(p.mean + p.low * p.deviation for p in pieces), pieces[-1].at(reaches[-1])]
    return np.array(reaches), np.array(cycles)


def _lower(held: Piece, rival: Piece, low: float, high: float) -> Iterator[Piece]:
    leads = [held.at(reach) - rival.at(reach) for reach in (low, high)]
    dust = _DUST * held.at(high)
    cuts, winners = [low, high], [rival if max(leads) > dust and not held.proven else held]
    if winners[0] is rival and min(leads) < -dust:
        cuts.insert(1, low + (high - low) * leads[0] / (leads[0] - leads[1]))
        winners = [rival if lead > 0 else held for lead in leads]
    for winner, (start, end) in zip(winners, pairwise(cuts), strict=True):
        if start < end:
            yield winner._replace(low=start, high=end)


def _continues(first: Piece, second: Piece) -> bool:
    alike = (first.mean, first.deviation, first.proven) == (
        second.mean,
        second.deviation,
        second.proven,
    )
    return alike and first.places is second.places
