import pytest

from twin.fuzzy.system import fuzzy_system
from twin.line.fuzzy_settings import FuzzySettings

DEFAULT = fuzzy_system(FuzzySettings())
PAPER = fuzzy_system(FuzzySettings(preset="paper"))


def overridden(**settings):
    return fuzzy_system(FuzzySettings.model_validate(settings))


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
    assert DEFAULT.type1(DEFAULT.urgency(shortfall, None), gain).passes == passes


def test_each_preset_takes_urgency_from_its_own_input():
    assert DEFAULT.urgency(0.0, -0.3) == 0.5
    assert PAPER.urgency(0.0, -0.3) == -0.3
    assert PAPER.urgency(0.0, -7) == -1
    assert DEFAULT.urgency(None, None) == PAPER.urgency(None, None) == 1


def test_the_papers_scale_passes_only_large_gains():
    assert not PAPER.type1(1, 0.2).passes
    assert PAPER.type1(1, 0.5).passes


def test_type_1_prime_has_a_finer_scale_and_its_own_name():
    judgement = DEFAULT.type1_prime(1, 0.002)
    assert judgement.passes
    assert not DEFAULT.type1(1, 0.002).passes
    assert not DEFAULT.type1_prime(1, 0.0005).passes
    assert {rule.controller for rule in judgement.rules} == {"type 1\N{PRIME}"}


def test_an_overridden_row_leaves_the_rest_of_the_preset():
    system = overridden(preset="paper", type1={"rules": {"VL": "VS VS VS VS VS"}})
    assert not system.type1(1, 1).passes
    assert system.type1(0.5, 0.8) == PAPER.type1(0.5, 0.8)
    assert system.type1_prime(1, 1) == PAPER.type1_prime(1, 1)


def test_a_type_2_row_is_found_by_surplus_and_upstream_level():
    rules = overridden(preset="paper", type2={"rules": {"VL": {"S": "VS VS VS L VS"}}}).type2.rules
    assert rules.infer(1, 0.25, 0.75) == pytest.approx(0.5)
    assert rules.infer(0.5, 0.25, 0.75) == pytest.approx(-0.5)


def test_scales_and_thresholds_can_be_overridden():
    assert DEFAULT.type1(1, 0.01).passes
    assert not overridden(type1={"very_large": 0.1}).type1(1, 0.01).passes
    assert not overridden(type1={"threshold": 0.95}).type1(1, 0.01).passes
    assert overridden(urgency={"medium": 0}).urgency(0.02, None) == 0.5
