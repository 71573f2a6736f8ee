"""Huo and Lee's type 1 controller, with the default settings."""

from twin.fuzzy.system import fuzzy_system
from twin.line.fuzzy_settings import FuzzySettings

_SYSTEM = fuzzy_system(FuzzySettings())
THRESHOLD = _SYSTEM.type1.threshold


def urgency(shortfall: float | None) -> float:
    return _SYSTEM.urgency(shortfall, None)


def necessity(urgency: float, gain: float) -> float:
    return _SYSTEM.type1(urgency, gain).value
