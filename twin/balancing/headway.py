"""How far a search for the shortest cycle has come, for whoever is waiting on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Headway:
    gap: float | None = None
    """The most that a better plan could still take off the cycle time, as a share of it."""


_watched: ContextVar[Headway | None] = ContextVar("headway", default=None)


@contextmanager
def watching() -> Iterator[Headway]:
    token = _watched.set(headway := Headway())
    try:
        yield headway
    finally:
        _watched.reset(token)


def note(cycle: int, bound: int) -> None:
    if (headway := _watched.get()) and cycle:
        headway.gap = max(1 - bound / cycle, 0)
