import csv
import random
from collections import defaultdict
from datetime import datetime
from statistics import mean
from zoneinfo import ZoneInfo

import pytest

from benchmarks.flow_line import flow_line
from twin.history.hints import Hints
from twin.history.log import Log
from twin.history.study import study
from twin.history.tallies import bottlenecks
from twin.line.calendar import Calendar
from twin.line.shifts import Shift

MEANS = (40, 44, 50, 42)
BERLIN = ZoneInfo("Europe/Berlin")


def flaws(found):
    return {flaw["kind"]: flaw["count"] for flaw in found["flaws"]}


def work_times(line):
    spans = zip(line.starts, line.finishes, strict=True)
    return [mean(finishes) - mean(starts) for starts, finishes in spans]


def each(found, key):
    return [station[key] for station in found["stations"]]


def assert_true_waits(found, line, within):
    for at, station in enumerate(found["stations"]):
        span = line.finishes[at][-1] - line.starts[at][0]
        assert station["blocked"] == pytest.approx(line.blocked[at] / span, abs=within)
        assert station["starved"] == pytest.approx(line.starved[at] / span, abs=within)


@pytest.mark.parametrize("buffer", [0, 1, 4])
@pytest.mark.parametrize("slowest", range(4))
def test_times_waits_and_bottleneck_are_the_floors(replay, buffer, slowest):
    line = flow_line([52 if at == slowest else 42 for at in range(4)], 300, buffer, seed=slowest)
    found = replay(line.events())
    assert each(found, "mean") == pytest.approx(work_times(line))
    assert_true_waits(found, line, 0.005)
    assert found["bottleneck"] == f"S{slowest + 1}"
    assert each(found, "buffer_after")[:slowest] == [buffer] * slowest
    assert (found["units"], found["finished"], found["flaws"]) == (300, 300, [])


def test_travel_between_stations_counts_as_starving(replay):
    line = flow_line((55, 44, 40, 42), 300, buffer=5, travel=6)
    found = replay(line.events())
    assert_true_waits(found, line, 0.005)
    assert found["bottleneck"] == "S1"


def test_the_bottleneck_is_followed_over_time(replay):
    line = flow_line(MEANS, 600, slower=lambda at, unit: 1.6 if at == 0 and unit >= 300 else 1)
    periods = replay(line.events(), "--period", "1h")["periods"]
    step = line.starts[0][300]
    assert {period["bottleneck"] for period in periods if period["end"] < step} == {"S3"}
    assert {period["bottleneck"] for period in periods if period["start"] > step + 600} == {"S1"}


def test_the_longest_active_period_wins_at_each_moment():
    luck = random.Random(1)
    for _ in range(50):
        starts = sorted(luck.sample(range(100), 12))
        lengths = luck.sample(range(1, 40), 12)
        active = [(s, s + n, at) for at, (s, n) in enumerate(zip(starts, lengths, strict=True))]
        found = {t: at for start, end, at in bottlenecks(active) for t in range(start, end)}
        covering = {t: [(e - s, at) for s, e, at in active if s <= t < e] for t in range(140)}
        assert found == {t: max(spans)[1] for t, spans in covering.items() if spans}


@pytest.mark.parametrize("slowest", range(4))
def test_finishes_alone_give_the_times_and_the_bottleneck(replay, slowest):
    line = flow_line([52 if at == slowest else 42 for at in range(4)], 400, seed=slowest)
    finishes = [event[:3] for event in line.events() if event[3] == "finish"]
    found = replay(finishes, header="time,station,unit")
    assert each(found, "mean") == pytest.approx(work_times(line), rel=0.03)
    assert found["bottleneck"] == f"S{slowest + 1}"
    assert each(found, "starts_logged") == [False] * 4


