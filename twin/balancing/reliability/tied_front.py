"""The exact method under restrictions: searches lower the front, and CP-SAT proves its pieces."""

from collections.abc import Callable
from itertools import chain, islice

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.reliability.envelope import Envelope
from twin.balancing.reliability.tied_sweep import TiedSweep
from twin.balancing.reliability.weak_spots import weak_spots
from twin.balancing.tied.fitting import TiedFitting

_EVEN_WALKS, _WALKS_A_ROUND = 7, 7
# A proof gets the steps of so many walks.
_PROOF_TO_A_WALK = 8


def complete(front: Envelope, tied: TiedFitting, budget_with: Callable[[int], Budget]) -> None:
    """Until every piece is proven, or the budget ends. Each round searches twice as hard."""
    line, rng = front.line, np.random.default_rng(0)
    sweep, steps = TiedSweep(line, tied.line), line.trial_steps
    evenly = np.linspace(front.low, front.high, _EVEN_WALKS).tolist()
    while not (budget := budget_with(len(front.pieces) + _WALKS_A_ROUND)).expired:
        if all(piece.proven for piece in front.pieces):
            return
        for reach in chain(evenly, islice(weak_spots(front, rng, budget), _WALKS_A_ROUND)):
            piece = front.piece_at(reach)
            if not (piece.proven or budget.expired):
                found = tied.levelled(line.problem(reach)[0], piece.places, budget.at_most(steps))
                front.offer(piece.places if found is None else found)
        proving = budget.share(0.7)
        for reach in weak_spots(front, rng, proving):
            piece = front.piece_at(reach)
            outcome = sweep.beat(piece, proving.at_most(_PROOF_TO_A_WALK * steps))
            if outcome.refuted:
                front.mark_proven(piece.low, piece.high)
            elif outcome.places is None:
                break
            else:
                front.offer(outcome.places)
        steps *= 2
