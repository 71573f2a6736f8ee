"""The real solver on each layout: freeing positions, and the plan for maintenance."""

import random

import pytest

from tests.cell import Bench, cell_line
from tests.control.test_layouts import visit
from tests.control.test_maintenance import LIMITS
from tests.layouts import LAYOUTS, TWO_SIDED, U_LINE
from twin.control.start import first_plan, warm_up_for
from twin.control.view import view_of
from twin.emulator.scenario import Change, NewDemand, Scenario
from twin.emulator.simulation import Simulation

pytestmark = pytest.mark.usefixtures("kernels")

# Three positions make a unit in 20 s, two in 30 s and one in 50 s.
ROOMY = TWO_SIDED | {"flow": "paced", "stations": 6}


def run(line, **scenario):
    warm_up_for(line)
    simulation = Simulation(line, first_plan(line), Scenario(noise=0.02, **scenario))
    outcome = simulation.run()
    assert not outcome.faults
    launched = [d for d in simulation.decisions.values() if d.outcome == "launched"]
    return simulation, launched


def freed(simulation):
    return [s.id for s in view_of(simulation.controller.state).stations if s.freed]


def test_a_position_is_freed_once_learning_makes_that_safe():
    line = cell_line(**ROOMY, demand={"units": 90, "within": 90 * 22})
    simulation, (freeing,) = run(line, units=90, learning=(0.95, 0.95))
    assert (freeing.strategy, freeing.freed) == ("free", ("S5", "S6"))
    assert "frees S5, S6" in freeing.reason
    assert freeing.predicted_cycle_time < 25
    assert freed(simulation) == ["S5", "S6"]
    assert simulation.floor.statistics().demand.met


@pytest.mark.parametrize(
    "upset",
    [
        {"demands": [NewDemand(unit=50, units=70, within=70 * 27)]},
        {"changes": [Change(unit=50, task=task, factor=1.5) for task in "abcdefghi"]},
    ],
)
def test_a_position_is_taken_back_when_the_demand_needs_it(upset):
    line = cell_line(**ROOMY, demand={"units": 120, "within": 120 * 38})
    simulation, launched = run(line, units=120, **upset)
    assert launched[0].freed == ("S5", "S6")
    assert any("The demand needs S5" in decision.reason for decision in launched)
    assert simulation.floor.statistics().demand.met


@pytest.mark.parametrize(("within", "allowed"), [(60 * 22, True), (60 * 40, False)])
def test_no_position_is_freed_at_a_risk_or_against_the_settings(within, allowed):
    control = {"mode": "auto", "free_positions": allowed}
    line = cell_line(**ROOMY, demand={"units": 60, "within": within}, control=control)
    simulation, launched = run(line, units=60)
    assert [decision for decision in launched if decision.freed] == freed(simulation) == []


def test_freeing_waits_for_a_supervisor():
    line = cell_line("approve", **ROOMY, demand={"units": 100, "within": 100 * 40})
    simulation, launched = run(line, units=45)
    pending = simulation.controller.state.pending
    assert (launched, pending.outcome, pending.freed) == ([], "proposed", ("S5", "S6"))
    assert pending.units < 30


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_line_of_bare_pulses_is_relieved_of_its_bottleneck(layout):
    line = cell_line(**LAYOUTS[layout])
    slow = Change(unit=10, station=line.stations[2].id, factor=2)
    simulation, launched = run(line, units=70, changes=[slow], reports=())
    ends = simulation.floor.finish_times
    assert launched
    assert (ends[-1] - ends[-21]) / 20 < 45


def test_a_u_line_with_machines_switches_to_its_maintenance_plan_and_back():
    tasks = [task | {"times": {"robot": 10, "press": 12}} for task in U_LINE["tasks"]]
    tasks[2]["times"]["robot"] = "no"
    machines = zip(U_LINE["stations"], ["robot", "lathe", "press"], strict=True)
    stations = [station | {"machine": machine} for station, machine in machines]
    bench = Bench(layout="u", tasks=tasks, stations=stations, maintenance=LIMITS, changeover=100)
    state, usual, rng = bench.state, bench.state.changeover.plan, random.Random(0)
    warm_up_for(state.line)
    for unit in range(70):
        for key, work in usual.items():
            bench.now -= 5
            visit(bench, unit, key, duration=len(work) * (12 if "S3" in key else 10))
        bench.report("S2", "degradation", level=0.2 * unit + rng.gauss(0, 0.2))
    bench.solve()
    moves = {move.task: move.target for move in bench.view.stations[1].standby.moves}
    assert (moves["c"], moves.keys() >= {"g", "h"}) == ("S3", True)

    bench.report("S2", "state", state="maintenance")
    assert bench.pad("S2")["work"]["2"] == bench.pad("S2")["return_work"]["2"] == []
    bench.acknowledge()
    bench.solve()
    bench.now += 3000
    bench.report("S2", "state", state="running")
    bench.solve()
    bench.acknowledge()
    assert state.changeover.launch == 3
    assert state.changeover.plan == usual
