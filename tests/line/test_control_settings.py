import json
import pickle

import pytest

from twin.line.line import Line
from twin.line.readers import read_line

LINE = "id: x\ntasks: [{id: a, time: 1}]\nstations: 1\ncontrol:\n"
SETTINGS = """\
  pace: {min: 0.3, max: 1.1}
  fuzzy:
    preset: paper
    type1: {threshold: 0.8, rules: {VL: [VS, S, L, VL, VL]}}
    type2:
      rules:
        ME:
          VS: ME  ME  S  VS  VS
"""


def test_settings_survive_the_journal_and_can_be_hashed(write):
    line = read_line(write("l.yaml", LINE + SETTINGS))
    assert line.control.fuzzy.type2.rules.ME.VS == ("ME", "ME", "S", "VS", "VS")
    stored = Line.model_validate_json(line.model_dump_json())
    assert stored == line == pickle.loads(pickle.dumps(line))
    assert hash(stored.control) == hash(line.control)


def test_a_line_stored_without_the_settings_gets_the_defaults(write):
    stored = json.loads(read_line(write("l.yaml", LINE + SETTINGS)).model_dump_json())
    del stored["control"]["pace"], stored["control"]["fuzzy"]
    control = Line.model_validate(stored).control
    assert (control.pace.min, control.pace.max, control.fuzzy.preset) == (0.5, 1, "default")


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("S  VS  VS", "S  VS", "line 12, control.fuzzy.type2.rules.ME.VS: this row's length is 4"),
        ("S  VS  VS", "N  VS  VS", "ME.VS: 'N' is not a term. Write one of VS, S, ME, L, VL."),
        ("  ME:", "  MED:", "line 11, control.fuzzy.type2.rules.MED: unknown key 'MED'. Did you"),
        ("[VS, S, L, VL, VL]", "{VS: S}", "line 8, control.fuzzy.type1.rules.VL: found a set of"),
        ("[VS, S, L, VL, VL]", "[[VS]]", "rules.VL: a list is not a term"),
        ("0.8", "76", "line 8, control.fuzzy.type1.threshold: '76' is too large. Write 1"),
        ("paper", "huo", "line 7, control.fuzzy.preset: 'huo' is not a choice here"),
        ("0.3", "0", "line 5, control.pace.min: '0' is too small. Write more than 0"),
        ("1.1", "0.2", "line 5, control.pace: min (0.3) is above max (0.2)"),
        ("1.1", "110", "line 5, control.pace.max: '110' is too large. Write 2"),
    ],
)
def test_a_mistake_names_its_line_field_and_fix(refusal, right, wrong, expected):
    assert expected in refusal("l.yaml", LINE + SETTINGS.replace(right, wrong))
