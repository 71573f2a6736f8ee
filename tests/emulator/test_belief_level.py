"""A line file's `control.belief`, in closed loop."""

import pytest

import twin
from tests.cell import cell_line
from twin.control.start import first_plan
from twin.control.view import view_of
from twin.emulator.scenario import Change, Scenario, Stop
from twin.emulator.simulation import Simulation

pytestmark = pytest.mark.usefixtures("kernels")

# On average the best plan is a, b against the rest. But a and b are the two that are in doubt.
TASKS = [
    {"id": "a", "time": 15, "deviation": 5},
    {"id": "b", "time": 15, "deviation": 5},
    {"id": "c", "time": 18},
    {"id": "d", "time": 12},
]
EVEN = {"S1": ("a", "b"), "S2": ("c", "d")}


def line_at(belief, stations=2):
    return cell_line(tasks=TASKS, stations=stations, control={"mode": "auto", "belief": belief})


def apart(plan):
    return not any({"a", "b"} <= set(tasks) for tasks in plan.values())


@pytest.mark.parametrize(("belief", "split"), [(None, False), (0.55, False), ("95%", True)])
def test_the_first_plan_is_made_at_the_belief_level_and_then_kept(belief, split):
    line = line_at(belief)
    plan = first_plan(line)
    assert apart(plan) == split
    assert Simulation(line, plan, Scenario(units=80)).run().changes == []


def test_a_running_line_gives_up_mean_output_for_the_plan_that_is_best_at_its_belief():
    line = line_at(0.95)
    simulation = Simulation(line, EVEN, Scenario(units=80))
    (change,) = simulation.run().changes
    view = view_of(simulation.controller.state)
    best = twin.reliable_plan(line.tasks, stations=2, belief=0.95)
    assert apart(simulation.controller.state.changeover.plan)
    assert change.predicted_gain < 0 < change.net_gain
    assert "at a belief of 95%" in change.reason
    assert view.belief.cycle_time == pytest.approx(best.cycle_time, rel=0.03)
    # Loads, and so paces and forecasts, stay with what is expected.
    assert view.cycle_time == pytest.approx(33, rel=0.03)


def test_the_belief_level_holds_through_a_slow_station_and_a_stop():
    line = line_at(0.95)
    upsets = {
        "changes": [Change(unit=10, station="S2", factor=1.05)],
        "stops": [Stop(station="S1", unit=30, lasts=2000, expected=2000)],
    }
    simulation = Simulation(line, first_plan(line), Scenario(units=100, **upsets))
    outcome = simulation.run()
    assert any(change.stop_seconds for change in outcome.changes)
    assert (outcome.faults, apart(simulation.controller.state.changeover.plan)) == ([], True)
