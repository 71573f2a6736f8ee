"""The mix to plan for: the one that was announced, until the units that enter contradict it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from scipy.special import gammaln, xlogy

from twin.control.learning.belief import Floats

# A change of mix is placed to within this many units.
_BLOCK = 4
# All in log odds. Every block is a chance to see a change, and every cycle one to doubt the plan.
_TO_SPLIT, _TO_OVERRULE = 6.0, 4.0
# The share of other products that an announced mix is allowed.
_STRAYS = 0.02
# Where products come in batches, each batch counts as this many independent units.
_UNITS_A_BATCH = 4
# Fewer units than this show that a mix has changed, but not what to.
_FEWEST_UNITS = 16


@dataclass(frozen=True)
class Flow:
    """`entered` are the indices of the latest units' products, oldest first."""

    announced: tuple[float, ...]
    # False where equal shares are only assumed.
    is_given: bool = True
    entered: tuple[int, ...] = ()
    # A mix that passes sooner than this is only a batch.
    lasting_units: int = 100


def counts_to_follow(flow: Flow) -> Floats | None:
    """The units of each product that show the present mix, or None if the announced one holds."""
    if len(flow.entered) < _FEWEST_UNITS:
        return None
    announced = np.array(flow.announced)
    spells = _spells(flow.entered, len(announced))
    if len(spells) > 1 and spells[-1].sum() < _FEWEST_UNITS:
        spells.pop()
    counts, lengths = spells[-1], [spell.sum() for spell in spells]
    # The first spell may have begun long before the record.
    brief = sum(takewhile(lambda units: units < flow.lasting_units, lengths[-2:0:-1]))
    if lengths[-1] < min(2 * brief, flow.lasting_units):
        counts = np.sum(spells, 0) * min(_UNITS_A_BATCH * len(spells) / sum(lengths), 1)
    expected = (1 - _STRAYS) * announced + _STRAYS / len(announced)
    odds = _log_evidence(counts) - xlogy(counts, expected).sum()
    return counts if odds > _TO_OVERRULE or not flow.is_given else None


def _spells(entered: Sequence[int], products: int) -> list[Floats]:
    """The counts in each stretch of the likeliest split into stretches of one mix."""
    edges = [*range(0, len(entered) - _BLOCK + 1, _BLOCK), len(entered)]
    so_far = np.vstack([np.zeros(products), np.eye(products)[list(entered)].cumsum(0)])[edges]
    best, begins = np.zeros(len(edges)), np.zeros(len(edges), np.intp)
    for end in range(1, len(edges)):
        scores = best[:end] + _log_evidence(so_far[end] - so_far[:end]) - _TO_SPLIT
        best[end], begins[end] = scores.max(), scores.argmax()
    spells, end = [], len(edges) - 1
    while end:
        spells.append(so_far[end] - so_far[begins[end]])
        end = int(begins[end])
    return spells[::-1]


def _log_evidence(counts: Floats) -> Floats:
    """Of these counts under some one mix, whichever it is."""
    products = counts.shape[-1]
    prior = min(0.5, 2 / products)
    each = (gammaln(counts + prior) - gammaln(prior)).sum(-1)
    return np.asarray(each + gammaln(products * prior) - gammaln(counts.sum(-1) + products * prior))
