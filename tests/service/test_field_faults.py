"""What real floors send, from the bytes to the journal. Gateways' faults have their own file."""

from datetime import datetime

import pytest

from tests.cell import PLAN, SHIFTED, Bench, advice_for
from tests.desk import START

HOUR = 3600
BADGE = {"workers": [{"id": "W1", "tag": "04:A2:19:7F", "station": "S1"}]}


def test_a_repeat_an_hour_later_counts_once_across_a_restart(desk):
    twin = desk()
    twin.send("S3", id="a", ts=START)
    twin.restart()
    twin.send("S1", ts=START + HOUR)
    twin.send("S3", id="a", ts=START)
    assert (twin.tally, twin.counts) == ((2, 1, 0), [1, 0, 1])


@pytest.mark.parametrize(
    "spelling",
    [START * 1000 + 678, START * 1000 + 679, START, START + 1, "2026-09-21T16:13:20+02:00"],
)
@pytest.mark.parametrize("first", ["exact", "rounded"])
def test_a_repeat_is_known_though_its_time_was_rounded(desk, spelling, first):
    twin = desk()
    for ts in [START + 0.6786, spelling][:: 1 if first == "exact" else -1]:
        twin.send("S3", id=1, ts=ts, unit="U1")
    assert twin.tally == (1, 1, 0)


def test_a_device_whose_ids_begin_again_sends_new_events(desk):
    twin = desk()
    for ts in (START, START + 1, START + 30.25, START + 30.5):
        twin.send("S3", id="1", ts=ts)
    twin.send("S3", id="1", ts=START + 0.5, unit="another")
    assert twin.tally == (5, 0, 0)


def test_a_backlog_among_live_messages_all_counts(desk):
    twin = desk()
    twin.make(range(12))
    for unit in range(12, 70):
        for station in ("S1", "S3", "S2")[: 2 + (unit >= 40)]:
            twin.send(station, ts=START + 30 * unit, unit=f"U{unit}", duration=30)
        if unit == 40:
            twin.send("S2", "state", ts=START + 30 * unit, state="running")
        if 40 <= unit < 68:
            late = unit - 28
            twin.send("S2", ts=START + 30 * late, unit=f"U{late}", duration=30)
            twin.send("S2", "state", ts=START + 30 * late, state="down")
        assert (twin.view.alarms, twin.view.clock) == ([], START + 30 * unit)
    assert (twin.counts, twin.view.units, twin.view.on_line) == ([70] * 3, 70, [])


def test_a_retained_event_counts_once(desk):
    twin = desk()
    for _ in range(3):
        twin.send("S3", again=True, id=7, ts=START)
        twin.restart()
    assert (twin.tally, twin.view.units) == ((1, 2, 0), 1)


@pytest.mark.parametrize(
    "ts",
    [
        START * 1000,
        str(START),
        START * 10**6,
        START * 10**9,
        "2026-09-21T16:13:20+02:00",
        "2026-09-21T14:13:20.0000000Z",
        "2026-09-21 14:13:20 UTC",
        "2026-09-21T16:13:20+02:00[Europe/Berlin]",
        "20260921T141320Z",
        "2026-09-21T16:13:20",
        "2026-09-21 16:13:20.000",
    ],
)
def test_every_spelling_is_one_instant_and_no_offset_is_the_lines_zone(desk, ts):
    twin = desk(time_zone="Europe/Berlin")
    twin.send("S1", ts=ts)
    assert twin.view.clock == START


def test_local_times_run_on_through_the_hour_that_comes_twice(desk):
    twin = desk(time_zone="Europe/Berlin")
    first = datetime.fromisoformat("2026-10-25T01:50+02:00").timestamp()

    def send(unit):
        local = datetime.fromtimestamp(first + 300 * unit, twin.line.zone).replace(tzinfo=None)
        for station in PLAN:
            twin.send(station, id=unit, ts=local.isoformat(), unit=f"U{unit}")

    for unit in range(30):
        send(unit)
        send(max(unit - 9, 0))
        assert twin.view.clock == first + 300 * unit
    assert twin.tally == (90, 90, 0)


WRONG_CLOCKS = {
    "uptime": lambda ts: ts - START + 8841,
    "uptime in ms": lambda ts: 1000 * (ts - START + 8841),
    "ahead": lambda ts: ts + 2 * HOUR,
    "behind": lambda ts: ts - 2 * HOUR,
}


