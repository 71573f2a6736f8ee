"""A task's times by machine or worker, where infinity means that it can't do the task."""

import math
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator, PlainSerializer

from twin.line.mistakes import Mistake
from twin.line.values import Label, parse_seconds

OTHERS = "others"
"""Stands for whoever is not named, and for a station that has no machine."""

_CANNOT = (
    "no",
    "false",
    "cannot",
    "can't",
    "can\N{RIGHT SINGLE QUOTATION MARK}t",
    "n/a",
    "inf",
    ".inf",
)
_SIGNS = ("-", "\N{EN DASH}", "\N{EM DASH}", "\N{INFINITY}")
HOW_TO_REFUSE = "Write no where the task can't be done."


def means_cannot(written: object) -> bool:
    if isinstance(written, str):
        return written.strip().casefold() in _CANNOT + _SIGNS
    return written is False or written == math.inf


def parse_machine_seconds(written: object) -> float:
    if means_cannot(written):
        return math.inf
    try:
        return parse_seconds(written)
    except Mistake as mistake:
        raise Mistake(f"{mistake} {HOW_TO_REFUSE}") from None


def standard_time(task: object, times: dict[str, float]) -> float:
    """The time of a task that has none of its own: the fastest, but 0 only if all are."""
    possible = [seconds for seconds in times.values() if seconds < math.inf]
    if not possible:
        raise Mistake(f"no machine or worker can do task {task}. Give one of them a time for it.")
    return min(filter(None, possible), default=0.0)


def _written(times: dict[str, float]) -> dict[str, float | str]:
    return {name: "no" if seconds == math.inf else seconds for name, seconds in times.items()}


MachineTimes: TypeAlias = Annotated[
    dict[Label, Annotated[float, BeforeValidator(parse_machine_seconds)]], PlainSerializer(_written)
]
