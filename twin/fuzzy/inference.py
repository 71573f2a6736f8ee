"""Mamdani inference: min for AND, max to combine rules, and the centroid as the answer."""

import numpy as np
from numpy.typing import NDArray
from skfuzzy import trimf

TERMS = ("VS", "S", "ME", "L", "VL")
_POINTS = 201


class Variable:
    """A range covered by five even triangles, from very small to very large."""

    def __init__(self, low: float, high: float) -> None:
        self.universe = np.linspace(low, high, _POINTS)
        step = (high - low) / (len(TERMS) - 1)
        peaks = np.linspace(low, high, len(TERMS))
        self.sets = np.array([trimf(self.universe, [p - step, p, p + step]) for p in peaks])

    def memberships(self, value: float) -> NDArray[np.float64]:
        """A value beyond the range counts as the nearer end."""
        return np.array([np.interp(value, self.universe, shape) for shape in self.sets])


class RuleBase:
    """`table` names an output term for each combination of input terms, the last input fastest."""

    def __init__(self, inputs: tuple[Variable, ...], output: Variable, table: str) -> None:
        self.inputs = inputs
        self.output = output
        conclusions = np.array([TERMS.index(term) for term in table.split()])
        self.conclusions = conclusions.reshape((len(TERMS),) * len(inputs))

    def infer(self, *values: float) -> float:
        firing = np.ones(())
        for variable, value in zip(self.inputs, values, strict=True):
            firing = np.minimum.outer(firing, variable.memberships(value))
        strengths = np.zeros(len(TERMS))
        np.maximum.at(strengths, self.conclusions.ravel(), firing.ravel())
        shape = np.minimum(self.output.sets, strengths[:, None]).max(axis=0)
        universe = self.output.universe
        return float(np.trapezoid(shape * universe, universe) / np.trapezoid(shape, universe))
