import json

import pytest
import typer
from typer.testing import CliRunner

from twin import InputError, NoPlanError
from twin.cli.balance import balance
from twin.cli.rebalance import rebalance

LINE = """
id: cell
tasks: tasks.csv
stations:
  - {id: press, tasks: [a, b, c]}
  - {id: S3, tasks: [d]}
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tasks.csv").write_text("task,time,predecessors\na,4,\nb,3,a\nc,2,\nd,5,b\n")
    (tmp_path / "line.yaml").write_text(LINE)


def run(command):
    app = typer.Typer()
    app.command()(balance)
    app.command()(rebalance)
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def station_ids(command):
    return [station["id"] for station in json.loads(run(f"{command} --json"))["stations"]]


def test_balance_prints_loads_and_proof():
    printed = run("balance tasks.csv --stations 2")
    assert "a, b" in printed and "100.0%" in printed and "yes, no plan" in printed


def test_a_line_file_lends_its_station_ids():
    assert station_ids("balance line.yaml") == ["press", "S3"]
    assert station_ids("balance line.yaml --cycle-time 5") == ["press", "S3", "S4"]
    assert station_ids("balance line.yaml --stations 1") == ["press"]


def test_rebalance_reads_what_balance_wrote(tmp_path):
    (tmp_path / "plan.json").write_text(run("balance tasks.csv --stations 2 --json"))
    assert json.loads(run("rebalance tasks.csv --plan plan.json --json"))["moves"] == []


def test_rebalance_starts_from_a_line_files_plan():
    printed = run("rebalance line.yaml")
    assert "7 s (was 9 s)" in printed and "1, proven fewest" in printed
    assert "9 s, met" in run("rebalance tasks.csv --plan line.yaml --cycle-time 0.15min")
    assert "8 s, met" in run("rebalance line.yaml --cycle-time 8")
    assert "NOT met" in run("rebalance line.yaml --cycle-time 8 --time-limit 1e-9")


def test_a_range_of_stations_gives_the_most_efficient_line():
    assert "no line in the range is more efficient" in run("balance tasks.csv --stations 2-4")
    plan = json.loads(run("balance tasks.csv --stations 3..4 --json"))
    assert (len(plan["stations"]), plan["minimised"], plan["lower_bound"]) == (3, "paid_time", 15)


def test_the_trade_off_has_a_row_for_each_number_of_moves():
    rows = json.loads(run("rebalance line.yaml --trade-off --json"))["trade_off"]
    assert [(row["max_moves"], row["cycle_time"]) for row in rows] == [(0, 9), (1, 7)]
    assert rows[1]["moves"] == [{"task": "c", "from": "press", "to": "S3"}]
    assert "+28.6%  proven              c to S3" in run("rebalance line.yaml --trade-off")


def test_a_task_without_its_own_changeover_has_the_lines(tmp_path):
    def moved(line_changeover):
        (tmp_path / "costs.yaml").write_text(
            f"id: x\nchangeover: {line_changeover}\n"
            "tasks: [{id: a, time: 1, changeover: 20}, {id: b, time: 1}]\n"
            "stations: [{id: S1, tasks: [a, b]}, {id: S2, tasks: []}]"
        )
        return [move["task"] for move in json.loads(run("rebalance costs.yaml --json"))["moves"]]

    assert (moved(10), moved(30)) == (["b"], ["a"])
    assert "1, with 20 s of changeover, proven least" in run("rebalance costs.yaml")


@pytest.mark.parametrize(
    ("command", "error", "message"),
    [
        ("balance tasks.csv", InputError, "--stations or --cycle-time"),
        ("balance tasks.csv --stations 2 --layout o", InputError, "layout 'o'"),
        ("balance tasks.csv --cycle-time 4", NoPlanError, "task d"),
        ("balance tasks.csv --stations 4-2", InputError, "rising range"),
        ("balance tasks.csv --stations two", InputError, "whole number"),
        ("balance tasks.csv --stations 0-3", InputError, "from 1 to 1,000"),
        ("balance tasks.csv --stations 2 --memory-limit 5", InputError, "memory limit.*from 250"),
        ("rebalance line.yaml --trade-off --cycle-time 8", InputError, "--trade-off takes"),
        ("rebalance tasks.csv", InputError, "--plan"),
        ("rebalance tasks.csv --plan absent.json", InputError, "no such file"),
        ("rebalance tasks.csv --plan tasks.csv", InputError, "tasks.csv holds no plan"),
        ("rebalance line.yaml --max-moves -1", InputError, "move limit"),
        ("rebalance line.yaml --cycle-time 8 --max-moves 0", NoPlanError, "move limit of 0"),
    ],
)
def test_failures_say_what_to_mend(command, error, message):
    with pytest.raises(error, match=message):
        run(command)