def test_flaws_are_counted_and_barely_move_the_figures(replay):
    line = flow_line(MEANS, 300)
    lost = {("S2", "U50", "start"), ("S3", "U90", "finish")}
    scrapped = {(s, "U120", word) for s in ("S3", "S4") for word in ("start", "finish")}
    rows = [event for event in line.events() if event[1:] not in lost | scrapped]
    rows += [*rows[100:130], ("soon", "S1", "U1", "start"), (5, "S1", "U1", "paused")]
    random.Random(0).shuffle(rows)
    found = replay(rows)
    assert flaws(found).pop("out_of_order") > 1000
    expected = {"unreadable": 1, "other_event": 1, "repeated": 30, "no_start": 1, "no_finish": 1}
    assert flaws(found).items() >= expected.items()
    assert (found["units"], found["finished"], found["bottleneck"]) == (300, 299, "S3")
    assert each(found, "id") == ["S1", "S2", "S3", "S4"]
    assert each(found, "mean") == pytest.approx(work_times(line), rel=0.005)
    assert_true_waits(found, line, 0.015)


def test_pallet_ids_come_round_again(replay):
    line = flow_line(MEANS, 300)
    found = replay([(t, s, int(unit[1:]) % 15, word) for t, s, unit, word in line.events()])
    assert (found["pallets"], found["finished"], found["flaws"]) == (True, 300, [])
    assert each(found, "mean") == pytest.approx(work_times(line))
    assert found["bottleneck"] == "S3"


def test_the_order_of_stations_is_the_units_and_not_the_alphabets(replay):
    names = {"S1": "Weld", "S2": "Paint", "S3": "Trim", "S4": "Final"}
    rows = [(t, names[s], *rest) for t, s, *rest in flow_line(MEANS, 60).events()[40:]]
    assert each(replay(rows), "id") == list(names.values())


def in_shifts(line, start):
    """On the clock in Berlin, with a break and nights."""
    calendar = Calendar(BERLIN, [Shift(hours="06:00-14:00", breaks=["09:00-09:10"])])
    began = start.replace(tzinfo=BERLIN).timestamp()
    for at, *rest in line.events():
        shown = datetime.fromtimestamp(calendar.after(began, at), BERLIN)
        yield shown.replace(tzinfo=None).isoformat(" "), *rest


def test_breaks_and_nights_are_nobodys_time(replay):
    line = flow_line(MEANS, 1500)
    found = replay(in_shifts(line, datetime(2026, 10, 24, 6)), "--period", "1d")
    assert found["pauses"] == 5
    assert found["working_seconds"] == pytest.approx(line.finishes[-1][-1], rel=0.005)
    assert each(found, "mean") == pytest.approx(work_times(line), rel=0.002)
    assert_true_waits(found, line, 0.005)
    assert [period["bottleneck"] for period in found["periods"]] == ["S3"] * 3


@pytest.mark.parametrize("buffer", [0, 4])
def test_a_breakdown_is_no_pause(replay, buffer):
    line = flow_line(MEANS, 100, buffer, slower=lambda at, unit: 60 if (at, unit) == (1, 50) else 1)
    found = replay(line.events())
    assert found["pauses"] == 0
    assert found["stations"][1]["median"] == pytest.approx(44, rel=0.1)
    assert_true_waits(found, line, 0.005)


def test_the_hour_that_the_clocks_show_twice(replay):
    line, began = flow_line(MEANS, 300), datetime(2026, 10, 25, 0, 30, tzinfo=BERLIN).timestamp()
    rows = [
        (f"{datetime.fromtimestamp(began + at, BERLIN):%Y-%m-%d %H:%M:%S.%f}", *rest)
        for at, *rest in line.events()
    ]
    found = replay(rows, "--time-zone", "Europe/Berlin", "--period", "1h")
    assert found["flaws"] == []
    assert each(found, "mean") == pytest.approx(work_times(line))
    assert sum(period["stations"][0]["visits"] for period in found["periods"]) == 300


def test_the_published_six_station_log(reference_data):
    path = reference_data / "field/event_logs/flow_line_6_stations_simulated.csv"
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    totals = defaultdict(float)
    for row in rows:
        totals[row["activity"]] += float(row["ts"]) * (1 if row["tag"] == "f" else -1)
    found = study(Log(path, Hints()), Hints())
    assert (found.rows, found.units, found.finished) == (12000, 1000, 999)
    assert [station.visits for station in found.stations] == [1000] * 4 + [1001, 999]
    assert {s.id: s.mean * s.visits for s in found.stations} == pytest.approx(totals)
    assert [station.buffer_after for station in found.stations] == [10] * 5 + [None]
    assert {flaw.kind: flaw.count for flaw in found.flaws} == {"out_of_order": 2, "second_visit": 1}
