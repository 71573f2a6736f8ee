"""The live twin's learning schedule, against the emulator's true times."""

import json
import math

import pytest
from pydantic_core import to_jsonable_python

import twin
from tests.cell import cell_line
from tests.cli.test_panels import drawn
from twin.balancing.checker import violations
from twin.cli.outcome_panel import outcome_panel
from twin.cli.panels import stations_panel
from twin.control.intake import read_report
from twin.control.state import LineState
from twin.control.view import view_of
from twin.emulator.scenario import Change, Scenario
from twin.emulator.simulation import Simulation
from twin.emulator.truth import ScenarioTruth
from twin.service.codec import from_text, to_text

pytestmark = pytest.mark.usefixtures("kernels")

TIMES = (12, 7, 9, 5, 11, 6, 8, 4, 10, 3, 9, 6, 7, 5, 8, 10)
TASKS = [{"id": f"t{n}", "time": time} for n, time in enumerate(TIMES)]
STATIONS = [{"id": f"S{n + 1}", "tasks": [f"t{4 * n + k}" for k in range(4)]} for n in range(4)]


def run(seconds_a_unit=24, truth=ScenarioTruth, units=70, tasks=TASKS, **scenario):
    demand = {"units": 1000, "within": 1000 * seconds_a_unit}
    control = {"mode": "auto", "solve_seconds": 60}
    line = cell_line(tasks=tasks, stations=STATIONS, demand=demand, control=control)
    scenario = Scenario(units=units, **scenario)
    truth = truth(line, scenario)
    simulation = Simulation(line, line.first_plan, scenario, truth)
    return simulation, truth, simulation.run()


def advice_of(simulation):
    return view_of(simulation.controller.state).demand.schedule


@pytest.mark.parametrize("seed", [1, 2])
def test_the_advice_comes_near_the_schedule_of_the_true_curves(seed):
    simulation, truth, outcome = run(learning=(0.9, 0.96), seed=seed)
    advice, line = advice_of(simulation), simulation.controller.state.line
    true_tasks = twin.TaskList(
        task.model_copy(update={"learning_rate": truth.task_time(task.id, 2) / task.time})
        for task in line.tasks
    )
    best = twin.schedule(true_tasks, cycle_time=advice.cycle_time, units=1000, time_limit=60)
    true_unit = next(stage.first_unit for stage in best.stages if stage.stations == 3)
    (release,) = advice.releases
    assert advice.learning_rate == pytest.approx(0.93, abs=0.015)
    assert 80 < release.earliest <= true_unit <= release.latest < 3 * true_unit
    assert (release.stations, len(release.freed), violations(line.tasks, release.plan)) == (
        3,
        1,
        [],
    )
    assert release.freed[0] not in release.plan
    # It is advice only.
    assert all(simulation.controller.state.changeover.plan.values())
    assert outcome.releases[0].last == release


def test_the_advice_keeps_the_restrictions():
    rules = {0: {"pinned": True}, 5: {"fixed_station": "S2"}, 15: {"pinned": True}}
    rules |= {8: {"same_station_as": ["t9"]}, 10: {"apart_from": ["t0"]}}
    tasks = [task | rules.get(number, {}) for number, task in enumerate(TASKS)]
    simulation, _, _ = run(learning=(0.9, 0.96), units=50, tasks=tasks)
    (release,) = advice_of(simulation).releases
    line = simulation.controller.state.line
    assert release.freed == ("S3",)
    assert not violations(line.tasks, release.plan, restrictions=line.restrictions)


def test_the_advice_is_shown_and_stored_and_goes_with_its_demand():
    simulation, _, outcome = run(learning=(0.9, 0.96), units=50)
    state = simulation.controller.state
    (release,) = advice_of(simulation).releases
    words = f"unit {release.unit} ({release.earliest} to {release.latest})"
    assert f"{release.freed[0]} could be freed from {words}" in drawn(
        stations_panel(view_of(state))
    )
    assert words in drawn(outcome_panel(outcome))
    body = to_jsonable_python(view_of(from_text(LineState, to_text(state))))
    assert body["demand"]["schedule"]["releases"][0]["unit"] == release.unit

    order = {"id": "rush", "ts": state.clock.now, "units": 500, "within": 1000}
    simulation.handle(read_report("demand", json.dumps(order).encode()))
    assert advice_of(simulation) is None
    simulation.floor.env.run(until=simulation.floor.env.now + 1)
    assert (advice_of(simulation).cycle_time, advice_of(simulation).releases) == (None, ())


@pytest.mark.parametrize(
    "scenario",
    [
        {"noise": 0.2},
        {"changes": [Change(unit=25, station="S2", factor=0.6)]},
        {"learning": (1.02, 1.06)},
        {"learning": (0.85, 0.9), "units": 15},
    ],
    ids=["steady", "one step", "slowing", "too soon"],
)
def test_nothing_is_said_until_learning_is_established(scenario):
    simulation, _, outcome = run(seconds_a_unit=39, **scenario)
    assert (advice_of(simulation), outcome.releases) == (None, [])


def test_learning_that_has_levelled_off_promises_nothing():
    class Levelling(ScenarioTruth):
        def task_time(self, task, unit):
            return super().task_time(task, unit) * (1 + 0.25 * math.expm1(-unit / 15))

    # Three stations would need 30 s for ever.
    simulation, _, outcome = run(seconds_a_unit=27, truth=Levelling, units=130)
    assert simulation.controller.state.scheduled.serial > 110
    assert outcome.releases == []
