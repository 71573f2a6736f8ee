"""One fuzzy evaluation here and in `skfuzzy.control`, on the same rules and inputs."""

import time
import warnings
from collections.abc import Callable
from functools import reduce
from itertools import product
from operator import and_

import numpy as np
from skfuzzy import control

from twin.fuzzy.inference import RuleBase
from twin.fuzzy.system import fuzzy_system
from twin.line.fuzzy_settings import TERMS, FuzzySettings

_POINTS = 201
_INPUTS = 200


class Reference:
    """The same rule base in scikit-fuzzy."""

    def __init__(self, rules: RuleBase) -> None:
        self._rules = rules
        inputs = [
            control.Antecedent(np.linspace(each.low, each.high, _POINTS), each.name)
            for each in rules.inputs
        ]
        universe = np.linspace(rules.output.low, rules.output.high, _POINTS)
        output = control.Consequent(universe, rules.output.name)
        for variable in (*inputs, output):
            variable.automf(names=TERMS)
        conditions = product(*([each[term] for term in TERMS] for each in inputs))
        system = control.ControlSystem(
            [
                control.Rule(reduce(and_, condition), output[TERMS[conclusion]])
                for condition, conclusion in zip(conditions, rules.conclusions, strict=True)
            ]
        )
        self._simulation = control.ControlSystemSimulation(system)

    def infer(self, *values: float) -> float:
        names = [each.name for each in self._rules.inputs]
        self._simulation.inputs(dict(zip(names, values, strict=True)))
        self._simulation.compute()
        return float(self._simulation.output[self._rules.output.name])


def random_inputs(rules: RuleBase, count: int, random: np.random.Generator) -> list[list[float]]:
    """All differ, so scikit-fuzzy's cache answers none."""
    lows, highs = [each.low for each in rules.inputs], [each.high for each in rules.inputs]
    inputs: list[list[float]] = random.uniform(lows, highs, (count, len(lows))).tolist()
    return inputs


def _timed(infer: Callable[..., float], inputs: list[list[float]]) -> tuple[float, list[float]]:
    start = time.process_time()
    answers = [infer(*values) for values in inputs]
    return (time.process_time() - start) / len(inputs), answers


def main() -> None:
    warnings.simplefilter("ignore", DeprecationWarning)
    system = fuzzy_system(FuzzySettings())
    print("rules   ours (µs)   skfuzzy (µs)   ratio   largest difference")
    for rules in (system.type1.rules, system.type2.rules):
        inputs = random_inputs(rules, _INPUTS, np.random.default_rng(0))
        ours, answers = _timed(rules.infer, inputs)
        theirs, expected = _timed(Reference(rules).infer, inputs)
        difference = np.abs(np.subtract(answers, expected)).max()
        print(
            f"{len(rules.conclusions):5} {ours * 1e6:11.1f} {theirs * 1e6:14,.0f} "
            f"{theirs / ours:7,.0f} {difference:20.6f}"
        )


if __name__ == "__main__":
    main()
