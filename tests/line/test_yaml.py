import pytest
from pydantic import BaseModel, ConfigDict

from twin.line.errors import InputError
from twin.line.limits import MAX_YAML_DEPTH
from twin.line.readers import read_line, read_yaml_model
from twin.line.values import Record, Seconds, TaskId


class Step(BaseModel):
    model_config = ConfigDict(extra="forbid")

    station: str
    factor: float


class Scenario(Record):
    times: dict[TaskId, Seconds]
    steps: list[Step] | None = None
    noisy: bool = True


def test_any_model_gets_ids_as_text_and_numbers_as_numbers(write):
    text = "times: {01: 1min, 1: 2, no: 3}\nsteps: [{station: 1.10, factor: 1.10}]\nnoisy: no"
    assert read_yaml_model(write("s.yaml", text), Scenario) == Scenario(
        times={"01": 60, "1": 2, "no": 3}, steps=[Step(station="1.10", factor=1.1)], noisy=False
    )


def test_any_model_gets_located_messages(write):
    text = "times:\n  01: -1\nsteps:\n  - station: a\n    facter: 2\n"
    with pytest.raises(InputError) as raised:
        read_yaml_model(write("s.yaml", text), Scenario)
    assert "line 2, times.01: '-1' is negative" in str(raised.value)
    assert "line 5, steps[item 1].facter: unknown key 'facter'. Did you mean 'factor'?" in str(
        raised.value
    )


def test_aliases_and_merges_work(write):
    text = "id: x\nstations: 1\ntasks:\n- &first {id: a, time: 3}\n- {id: b, <<: *first}\n"
    assert read_line(write("l.yaml", text)).tasks.times == {"a": 3, "b": 3}


@pytest.mark.parametrize(
    "tasks",
    [
        "\t- {id: 01, time: 90}\n\t- {id: no, time: 2, after: [01]}",
        "\xa0\xa0- {id:\xa001, time: 90}\n\xa0\xa0- {id: no, time: 2, after: [01]}",
        "- id: 01\n  time: 1:30\n- id: no\n  time: 2,0\n  after: 01",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_line_file_as_people_type_and_save_it(write, tasks, encoding):
    text = f"id: Tür\nlayout: Two-Sided\nstations: 2\ntasks:\n{tasks}\n"
    line = read_line(write("l.yaml", text.encode(encoding)))
    assert (line.id, line.layout, line.tasks.times) == ("Tür", "two_sided", {"01": 90, "no": 2})
    assert line.tasks.predecessors["no"] == ("01",)


def aliased(width, levels):
    rows = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * width)}]" for n in range(1, levels)]
    return "\n".join(["k0: &k0 [x]", *rows])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id: a\nflow: paced\nid: b", "line 3: the key 'id' is given twice, first on line 1"),
        ("id: a\ntasks: [a\nstations: 1", "from line 2"),
        ("control:\n  mode: auto\n\tbelief: 0.9", "line 3: this is not valid YAML"),
        ("id: é\nflow: \x07", "line 2: YAML can't hold '\\x07'"),
        ("id: a\n---\nid: b", "line 3: a second document"),
        ("# nothing yet", "no settings"),
        ("id: !secret a", "the tag '!secret'"),
        ("[a]: b", "a list can't be a key"),
        ("<<: a", "merges only keys and values"),
        ("id: &a [*a]", "no finished &a"),
        pytest.param("id: " + "[" * 100_000, "nested more than 20", id="deep"),
        pytest.param(aliased(1, MAX_YAML_DEPTH + 1), "nested more than 20", id="deep by alias"),
        pytest.param(aliased(10, 12), "more than 300,000 values", id="wide by alias"),
    ],
)
def test_bad_yaml_is_refused(refusal, text, expected):
    assert expected in refusal("l.yaml", text)
