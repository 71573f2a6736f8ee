import pytest

from tests.cell import PLAN, cell_line
from tests.rig import ROOT
from twin.emulator.scenario import Change, Scenario
from twin.emulator.simulation import Simulation
from twin.line.readers import read_line

pytestmark = pytest.mark.usefixtures("kernels")

SLOW_S2 = Scenario(units=60, changes=[Change(unit=10, station="S2", factor=1.6)])


def kilbridge(**scenario):
    line = read_line(ROOT / "config/kilbridge.yaml")
    return Simulation(line, line.first_plan, Scenario(**scenario))


def test_a_steady_optimal_line_is_left_in_peace_and_every_cycle_is_decided():
    simulation = kilbridge(units=400)
    assert simulation.run().tasks_moved <= 2
    assert len(simulation.decisions) >= 400
    assert all(decision.reason for decision in simulation.decisions.values())


@pytest.mark.parametrize(
    "reports",
    [
        ["started", "unit", "revision", "duration", "tasks"],
        ["unit", "revision", "duration", "task_times"],
        ["started", "unit"],
        [],
    ],
    ids=lambda reports: "+".join(reports) or "pulses",
)
def test_the_twin_wins_back_a_slow_task_from_whatever_is_reported(reports):
    changes = [Change(unit=15, task="24", factor=2)]
    outcome = kilbridge(units=100, changes=changes, reports=reports).run()
    assert outcome.faults == []
    assert outcome.gain > 0.15
    first = outcome.changes[0]
    assert "S2 is the bottleneck" in first.reason
    assert first.measured_gain is not None


def test_a_run_repeats_exactly():
    line = cell_line(control={"mode": "auto", "solve_seconds": 60})
    first, second = (Simulation(line, PLAN, SLOW_S2).run() for _ in range(2))
    assert first.changes
    assert first == second


@pytest.mark.parametrize(
    ("settings", "moves"),
    [
        ({}, True),
        ({"changeover": "1h"}, False),
        ({"demand": {"units": 200, "within": "8h"}}, False),
        ({"demand": {"units": 200, "within": "1h"}}, True),
    ],
)
def test_a_change_must_repay_its_changeover_and_be_needed(settings, moves):
    assert bool(Simulation(cell_line(**settings), PLAN, SLOW_S2).run().tasks_moved) == moves


def test_a_well_founded_gain_of_two_percent_passes_with_one_move():
    tasks = [{"id": t, "time": 0.6 if t == "x" else 10} for t in "abcdefghix"]
    tasks[8]["time"] = 9.4
    plan = PLAN | {"S1": ("a", "b", "c", "x")}
    line = cell_line(tasks=tasks, stations=[{"id": s, "tasks": t} for s, t in plan.items()])
    outcome = Simulation(line, plan, Scenario(units=150, noise=0.03)).run()
    assert [(m.task, m.target) for c in outcome.changes for m in c.moves] == [("x", "S3")]


def test_in_observe_mode_the_line_is_untouched():
    outcome = Simulation(cell_line("observe"), PLAN, SLOW_S2).run()
    assert (outcome.gain, outcome.changes[-1].outcome) == (0, "advised")
