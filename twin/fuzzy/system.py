"""Huo and Lee's three controllers, built from a preset and what a line file overrides."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from twin.fuzzy.inference import Firing, RuleBase, Variable
from twin.line.fuzzy_settings import TERMS, FuzzySettings, PaceLaw, Preset, UrgencySource
from twin.line.yaml_models import read_yaml_model

_PRESETS = Path(__file__).parent / "presets"


@dataclass(frozen=True)
class Judgement:
    value: float
    passes: bool
    rules: tuple[Firing, ...]


@dataclass(frozen=True)
class Urgency:
    source: UrgencySource
    medium: float
    span: float

    def __call__(self, shortfall: float | None, lag: float | None) -> float:
        """From -1 to 1. With no demand, every unit counts.

        Both are shares of the demand that will be missed: `shortfall` going by the line's
        capacity, and `lag` by its progress so far.
        """
        missed = shortfall if self.source == "capacity" else lag
        if missed is None:
            return 1.0
        return min(1.0, max(-1.0, (missed - self.medium) / self.span))


@dataclass(frozen=True)
class Type1:
    """Is a gain in output, given as a share, worth a change?"""

    rules: RuleBase
    threshold: float

    def __call__(self, urgency: float, gain: float) -> Judgement:
        value = self.rules.infer(float(urgency), float(gain))
        fired = self.rules.fired(float(urgency), float(gain))
        return Judgement(value, value > self.threshold, fired)


@dataclass(frozen=True)
class Type2:
    """The rules take surplus, upstream level and downstream level. docs/fuzzy.md has the rest."""

    rules: RuleBase
    law: PaceLaw
    interval: float
    dead_band: float
    raw_level: float
    finished_level: float
    very_large_surplus: float
    very_large_queue: float
    trim: float
    reserve: float
    reserve_cycles: float


@dataclass(frozen=True)
class FuzzySystem:
    urgency: Urgency
    type1: Type1
    type1_prime: Type1
    type2: Type2


@lru_cache(maxsize=64)
def fuzzy_system(settings: FuzzySettings) -> FuzzySystem:
    chosen: dict[str, Any] = {}
    for layer in (_preset("default"), _preset(settings.preset), settings):
        chosen = _overlaid(chosen, layer.model_dump(exclude_none=True))
    return FuzzySystem(
        Urgency(**chosen["urgency"]),
        _type1("type 1", "gain", **chosen["type1"]),
        _type1("type 1\N{PRIME}", "lead", **chosen["type1_prime"]),
        _type2(**chosen["type2"]),
    )


def _preset(name: Preset) -> FuzzySettings:
    return read_yaml_model(_PRESETS / f"{name}.yaml", FuzzySettings)


def _overlaid(below: Any, above: Any) -> Any:
    if not isinstance(below, dict):
        return above
    return below | {key: _overlaid(below.get(key), value) for key, value in above.items()}


def _conclusions(table: dict[str, Any] | tuple[str, ...]) -> list[str]:
    if isinstance(table, tuple):
        return list(table)
    return [conclusion for term in TERMS for conclusion in _conclusions(table[term])]


def _type1(
    name: str, gain: str, very_large: float, threshold: float, rules: dict[str, Any]
) -> Type1:
    inputs = Variable("urgency", -1, 1), Variable(gain, -very_large, very_large)
    output = Variable("necessity", 0, 1)
    return Type1(RuleBase(name, inputs, output, _conclusions(rules)), threshold)


def _type2(very_large_surplus: float, rules: dict[str, Any], **law: Any) -> Type2:
    inputs = (
        Variable("surplus", -very_large_surplus, very_large_surplus),
        Variable("upstream", 0, 1),
        Variable("downstream", 0, 1),
    )
    output = Variable("adjustment", -1, 1)
    base = RuleBase("type 2", inputs, output, _conclusions(rules))
    return Type2(base, very_large_surplus=very_large_surplus, **law)
