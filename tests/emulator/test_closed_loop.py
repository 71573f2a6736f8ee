import pytest

from tests.cell import PLAN, cell_line
from tests.rig import ROOT
from twin.control.view import view_of
from twin.emulator.scenario import Change, Scenario, Stop, Wear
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


def down(station, cycles=60, expected=None, unit=20):
    return Stop(station=station, unit=unit, lasts=79 * cycles, expected=expected and 79 * expected)


@pytest.mark.parametrize(
    ("stops", "more", "cycles_saved"),
    [
        ([down("S4", expected=60)], {}, 45),
        ([down("S1")], {}, 45),
        ([down("S7")], {"set_aside": 30}, 40),
        ([down("S7")], {}, -4),
        ([down("S3"), down("S4")], {}, 30),
        ([down("S2"), down("S5")], {"silent_when_stopped": True}, 30),
        ([down(f"S{n}", 10 + n) for n in range(1, 8)], {}, -2),
        ([down("S4", 3, expected=100)], {}, -3),
        ([down("S4", expected=2)], {}, 40),
        ([down("S4")], {"reports": ["unit"]}, 40),
    ],
    ids=[
        "middle",
        "first",
        "last",
        "last-blocked",
        "neighbours",
        "two",
        "all",
        "sooner",
        "later",
        "unit-only",
    ],
)
def test_the_line_works_around_a_stop_and_gets_its_plan_back(stops, more, cycles_saved):
    simulation = kilbridge(units=100, stops=stops, until=30_000, **more)
    outcome = simulation.run()
    assert (outcome.faults, outcome.with_twin.units) == ([], 100)
    assert outcome.without_twin.seconds - outcome.with_twin.seconds > 79 * cycles_saved
    assert simulation.controller.state.cycle_time < 81


def test_a_demand_is_met_with_less_work_in_progress_and_times_are_still_learned():
    line = cell_line(demand={"units": 100, "within": 6000})
    scenario = Scenario(units=100, changes=[Change(station="S3", factor=1.2)])
    simulation = Simulation(line, PLAN, scenario)
    outcome = simulation.run()
    assert 4800 < outcome.with_twin.seconds <= 6000
    assert outcome.with_twin.buffer_level < outcome.without_twin.buffer_level / 2
    loads = [load.mean for load in simulation.controller.state.loads]
    assert loads == pytest.approx([30, 30, 36], rel=0.03)


def test_the_slowdown_follows_wear_and_falls_with_maintenance():
    limits = {"preventive_at": 16, "failure_at": 30, "duration": 30}
    wear = Wear(mean=16, sd=1, per=3000, stations=["S2"], reading_every=30, slowdowns=[1, 1.3])
    line = cell_line(maintenance=limits, changeover="1h")
    simulation = Simulation(line, PLAN, Scenario(units=150, wear=wear, until=30_000))
    seen = []

    def look(_):
        station = view_of(simulation.controller.state).stations[1]
        seen.append((station.wear and station.wear.health, station.slowdown.mean))

    outcome = simulation.run(look)
    assert (outcome.with_twin.preventive_repairs, outcome.with_twin.corrective_repairs) == (1, 0)
    renewed = next(i for i in range(60, 150) if seen[i][0] == 1)
    assert seen[renewed - 3][1] > 1.2
    assert seen[renewed + 2][1] < 1.05
