import json

import pytest
from rich.console import Console

from tests.cell import PLAN, Bench, cell_line
from tests.rig import ROOT
from twin.cli.options import scenario_for
from twin.cli.outcome_panel import outcome_panel
from twin.cli.panels import changes_table, stations_panel
from twin.control.decisions import Decision
from twin.control.intake import read_report
from twin.emulator.floor import Floor
from twin.emulator.outcome import compare, left_alone
from twin.emulator.scenario import Scenario
from twin.line.plan import Move
from twin.line.readers import read_line

LIMITS = {"preventive_at": 16, "failure_at": 30, "duration": 300}


def drawn(panel):
    """With room to spare, so that nothing is wrapped to fit."""
    console = Console(width=200)
    with console.capture() as capture:
        console.print(panel)
    return capture.get()


def test_a_plain_line_shows_no_wear_pace_or_demand():
    text = drawn(stations_panel(Bench().view))
    assert "Load (s)" in text
    assert not any(word in text for word in ("Pace", "Health", "Demand"))


def test_wear_pace_and_demand_fit_in_80_columns():
    bench = Bench(maintenance=LIMITS)
    for step in range(30):
        bench.now += 60
        for station in ("S1", "S2"):
            bench.report(station, "degradation", level=9 + step / 10 + step % 3 / 10)
    body = {"id": "order", "ts": bench.now, "units": 100, "within": 7200}
    bench.handle(read_report("demand", json.dumps(body).encode()))
    bench.report("S1", "state", state="maintenance")
    lines = drawn(stations_panel(bench.view)).splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[1].startswith("Demand: 0 of 100 made, due in 2.0 h.")
    assert "Pace" in lines[2]
    assert lines[3].split()[:2] == ["S1", "maintenance"]
    assert "under way, 5 min left" in lines[-2]
    assert lines[-1].split()[:2] == ["S2", "worn"]
    assert " min to " in lines[-1]


def test_a_gain_during_a_stop_is_marked_as_such():
    move = Move(task="d", source="S2", target="S3")
    figures = {"predicted_gain": 0.6, "moves": (move,), "stopped": ("S2",), "stop_seconds": 900}
    text = drawn(changes_table([Decision(1, 0, 5, "launched", "", **figures)]))
    assert all(part in text for part in ("*+60.0%", "around S2: 1 task", "* Of normal output"))


@pytest.mark.parametrize(
    ("until", "alone"),
    [(None, "the demand was 0:00:40 late"), (220, "the demand was missed, with 1 unit still")],
)
def test_the_result_says_how_each_side_did_with_the_demand(until, alone):
    line = cell_line(demand={"units": 6, "within": 200})
    scenario = Scenario(units=6, noise=0, until=until)
    quick = Floor(line, scenario, fixed_plan=PLAN)
    for station in PLAN:
        quick.set_pace(station, 2)
    quick.env.run()
    text = drawn(outcome_panel(compare(line, quick, left_alone(line, scenario, PLAN), [])))
    assert "With the twin, the demand was met with 0:01:20 to spare." in text
    assert f"Without it, {alone}" in text
    assert ("Time for 6 units" in text) == (until is None)


def test_the_wear_example_is_too_much_for_a_line_left_alone():
    line = read_line(ROOT / "config/wear.yaml")
    scenario = scenario_for(line, ROOT / "config/wear.scenario.yaml", None, None)
    figures = left_alone(line, scenario, line.first_plan).statistics()
    assert figures.demand.met is False
    assert figures.preventive_repairs > len(scenario.wear.stations)
