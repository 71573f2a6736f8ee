"""From wear readings to the PAD, the alarms and a plan that is ready."""

import random

import pytest

from tests.cell import PLAN, Bench
from twin.control.events import Garbled

LIMITS = {"preventive_at": 16, "failure_at": 30, "duration": 3000}


def wear(bench, levels, station="S2"):
    """One reading and one unit every 30 s. Gives what the PAD showed after each."""
    rng, shown = random.Random(0), []
    for level in levels:
        bench.make(f"U{bench.now}")
        bench.report(station, "degradation", level=level + rng.gauss(0, 0.2))
        shown.append(bench.pad(station)["maintenance"])
    return shown


def ramp(first, last):
    return [0.2 * step for step in range(first, last)]


def test_the_pad_is_told_when_maintenance_is_foreseen_and_when_it_is_due():
    bench = Bench(maintenance=LIMITS)
    shown = wear(bench, ramp(0, 90))
    assert shown[0] is None
    assert shown[40]["action"] == "preventive"
    assert shown[40]["in"] == pytest.approx(40 * 30, rel=0.15)
    assert shown[40]["earliest"] < shown[40]["in"] < shown[40]["latest"]
    assert 78 <= [bool(each and not each["in"]) for each in shown].index(True) <= 85
    assert [(alarm.kind, alarm.station) for alarm in bench.view.alarms] == [("maintenance", "S2")]
    assert bench.pad("S1")["seq"] == 1

    bench.report("S2", "state", state="maintenance")
    bench.now += 60
    bench.report("S2", "state", state="running")
    assert bench.pad("S2")["maintenance"]["in"] == pytest.approx(80 * 30, rel=0.15)
    assert (bench.view.stations[1].wear.health, bench.view.alarms) == (1, [])


@pytest.mark.parametrize("levels", [[1e6] * 10, [25] * 10, [-50], [29, 6]])
def test_a_bad_sensor_raises_an_alarm_and_orders_nothing(levels):
    bench = Bench(maintenance=LIMITS)
    wear(bench, ramp(0, 30))
    assert all(shown["in"] > 0 for shown in wear(bench, levels))
    assert [(alarm.kind, alarm.station) for alarm in bench.view.alarms] == [("sensor", "S2")]


def test_an_unreadable_reading_raises_the_alarm_too():
    bench = Bench(maintenance=LIMITS)
    bench.handle(Garbled("S1"))
    assert "S1's wear sensor" in bench.view.alarms[0].text
    assert bench.controller.objection(Garbled("S9"))


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize(("expected", "offered"), [(None, True), (10, False)])
def test_the_plan_for_foreseen_maintenance_needs_no_solve(expected, offered):
    bench = Bench(maintenance=LIMITS)
    wear(bench, ramp(0, 20))
    bench.solve()
    assert bench.view.stations[1].standby is None
    wear(bench, ramp(20, 70))
    bench.solve()
    standby = bench.view.stations[1].standby
    assert {move.task for move in standby.moves} >= set(PLAN["S2"])
    assert list(bench.pad("S2")["work"]) == ["1"]

    bench.report("S2", "state", state="maintenance", expected=expected)
    assert (bench.pad("S2")["work"].get("2") == []) == offered
