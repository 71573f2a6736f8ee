"""The demand as it changes, its forecast, and the pace that follows from it."""

import json

import pytest

from tests.cell import PLAN, Bench, cell_line
from twin.control.events import Opened
from twin.control.intake import UnreadableError, read_report


def order(bench, **body):
    return read_report("demand", json.dumps({"id": str(body), "ts": bench.now} | body).encode())


def demand(bench, **body):
    bench.handle(order(bench, **body))


def busy_line(mode="auto", **changes):
    bench = Bench(mode, **changes)
    for unit in range(10):
        bench.make(f"U{unit}")
    return bench


def rates(bench):
    return [bench.pad(station)["rate"] for station in PLAN]


def test_the_pace_follows_the_demand_and_is_normal_without_one():
    bench = busy_line()
    assert rates(bench) == [1, 1, 1]
    demand(bench, units=100, within=9000)
    assert all(0.5 <= rate < 1 for rate in rates(bench))
    assert bench.view.stations[0].pace.rules[0].controller == "type 2"
    demand(bench, units=1000, within=9000)
    assert rates(bench) == [1, 1, 1]
    demand(bench, units=100, within=9000)
    demand(bench, units=0)
    assert (rates(bench), bench.view.demand) == ([1, 1, 1], None)


def test_only_the_line_file_can_allow_more_than_normal():
    bench = busy_line(control={"mode": "auto", "pace": {"max": 1.1}})
    demand(bench, units=1000, within=9000)
    assert rates(bench) == [1.1] * 3


def test_an_observing_twin_only_shows_the_pace():
    bench = busy_line("observe")
    demand(bench, units=100, within=9000)
    assert bench.retained == {}
    assert bench.view.stations[0].pace.rate < 1


def test_a_demand_that_cannot_be_met_is_flagged_at_once():
    bench = busy_line()
    demand(bench, units=200, within=3000)
    forecast = bench.view.demand
    assert forecast.earliest_finish - bench.now == pytest.approx(202 * 30, rel=0.02)
    assert forecast.short_by == pytest.approx(102, abs=2)
    assert [alarm.kind for alarm in bench.view.alarms] == ["demand"]
    demand(bench, units=90, due=bench.now + 3000)
    assert bench.view.alarms == []


def test_a_stop_that_must_be_waited_for_delays_the_forecast_in_full():
    bench = busy_line()
    bench.make("U10", stations=["S1"])
    demand(bench, units=90, within=3000)
    before = bench.view.demand.earliest_finish
    bench.report("S2", "state", state="down", expected=900)
    assert bench.view.demand.earliest_finish - before == pytest.approx(300)
    bench.report("S3", "state", state="down", expected=900)
    assert bench.view.demand.earliest_finish - before == pytest.approx(900)


def test_a_met_demand_keeps_its_finishing_time_and_frees_the_pace():
    bench = busy_line()
    demand(bench, units=2, within=9000)
    for unit in range(4):
        bench.make(f"V{unit}")
    forecast = bench.view.demand
    assert (forecast.made, forecast.finish, rates(bench)) == (2, bench.now - 60, [1, 1, 1])


@pytest.mark.parametrize(
    ("seconds", "reason"), [(-1, "1 s newer"), (86400 * 365, "365 days ahead")]
)
def test_an_older_demand_is_refused_and_so_is_one_that_would_outrank_all(seconds, reason):
    bench = busy_line()
    demand(bench, units=7, within=9000)
    assert reason in bench.controller.objection(order(bench, units=0, ts=bench.now + seconds))


def test_a_live_demand_outlasts_a_restart_until_the_file_changes():
    written = {"units": 500, "within": "8h"}
    bench = busy_line(demand=written)
    demand(bench, units=7, within=9000)
    bench.handle(Opened(cell_line(demand=written), PLAN, 0))
    assert bench.view.demand.units == 7
    bench.handle(Opened(cell_line(demand=written | {"units": 600}), PLAN, 0))
    bench.make("V1")
    assert bench.view.demand.units == 600


@pytest.mark.parametrize(
    "body",
    [
        {"units": 5},
        {"units": 5, "within": 0},
        {"units": -1, "within": 9},
        {"units": True, "within": 9},
        {"units": 5, "within": 9, "due": 99},
    ],
)
def test_an_impossible_demand_is_refused(body):
    with pytest.raises(UnreadableError):
        demand(Bench(), **body)


def test_times_are_learned_at_the_normal_pace_from_when_the_pad_showed_a_slower_one():
    bench = busy_line()
    bench.acknowledge()
    demand(bench, units=100, within=90_000)
    assert max(rates(bench)) < 0.8
    for unit in range(5):
        bench.make(f"V{unit}", seconds=30)
    bench.acknowledge()
    bench.now += 60
    for unit in range(10):
        for station, rate in zip(PLAN, rates(bench), strict=True):
            bench.make(f"W{unit}", stations=[station], seconds=30 / rate)
    assert {round(row.batch.seconds, 6) for row in bench.state.readings.rows()} == {30}


def test_the_forecast_learns_what_the_line_really_gives_but_not_from_one_break():
    def cycle_forecast_after(gaps):
        bench = Bench()
        for unit, gap in enumerate(gaps):
            bench.now += gap
            bench.make(f"U{unit}")
        demand(bench, units=1000, within=9000)
        return (bench.view.demand.earliest_finish - bench.now) / 1000

    assert cycle_forecast_after([10] * 300) == pytest.approx(40, rel=0.05)
    assert cycle_forecast_after([0] * 20 + [1800] + [0] * 20) == pytest.approx(30, rel=0.1)
