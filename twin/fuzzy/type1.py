"""Huo and Lee's type 1 controller: how necessary is it to rebalance?"""

from twin.fuzzy.inference import RuleBase, Variable

THRESHOLD = 0.76

# Their Table 1. Rows are urgency and columns are gain, both from very small to very large.
RULES = RuleBase(
    inputs=(Variable(-1, 1), Variable(-1, 1)),
    output=Variable(0, 1),
    table="""
        VS  VS  VS  S   ME
        VS  VS  S   ME  L
        VS  VS  ME  L   L
        VS  S   ME  L   VL
        VS  S   ME  VL  VL
    """,
)

# The paper's sets span gains of ±100%, which suits breakdowns but would let no balancing gain pass.
_VERY_LARGE_GAIN = 0.015
# Likewise a forecast that just meets the demand is already urgent, and one 2% short very urgent.
_SHORTFALL_PER_UNIT_OF_URGENCY = 0.04


def urgency(shortfall: float | None) -> float:
    """From the share of the demand that will be missed. With no demand, every unit counts."""
    if shortfall is None:
        return 1.0
    return min(1.0, max(-1.0, 0.5 + shortfall / _SHORTFALL_PER_UNIT_OF_URGENCY))


def necessity(urgency: float, gain: float) -> float:
    """From 0 to 1; a change is worth making above THRESHOLD. `gain` is a share of output."""
    return RULES.infer(urgency, gain / _VERY_LARGE_GAIN)
