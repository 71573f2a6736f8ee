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
from twin.control.view import view_of
from twin.emulator.floor import Floor
from twin.emulator.outcome import compare, left_alone
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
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


def first_panel_and_result(name):
    line, scenario = read_line(ROOT / f"config/{name}.yaml"), Scenario(units=5, noise=0)
    view = view_of(Simulation(line, line.first_plan, scenario).controller.state)
    floor = left_alone(line, scenario, line.first_plan)
    panels = stations_panel(view), outcome_panel(compare(line, floor, floor, []))
    assert max(map(len, drawn(panels[0]).splitlines())) <= 80
    return [" ".join(drawn(panel).split()) for panel in panels]


def test_a_paced_two_sided_line_shows_positions_and_no_buffers():
    panel, result = first_panel_and_result("truck")
    assert "Position Station State Tasks" in panel
    assert "7 R R7" in panel
    assert "% 35, 52, 51, 40, 50" in result
    assert "Positions at work on a unit: 7.0" in result
    assert "Buffer" not in panel + result


def test_a_u_line_shows_both_legs():
    panel, result = first_panel_and_result("u-cell")
    assert "0/1 0/1 7 + 3 92.0" in panel
    assert "% 25 9, 28, 32, 35, 38, 40" in result


def test_a_change_tells_of_swaps_and_freed_stations():
    moves = (Move(task="d", source="L3", target="L2"),)
    figures = {"predicted_gain": -0.1, "moves": moves, "swaps": moves * 2, "freed": ("L3", "R3")}
    text = drawn(changes_table([Decision(1, 0, 5, "launched", "", **figures)]))
    assert "without L3 to R3: 1 task; 2 swaps" in text


def test_the_result_names_a_belief_level():
    tasks = [{"id": task, "time": 10, "deviation": 1} for task in "abcdefghi"]
    line = cell_line(tasks=tasks, control={"belief": 0.95})
    floor = left_alone(line, Scenario(units=2), PLAN)
    assert "plans for 95% belief" in drawn(outcome_panel(compare(line, floor, floor, [])))
