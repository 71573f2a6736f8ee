import numpy as np
import pytest

from benchmarks.fuzzy_speed import Reference, random_inputs
from twin.fuzzy.inference import Firing
from twin.fuzzy.system import fuzzy_system
from twin.line.fuzzy_settings import FuzzySettings

SYSTEM = fuzzy_system(FuzzySettings())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("controller", ["type1", "type1_prime", "type2"])
def test_inference_agrees_with_scikit_fuzzy(controller):
    rules = getattr(SYSTEM, controller).rules
    reference = Reference(rules)
    ends = [[v.low for v in rules.inputs], [3 * v.high for v in rules.inputs]]
    for values in random_inputs(rules, 12, np.random.default_rng(0)) + ends:
        assert rules.infer(*values) == pytest.approx(reference.infer(*values), abs=2e-4)


def test_the_rules_that_fired_come_strongest_first():
    assert SYSTEM.type1(0.9, 0.0075).rules == (
        Firing("type 1", "urgency is VL and gain is L, so necessity is VL", 0.8),
        Firing("type 1", "urgency is L and gain is L, so necessity is L", 0.2),
    )


def test_a_type_2_rule_names_its_three_inputs():
    rule = "surplus is L and upstream is VL and downstream is VS, so adjustment is VL"
    assert SYSTEM.type2.rules.fired(SYSTEM.type2.rules.inputs[0].high / 2, 1, 0) == (
        Firing("type 2", rule, 1.0),
    )
