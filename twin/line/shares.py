"""Values that are shares: learning rates, belief levels and parts of a task's time."""

import math
import re
from contextlib import suppress
from numbers import Real
from typing import Annotated, TypeAlias

from pydantic import BeforeValidator

from twin.line.mistakes import Mistake, quoted
from twin.line.values import parse_seconds

FASTEST_LEARNING = 0.5
LEAST_BELIEF, MOST_BELIEF = 0.000001, 0.999999
MOST_DEVIATION = 10.0

_SHARE = re.compile(r"([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[+-]?\d{1,2})?)\s*(%?)", re.I)


def parse_share(value: object, least: float, most: float, example: float) -> float:
    """From a number, or from text such as `0.85` or `85%`."""
    share = math.nan
    if isinstance(value, str) and (written := _SHARE.fullmatch(value.strip())):
        share = float(f"{float(written[1]) / (100 if written[2] else 1):.15g}")
    elif isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            share = float(value)
    if not least <= share <= most:
        raise Mistake(
            f"{quoted(value)} is not a share from {100 * least:g}% to {100 * most:g}%. "
            f"Write one such as {example:.0%}."
        )
    return share


def parse_learning_rate(value: object) -> float:
    return parse_share(value, FASTEST_LEARNING, 1, example=0.85)


def parse_deviation(value: object, time: float) -> float:
    """Seconds, from a time or from a percentage of the task's own."""
    if is_percentage(value):
        return parse_seconds(time * parse_share(value, 0, MOST_DEVIATION, example=0.1))
    return parse_seconds(value)


def parse_plateau(value: object, time: float) -> float:
    """Seconds, from a time or from a percentage of the task's own."""
    if is_percentage(value):
        return time * parse_share(value, 0, 1, example=0.6)
    seconds = parse_seconds(value)
    if seconds > time:
        raise Mistake(
            f"{seconds:g} s is above the task's time of {time:g} s. Write the time that learning "
            "levels off at, or a percentage such as 60%."
        )
    return seconds


def is_percentage(value: object) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def deviations_at(belief: float) -> float:
    """How many deviations above its mean a normal uncertain time lies at this belief level."""
    return math.sqrt(3) / math.pi * math.log(belief / (1 - belief))


def belief_at(deviations: float) -> float:
    """The inverse of `deviations_at`, also for infinities."""
    odds = math.exp(-abs(deviations) * math.pi / math.sqrt(3))
    return (1 if deviations >= 0 else odds) / (1 + odds)


def _cautious_belief(value: object) -> float:
    return parse_share(value, 0.5, MOST_BELIEF, example=0.9)


LearningRate: TypeAlias = Annotated[float, BeforeValidator(parse_learning_rate)]
CautiousBelief: TypeAlias = Annotated[float, BeforeValidator(_cautious_belief)]
"""A belief level at which no task is planned shorter than its mean."""
