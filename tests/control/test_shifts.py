"""A demand and its forecast count working time only."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.cell import Bench
from tests.control.test_demand import demand
from twin.control.events import TimePassed

NIGHTS = [{"days": "sat-sun", "hours": "22:00-06:00", "breaks": ["00:00-00:30"]}]
HOUR = 3600


def berlin(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def working_since(text):
    bench = Bench(time_zone="Europe/Berlin", shifts=NIGHTS, control={"pace": {"min": 1}})
    bench.now = berlin(text)
    for unit in range(20):
        bench.make(f"U{unit}")
    return bench


@pytest.mark.parametrize(
    ("start", "due"),
    [
        ("2026-10-17 22:00", "2026-10-18 22:40"),
        ("2026-10-24 22:00", "2026-10-25 05:40"),  # The clocks go back.
        ("2026-03-28 22:00", "2026-03-29 23:40"),  # And forward.
    ],
)
def test_eight_hours_of_work(start, due):
    bench = working_since(start)
    demand(bench, units=960, within=8 * HOUR)
    forecast, calendar = bench.view.demand, bench.state.line.calendar
    assert forecast.due == berlin(due)
    assert calendar.between(bench.now, forecast.finish) == pytest.approx(8 * HOUR, rel=0.01)


def test_a_deadline_after_the_shift_has_only_the_shift():
    bench = working_since("2026-10-18 04:50")
    demand(bench, units=200, due=berlin("2026-10-18 12:00"))
    assert bench.view.demand.short_by == pytest.approx(200 - HOUR / 30, abs=3)


def test_a_break_changes_no_forecast_and_raises_no_alarm():
    bench = working_since("2026-10-17 23:50")
    demand(bench, units=300, within=3 * HOUR)
    before = bench.view
    bench.handle(TimePassed(bench.now + 1700))
    assert bench.view.alarms == []
    bench.now += 1800
    for unit in range(20, 25):
        bench.make(f"U{unit}")
    after = bench.view
    assert after.demand.finish == pytest.approx(before.demand.finish, abs=60)
    assert after.units_per_hour == pytest.approx(120, rel=0.01)
    assert after.alarms == []
