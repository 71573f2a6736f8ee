"""What is known of a machine's wear, as people and the API see it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin.line.line import Maintenance

Action: TypeAlias = Literal["preventive", "corrective"]
WORST_WORKING_HEALTH = 3


@dataclass(frozen=True)
class Remaining:
    """Seconds of running: the median, and the ends of a 90% interval."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Outlook:
    at: float
    level: float
    level_sd: float
    health: int | None = None
    wear_rate: float | None = None
    to_preventive: Remaining | None = None
    to_failure: Remaining | None = None
    due: Action | None = None


def health_at(level: float, limits: Maintenance) -> int:
    """Two even states below the preventive level, one above it, and 4 for a failed machine."""
    edges = limits.preventive_at / 2, limits.preventive_at, limits.failure_at
    return 1 + sum(level >= edge for edge in edges)


def due_at(level: float, limits: Maintenance) -> Action | None:
    if level >= limits.failure_at:
        return "corrective"
    return "preventive" if level >= limits.preventive_at else None
