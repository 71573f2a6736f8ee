import numpy as np
import pytest
from skfuzzy import control

from twin.fuzzy import type1
from twin.fuzzy.inference import TERMS


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_inference_agrees_with_scikit_fuzzy():
    urgency, gain = (control.Antecedent(np.linspace(-1, 1, 201), name) for name in "ug")
    necessity = control.Consequent(np.linspace(0, 1, 201), "n")
    for variable in (urgency, gain, necessity):
        variable.automf(names=TERMS)
    rules = [
        control.Rule(urgency[TERMS[row]] & gain[TERMS[column]], necessity[TERMS[conclusion]])
        for (row, column), conclusion in np.ndenumerate(type1.RULES.conclusions)
    ]
    reference = control.ControlSystemSimulation(control.ControlSystem(rules))
    for u, g in np.random.default_rng(0).uniform(-1, 1, (40, 2)):
        reference.inputs({"u": u, "g": g})
        reference.compute()
        assert type1.RULES.infer(u, g) == pytest.approx(reference.output["n"], abs=1e-3)


@pytest.mark.parametrize(
    ("shortfall", "gain", "passes"),
    [
        (None, 0.01, True),
        (None, 0.6, True),
        (None, 0.002, False),
        (None, -0.05, False),
        (0.1, 0.01, True),
        (0.0, 0.02, True),
        (-0.1, 0.2, False),
    ],
)
def test_a_gain_passes_only_if_it_is_real_and_needed(shortfall, gain, passes):
    assert (type1.necessity(type1.urgency(shortfall), gain) > type1.THRESHOLD) == passes
