import json

import pytest
import typer
from typer.testing import CliRunner

from twin.cli.check import check
from twin.line.readers import read_line
from twin.line.spellings import spelling_doubts

LINE = """\
id: pump
tasks: [{id: "[red]", time: 20}, {id: b, time: 30, after: ["[red]"]}]
stations: [{id: S1, tasks: ["[red]"]}, {id: S2, tasks: [b]}]
demand: {units: 144, within: 1h}
"""


@pytest.fixture
def run_check(write):
    app = typer.Typer()
    app.command()(check)

    def output(name, text, *flags):
        result = CliRunner().invoke(app, [str(write(name, text)), *flags], catch_exceptions=False)
        assert result.exit_code == 0
        return " ".join(result.stdout.split())

    return output


def test_a_tool_that_the_line_spells_otherwise_is_pointed_out(write):
    text = LINE.replace("time: 20", "time: 20, tools: [Press]") + "tools: [{id: press}]"
    (doubt,) = spelling_doubts(read_line(write("l.yaml", text)))
    assert doubt.startswith("'Press' and 'press'")


def test_json_of_a_task_list(run_check):
    output = run_check("t.csv", "task,time,predecessors\na,0.1,\nb,2,a\n", "--json")
    assert json.loads(output) == {"tasks": 2, "arcs": 1, "total_time": 2.1}


def test_json_of_a_line(run_check):
    summary = json.loads(run_check("l.yaml", LINE, "--json"))
    assert (summary["id"], summary["stations"]) == ("pump", ["S1", "S2"])
    assert (summary["total_time"], summary["loads"]) == (50, {"S1": 20, "S2": 30})


def test_plain_form_judges_the_first_plan(run_check):
    output = run_check("l.yaml", LINE)
    for fact in ("S1 20 s [red]", "30 s, set by S2", "83.3%", "Takt time 25 s", "not met"):
        assert fact in output
    assert "can't run" not in output


def test_a_line_with_no_work_has_no_output_rate(run_check):
    output = run_check("l.yaml", LINE.replace("20", "0").replace("30", "0"))
    assert "Cycle time 0 s" in output
    assert "units an hour" not in output


@pytest.mark.parametrize(
    ("setting", "stations", "expected"),
    [
        ("flow: paced", "2", "no first plan"),
        ("layout: u", "[{id: A, return_tasks: [a]}]", "A 5 s none; back: a"),
        ("layout: two_sided", "[{id: A, position: 1, side: R, tasks: [a]}]", "A (1 R) 5 s a"),
    ],
)
def test_other_layouts_and_flows_are_checked(run_check, setting, stations, expected):
    text = f"id: x\n{setting}\ntasks: [{{id: a, time: 5}}]\nstations: {stations}"
    output = run_check("l.yaml", text)
    assert expected in output
