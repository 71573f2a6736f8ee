import pytest

from twin.control.waits import chain_across
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.line.line import Line


def test_a_chain_across_is_the_longest_that_holds_a_facing_task():
    times = {"a": 1, "b": 9, "c": 2, "x": 3, "y": 4}
    before = {"a": (), "b": (), "c": ("y",), "x": (), "y": ("a",)}
    assert chain_across("abc", "xy", times, before) == ("x", "y", "c")
    assert chain_across("abc", "xy", times | {"a": 5}, before) == ("a", "y", "c")
    assert chain_across("ab", "xy", times, before) == ()
    assert chain_across("ca", "y", times, before) == ()


@pytest.mark.usefixtures("kernels")
def test_a_wait_shows_what_the_totals_hide():
    """Both totals stay 40 s, but x now ends at 28 s, and b waits for it."""
    tasks = [{"id": t, "time": 20, "after": ["x"] * (t == "b")} for t in "abxy"]
    stations = [
        {"id": "L", "position": 1, "side": "L", "tasks": ["a", "b"]},
        {"id": "R", "position": 1, "side": "R", "tasks": ["x", "y"]},
    ]
    described = {"id": "t", "layout": "two_sided", "tasks": tasks, "stations": stations}
    line = Line.model_validate(described | {"control": {"mode": "observe"}})
    changes = [{"task": "x", "factor": 1.4}, {"task": "y", "factor": 0.6}]
    simulation = Simulation(line, line.first_plan, Scenario(units=40, noise=0.02, changes=changes))
    simulation.run()
    assert simulation.controller.state.cycle_time == pytest.approx(48, abs=1)
