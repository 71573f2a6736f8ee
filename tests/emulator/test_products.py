"""Several products in closed loop."""

from collections import Counter

import pytest
from rich.console import Console

from tests.cell import cell, cell_line
from tests.layouts import LAYOUTS
from twin.cli.panels import stations_panel
from twin.control.view import view_of
from twin.emulator.launches import Launches
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.line.errors import InputError

pytestmark = pytest.mark.usefixtures("kernels")

ON_B = {"a": 25, "b": 25, "e": 0, "f": 0}


def mixed_line(layout="straight"):
    shape = cell(**LAYOUTS.get(layout, {}))
    tasks = [
        task | {"products": {"A": 10, "B": ON_B.get(task["id"], 10)}} for task in shape["tasks"]
    ]
    return cell_line(**shape | {"tasks": tasks, "mix": {"A": 1}})


@pytest.mark.parametrize(
    ("layout", "reports"),
    [
        ("straight", ["product"]),
        ("u", ["unit", "duration", "product"]),
        ("two_sided", ["started", "unit", "revision", "product"]),
    ],
)
def test_a_new_mix_gets_a_new_plan_and_the_times_stay(layout, reports):
    line = mixed_line(layout)
    mixes = [{"unit": 25, "mix": {"A": 1, "B": 4}}]
    simulation = Simulation(line, line.first_plan, Scenario(units=90, mixes=mixes, reports=reports))
    outcome = simulation.run()
    view = view_of(simulation.controller.state)
    assert outcome.faults == []
    assert outcome.gain > 0.1
    assert (view.mix.source, simulation.controller.state.memory.steps) == ("flow", ())
    for product in view.mix.products:
        assert product.times == pytest.approx(line.tasks.times_of(product.id), rel=0.06)
    with (console := Console(width=200)).capture() as shown:
        console.print(stations_panel(view))
    assert f"Worst station: B {view.mix.products[1].worst_station}" in shown.get()


def test_an_announced_mix_reaches_the_twin_as_a_demand():
    line, mixes = mixed_line(), [{"unit": 5, "mix": "B=1", "announced": True}]
    simulation = Simulation(line, line.first_plan, Scenario(units=12, mixes=mixes))
    assert simulation.run().changes
    assert view_of(simulation.controller.state).mix.source == "demand"


def launched(units, **scenario):
    launches = Launches(mixed_line(), Scenario(**scenario))
    return "".join(launches.product(unit) for unit in range(1, units + 1))


def test_products_are_launched_level_in_batches_or_by_chance():
    assert launched(9, mixes=[{"unit": 4, "mix": "A=1,B=2"}]) == "AAABABBAB"
    assert launched(9, mixes=[{"mix": "A=1,B=1"}], batch=3) == "AAABBBAAA"
    by_chance = launched(1000, mixes=[{"mix": "A=1,B=3"}], sequence="random")
    assert "AA" in by_chance
    assert Counter(by_chance)["B"] == pytest.approx(750, abs=45)


def test_a_scenario_may_launch_only_the_lines_products():
    with pytest.raises(InputError, match="no product 'C' to launch"):
        Scenario(mixes=[{"mix": "C=1"}]).check_against(mixed_line())
