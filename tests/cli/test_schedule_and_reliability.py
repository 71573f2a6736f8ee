import json

import pytest
from typer.testing import CliRunner

from twin import InputError
from twin.cli.app import app

pytestmark = pytest.mark.usefixtures("kernels")

TASKS = """task,time,predecessors,learning_rate,deviation
a,6,,0.8,2
b,4,a,0.8,0
c,7,b,0.8,0.5
"""
LINE = """
id: cell
tasks: tasks.csv
stations: [{id: press, tasks: [a, b]}, {id: pack, tasks: [c]}]
demand: {units: 100, within: 1000}
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tasks.csv").write_text(TASKS)
    (tmp_path / "line.yaml").write_text(LINE)
    (tmp_path / "u.yaml").write_text(LINE + "layout: u")


def run(command):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_line_file_lends_a_schedule_its_demand_and_its_plan():
    found = json.loads(run("schedule line.yaml --json"))
    assert (found["units"], found["cycle_time"]) == (100, 10)
    last = found["stages"][-1]
    assert (last["first_unit"], last["freed"]) == (6, ["pack"])
    assert last["plan"]["moves"] == [{"task": "c", "from": "pack", "to": "press"}]
    text = run("schedule line.yaml --cycle-time 7 --batch 50")
    assert "the first unit needs 3 stations, and the line has 2" in text
    assert "yes, no unit can do with fewer stations" in text


@pytest.mark.parametrize("method", ["exact", "rns"])
def test_the_front_changes_plan_as_the_belief_rises(method):
    front = json.loads(run(f"reliability line.yaml --method {method} --time-limit 0.2 --json"))
    ends = [front["plans"][point["plan"]]["stations"][0] for point in front["points"][::20]]
    assert [(at["id"], at["tasks"]) for at in ends] == [("press", ["a", "b"]), ("press", ["a"])]
    assert front["optimal"] == (method == "exact")


def test_reliability_answers_each_question_in_words(tmp_path):
    assert "turning point" in run("reliability tasks.csv --stations 2")
    assert "only this plan was weighed" in run("reliability tasks.csv --plan line.yaml")
    assert "Reliability  50.00%" in run("reliability line.yaml --plan line.yaml --cycle-time 10")
    assert "no plan is more reliable" in run("reliability line.yaml --cycle-time 12")
    assert "Stations     3" in run("reliability line.yaml --cycle-time 10 --belief 90%")
    (tmp_path / "plan.json").write_text(run("reliability line.yaml --belief 0.9 --json"))
    assert "Cycle time   11.606 s" in run("reliability tasks.csv --plan plan.json --belief 0.9")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("schedule tasks.csv --units 5", "give --cycle-time and --units"),
        ("schedule u.yaml", "u.yaml, layout: this works only on straight lines"),
        ("reliability tasks.csv", "give --stations or --plan"),
        ("reliability line.yaml --belief 0.9 --method rns", "shape a front"),
        ("reliability line.yaml --belief 0.9 --cycle-time 20 --stations 2", "just two of"),
        ("reliability line.yaml --plan tasks.csv", "tasks.csv holds no plan"),
    ],
)
def test_a_muddled_command_is_refused(command, message):
    with pytest.raises(InputError, match=message):
        run(command)
