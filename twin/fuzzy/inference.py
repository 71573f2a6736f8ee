"""Mamdani inference: min for AND, max to combine rules, and the centroid as the answer.

Every variable has five even triangles. So an input touches at most two terms, few rules fire, and
the centroid has a closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from twin.line.fuzzy_settings import TERMS

_LAST = len(TERMS) - 1


@dataclass(frozen=True)
class Firing:
    """Stored in journals."""

    controller: str
    rule: str
    strength: float


@dataclass(frozen=True)
class Variable:
    """A range covered by five even triangles, from very small to very large."""

    name: str
    low: float
    high: float

    def memberships(self, value: float) -> tuple[tuple[int, float], ...]:
        """Each term that the value touches, and how much. Beyond the range, the nearer end."""
        place = (value - self.low) / (self.high - self.low) * _LAST
        if place >= _LAST:
            return ((_LAST, 1.0),)
        if place <= 0:
            return ((0, 1.0),)
        term = int(place)
        return (term, term + 1 - place), (term + 1, place - term)

    def centroid(self, heights: Sequence[float]) -> float:
        """Of the union of the triangles, each cut off at its height."""
        area = moment = 0.0
        for term, (left, right) in enumerate(pairwise(heights)):
            if left or right:
                # Between two peaks lie a falling side and a rising one, less what they share.
                falling, rising = left - left * left / 2, right - right * right / 2
                both = min(left, right, 0.5)
                shared = both - both * both
                part = falling + rising - shared
                area += part
                moment += term * part + rising - shared / 2
                moment += ((1 - right) ** 3 - (1 - left) ** 3) / 6
        return self.low + (self.high - self.low) * moment / area / _LAST


class RuleBase:
    """`conclusions` has an output term for each combination of input terms, the last fastest."""

    def __init__(
        self, name: str, inputs: tuple[Variable, ...], output: Variable, conclusions: Sequence[str]
    ) -> None:
        self.name = name
        self.inputs = inputs
        self.output = output
        self.conclusions = tuple(map(TERMS.index, conclusions))
        self._wordings = [
            " and ".join(f"{each.name} is {term}" for each, term in zip(inputs, terms, strict=True))
            + f", so {output.name} is {conclusion}"
            for terms, conclusion in zip(
                product(TERMS, repeat=len(inputs)), conclusions, strict=True
            )
        ]

    def infer(self, *values: float) -> float:
        heights = [0.0] * len(TERMS)
        for rule, strength in self._strengths(values):
            term = self.conclusions[rule]
            if strength > heights[term]:
                heights[term] = strength
        return self.output.centroid(heights)

    def fired(self, *values: float) -> tuple[Firing, ...]:
        """The rules behind `infer`'s answer, strongest first."""
        ranked = sorted(self._strengths(values), key=lambda fired: -fired[1])
        return tuple(
            Firing(self.name, self._wordings[rule], rounded)
            for rule, strength in ranked
            if (rounded := round(strength, 3))
        )

    def _strengths(self, values: Sequence[float]) -> list[tuple[int, float]]:
        rules = [(0, 1.0)]
        for variable, value in zip(self.inputs, values, strict=True):
            touched = variable.memberships(value)
            rules = [
                (rule * len(TERMS) + term, degree if degree < strength else strength)
                for rule, strength in rules
                for term, degree in touched
            ]
        return rules