@pytest.mark.parametrize("fault", WRONG_CLOCKS)
@pytest.mark.parametrize("station", ["S1", "S3"])
@pytest.mark.parametrize("onset", [0, 5])
def test_a_wrong_clock_is_named_and_does_not_move_the_lines(desk, fault, station, onset):
    twin = desk()
    twin.make(range(onset))
    for unit in range(onset, 12):
        twin.make([unit], {station: WRONG_CLOCKS[fault]})
        assert twin.view.clock == pytest.approx(START + 30 * unit, abs=30)
    assert (twin.alarms("clock"), twin.view.units) == ([station], 12)
    twin.restart()
    assert twin.alarms("clock") == [station]
    twin.make(range(12, 14))
    assert (twin.alarms("clock"), twin.counts) == ([], [14] * 3)


@pytest.mark.parametrize("fault", ["uptime", "ahead"])
def test_a_stop_by_a_wrong_clock_begins_and_ends(desk, fault):
    twin, clock = desk(), WRONG_CLOCKS[fault]
    twin.make(range(5))
    twin.send("S3", "state", ts=clock(START + 125), state="down")
    assert (twin.view.stations[2].state, twin.view.clock) == ("down", START + 122)
    assert twin.alarms("clock") == ["S3"]
    twin.send("S1", ts=START + 150, unit="U5")
    twin.send("S2", ts=START + 180, unit="U5")
    twin.send("S3", "state", ts=clock(START + 200), state="running")
    assert twin.view.stations[2].state != "down"
    twin.send("S3", "state", ts=START + 210, state="down")
    assert twin.view.stations[2].state == "down"


def test_a_night_moves_the_clock_and_raises_no_alarm(desk):
    twin = desk()
    for unit in [*range(5), *range(2000, 2005)]:
        twin.make([unit])
        assert (twin.view.clock, twin.view.alarms) == (START + 30 * unit + 2, [])


def test_numbers_may_be_text(desk):
    twin = desk()
    assert twin.send("S1", ts=str(START), duration="41.5", revision="1") is None
    assert twin.reports[0].message.duration == 41.5


@pytest.mark.parametrize("duration", [float("nan"), "NaN", "inf", -1, "-41.5", True, "soon", []])
def test_what_is_no_time_is_rejected_and_changes_nothing(desk, duration):
    twin = desk()
    assert "duration" in twin.send("S1", ts=START, duration=duration)
    assert (twin.tally, twin.counts, twin.view.clock) == ((0, 0, 1), [0, 0, 0], 0)


def test_many_reads_and_spellings_of_a_badge_are_one_arrival(desk):
    twin = desk(**BADGE)
    for read, tag in enumerate(["04:A2:19:7F", "04a2197f", "04 A2 19 7F"] * 10):
        twin.send("S2", "rfid", ts=START + read / 30, tag=tag, event="enter")
        twin.send("S2", "rfid", ts=START + read / 30, tag=f"{tag}FF", event="enter")
    whereabouts = twin.state.whereabouts
    assert (whereabouts.changes, whereabouts.workers["W1"].at) == (1, "S2")
    assert (whereabouts.workers["W1"].since, len(twin.view.alarms)) == (START, 1)


@pytest.mark.parametrize("told", [{"duration"}, {"started"}, set()], ids=str)
def test_a_jam_inside_a_cycle_barely_moves_the_estimate(kernels, told):
    bench, ends = Bench(), {}
    for unit, seconds in enumerate([31, 29, 30, 31, 29, 30, 31, 29, 1870, 30, 31]):
        for number, station in enumerate(PLAN):
            spent = seconds if station == "S2" else 30
            waits = (number, unit - 1), (number - 1, unit), (number + 1, unit - 4)
            began = max(ends.get(wait, START) for wait in waits)
            if "started" in told:
                bench.report(station, "started", unit=unit, ts=began)
            ts = ends[number, unit] = began + spent
            fields = {"duration": spent} if "duration" in told else {}
            bench.report(station, "completed", unit=unit, ts=ts, **fields)
        bench.solve()
        assert bench.view.stations[1].load.mean == pytest.approx(30, abs=1.5)
    assert {decision.outcome for decision in bench.decisions.values()} == {"kept"}


def test_scrap_and_rework_keep_the_counts_right_and_let_old_revisions_retire():
    bench = Bench()
    bench.make("U7", stations=["S1", "S2"])
    bench.make("U9", stations=["S1", "S2", "S2", "S3"])
    bench.handle(advice_for(SHIFTED))
    bench.acknowledge()
    for unit in range(10, 80):
        bench.make(f"U{unit}", revision=2)
    assert [station.completed for station in bench.view.stations] == [72, 72, 71]
    assert (bench.view.units, bench.view.on_line) == (71, [])
    assert [list(bench.pad(station)["work"]) for station in PLAN] == [["2"]] * 3
