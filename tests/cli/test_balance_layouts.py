"""`twin balance` and `twin rebalance` on other layouts, and with times by machine."""

import json

import pytest
from typer.testing import CliRunner

from twin import InputError
from twin.cli.app import app

SIDES = """
id: truck
layout: two_sided
tasks:
  - {id: a, time: 4, side: L}
  - {id: b, time: 3, side: R, after: [a]}
  - {id: c, time: 4}
  - {id: d, time: 3, side: L, after: [b]}
stations:
  - {id: front-left, position: 10, side: L, tasks: [a, c, d]}
  - {id: front-right, position: 10, side: R, tasks: [b]}
  - {id: back-left, position: 20, side: L, tasks: []}
"""
CELL = """
id: cell
layout: u
tasks: [{id: a, time: 2}, {id: b, time: 5, after: [a]}, {id: c, time: 3, after: [b]}]
stations: [{id: door, tasks: [a]}, {id: turn, tasks: [b], return_tasks: [c]}]
"""
STAFF = """
id: staff
tasks: [{id: a, times: {Ana: 2, Bo: 6}}, {id: b, times: {Ana: 9, Bo: 3}, after: [a]}]
stations: [{id: S1, machine: Bo, tasks: [a, b]}, {id: S2, machine: Ana, tasks: []}]
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"sides": SIDES, "cell": CELL, "staff": STAFF}.items():
        (tmp_path / f"{name}.yaml").write_text(text)


def run(command):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def plan_of(command):
    return json.loads(run(f"{command} --json"))


def test_a_two_sided_line_keeps_its_own_stations_and_gives_start_times():
    plan = plan_of("balance sides.yaml")
    left, right, back = plan["stations"]
    assert (plan["cycle_time"], plan["optimal"]) == (7, True)
    assert (left["id"], left["side"], back["position"]) == ("front-left", "L", 20)
    assert right["starts"]["b"] == 4 and right["finish"] == 7
    assert "b (4)" in run("balance sides.yaml")


def test_stations_count_positions_on_a_two_sided_line():
    plan = plan_of("balance sides.yaml --cycle-time 10")
    assert (plan["minimised"], plan["lower_bound"]) == ("positions", 1)
    assert [station["id"] for station in plan["stations"]] == ["front-left", "front-right"]
    assert len(plan_of("balance sides.yaml --stations 3")["stations"]) == 6


def test_a_swap_is_no_move():
    plan = plan_of("rebalance sides.yaml --max-moves 0")
    assert plan["cycle_time"] == 10 and plan["moves"] == []
    assert plan["swaps"] == [{"task": "c", "from": "front-left", "to": "front-right"}]
    assert "10 s (was 11 s)" in run("rebalance sides.yaml --max-moves 0")


def test_a_u_line_works_on_the_way_back(tmp_path):
    plan = plan_of("rebalance cell.yaml")
    assert plan["moves"] == [{"task": "c", "from": "turn", "to": "door"}]
    assert plan["stations"][0] | {"tasks": ["a"], "return_tasks": ["c"]} == plan["stations"][0]
    assert "5 s (was 8 s)" in run("rebalance cell.yaml")
    (tmp_path / "plan.json").write_text(json.dumps({"stations": plan["stations"]}))
    (tmp_path / "tasks.csv").write_text("task,time,predecessors\na,2,\nb,5,a\nc,3,b\n")
    assert plan_of("rebalance tasks.csv --plan plan.json")["layout"] == "u"


def test_a_line_files_workers_stay_where_they_are():
    assert plan_of("balance staff.yaml")["cycle_time"] == 9
    free = plan_of("balance staff.yaml --cycle-time 3")
    assert [station["machine"] for station in free["stations"]] == ["Ana", "Bo"]
    assert "Bo" in run("rebalance staff.yaml")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("balance cell.yaml --method salome", "no method 'salome' for the layout u"),
        ("balance staff.yaml --stations 1-2", "each number of stations in turn"),
        ("balance staff.yaml --layout two_sided", "Name each station's machine"),
        ("schedule staff.yaml --cycle-time 9 --units 9 --learning-rate 0.9", "one time"),
        ("rebalance sides.yaml --plan strange.json", "station X has no side"),
    ],
)
def test_refusals_name_the_fix(tmp_path, command, message):
    (tmp_path / "strange.json").write_text('{"stations": [{"id": "X", "tasks": []}]}')
    with pytest.raises(InputError, match=message):
        run(command)


def test_check_counts_the_wait_for_a_facing_station(tmp_path):
    waiting = SIDES.replace("tasks: [a, c, d]", "tasks: [c, a, d]")
    (tmp_path / "sides.yaml").write_text(waiting + "demand: {units: 100, within: 1200}")
    printed = run("check sides.yaml")
    assert "14 s, set by front-left" in printed and "not met" in printed
