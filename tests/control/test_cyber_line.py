import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cell import PLAN, Bench
from twin.control.advice import advise
from twin.control.intake import UnreadableError, read_report
from twin.control.state import LineState
from twin.control.view import view_of
from twin.service.codec import decode_event, encode_event, from_text, to_text


def states(bench):
    return [(station.state, station.buffer_level) for station in bench.view.stations]


def readings(bench, station):
    rows = bench.state.readings.rows()
    return {round(row.batch.seconds, 6) for row in rows if row.station == station}


def test_a_slow_station_fills_its_buffer_blocks_the_one_before_and_starves_the_next():
    bench = Bench()
    assert states(bench) == [("working", 0), ("starved", 0), ("starved", 0)]
    for unit in "ABC":
        bench.make(unit, stations=["S1"])
    assert states(bench) == [("working", 0), ("working", 2), ("starved", 0)]
    bench.make("D", stations=["S1"])
    assert states(bench) == [("blocked", 0), ("working", 2), ("starved", 0)]
    bench.make("A", stations=["S2"])
    assert states(bench) == [("working", 0), ("working", 2), ("working", 0)]
    assert [(unit.id, unit.station, unit.revision) for unit in bench.view.on_line] == [
        ("A", "S3", 1),
        ("B", "S2", 1),
        ("C", "S2", 1),
        ("D", "S2", 1),
    ]


def test_an_older_state_never_overrides_a_newer_one():
    bench = Bench()
    bench.report("S2", "state", state="down", ts=2000)
    bench.report("S2", "state", state="running", ts=1500)
    assert bench.view.stations[1].state == "down"
    bench.report("S2", "state", state="running", ts=2100)
    assert bench.view.stations[1].state == "starved"


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_arrival_gives_the_same_counts(seed):
    bench = Bench()
    reports = [(s, u, 1000 + 30 * (u + i)) for u in range(60) for i, s in enumerate(PLAN)]
    random.Random(seed).shuffle(reports)
    for station, unit, ts in reports:
        bench.report(station, "completed", unit=unit, ts=ts)
    assert (bench.view.units, bench.view.on_line) == (60, [])


@pytest.mark.parametrize("named", [True, False])
def test_a_backlog_about_long_gone_units_adds_no_ghosts(named):
    bench = Bench()
    for unit in range(500):
        bench.make(f"U{unit}", stations=["S1", "S3"])
    for unit in range(500):
        bench.report("S2", "completed", unit=f"U{unit}" if named else None, ts=1015 + 20 * unit)
    assert (bench.view.units, bench.view.on_line) == (500, [])
    assert bench.view.stations[1].completed == 500
    assert len(bench.state.cyber.units) < 400


def test_rework_counts_once_but_a_pallet_that_comes_round_again_is_a_new_unit():
    bench = Bench()
    bench.make("P1", stations=["S1", "S2", "S2", "S3", "S3"])
    assert bench.view.units == 1
    bench.make("P1")
    assert bench.view.units == 2


def test_a_station_that_names_no_units_counts_them_in_order():
    bench = Bench()
    for unit in "AB":
        bench.make(unit, stations=["S1"])
    bench.report("S2", "completed")
    assert [(unit.id, unit.station) for unit in bench.view.on_line] == [("A", "S3"), ("B", "S2")]


def test_time_comes_from_started_when_no_duration_is_given():
    bench = Bench()
    for unit in range(4):
        bench.report("S2", "started", ts=100 * unit)
        bench.report("S2", "completed", ts=100 * unit + 42)
    assert readings(bench, 1) == {42}


def test_bare_pulses_leave_out_time_spent_starved_or_blocked():
    bench, seconds = Bench(), [20, 50, 30]
    left, pulses = [[0] * 3 for _ in range(4)], []
    for _ in range(20):
        left.append([0] * 3)
        for station in range(3):
            done = (
                max(left[-2][station], left[-1][station - 1] if station else 0) + seconds[station]
            )
            left[-1][station] = max(done, left[-4][station + 1]) if station < 2 else done
            pulses.append((done, f"S{station + 1}"))
    for ts, station in sorted(pulses):
        bench.report(station, "completed", ts=ts)
    assert [readings(bench, station) for station in range(3)] == [{20}, {50}, {30}]


def test_one_wrong_clock_does_not_move_the_lines():
    bench = Bench()
    bench.make("U1")
    bench.report("S3", "degradation", level=-0.2, ts=bench.now + 7200)
    assert bench.now - 30 <= bench.view.clock <= bench.now


@pytest.mark.parametrize(
    "ts", ["1790000000", "1790000000000", '"1790000000"', '"2026-09-21T16:13:20+02:00"']
)
def test_every_spelling_of_a_time_is_one_instant(ts):
    report = read_report("station/S1/started", f'{{"id": 1, "ts": {ts}, "new": 0}}'.encode())
    assert report.message.ts == 1790000000


@pytest.mark.parametrize(
    ("payload", "named"),
    [
        (b"\xff\xfe", "JSON"),
        (b"[" * 5000, "JSON"),
        (b"[]", "object"),
        (b'{"ts": 1}', "id"),
        (b'{"id": 1, "ts": "noon"}', "ts"),
        (b'{"id": 1, "ts": 1e400}', "ts"),
        (b'{"id": 1, "ts": true}', "ts"),
        (b'{"id": 1, "ts": 1, "duration": -1}', "duration"),
        (b'{"id": 1, "ts": 1, "duration": NaN}', "duration"),
        (b'{"id": 1, "ts": 1, "duration": true}', "duration"),
        (b'{"id": 1, "ts": 1, "revision": 0}', "revision"),
        (b'{"id": 1, "ts": 1, "tasks": "a"}', "tasks"),
        (b'{"id": 1, "ts": 1, "task_times": {"a": -2}}', "task_times"),
        (b" " * 300_000, "limit"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_an_unreadable_message_gets_its_reason(payload, named):
    with pytest.raises(UnreadableError, match=named):
        read_report("station/S1/completed", payload)


@pytest.mark.parametrize(
    ("station", "kind", "body", "named"),
    [
        ("S9", "started", {}, "S9"),
        ("S1", "completed", {"tasks": ["a", "z"]}, "'z'"),
        ("S1", "completed", {"revision": 2}, "revision"),
        ("S1", "ack", {"seq": 2}, "never sent"),
    ],
)
def test_what_is_impossible_on_this_line_is_objected_to(station, kind, body, named):
    bench = Bench()
    assert named in bench.controller.objection(bench.event(station, kind, **body))


def test_clocks_that_are_set_back_do_not_hide_new_units():
    bench = Bench()
    for unit in range(400):
        bench.make(f"U{unit}")
    bench.now = 1000.0
    bench.make("new", stations=["S1"])
    assert [unit.id for unit in bench.view.on_line] == ["new"]


SECONDS = st.sampled_from([0, 1e-320, 0.001, 29, 30, 31, 2e6])
ODD_FIELDS = {
    "ts": st.sampled_from([0, 1, 1000, 1001, 1e10]),
    "unit": st.integers(0, 12),
    "duration": SECONDS,
    "tasks": st.lists(st.sampled_from("abd"), max_size=3),
    "task_times": st.dictionaries(st.sampled_from("abd"), SECONDS),
}
ODD_REPORTS = st.tuples(
    st.sampled_from(list(PLAN)),
    st.sampled_from(["started", "completed"]),
    st.fixed_dictionaries({}, optional=ODD_FIELDS),
    st.integers(1, 6),
)


@settings(max_examples=60)
@given(st.lists(ODD_REPORTS, min_size=5, max_size=30))
def test_no_run_of_valid_nonsense_breaks_the_controller_or_its_snapshot(kernels, reports):
    bench = Bench()
    for station, kind, body, repeats in reports:
        for _ in range(repeats):
            bench.report(station, kind, **body)
        if bench.solves:
            bench.handle(decode_event(*encode_event(advise(bench.solves.pop()))))
            bench.acknowledge()
    assert view_of(from_text(LineState, to_text(bench.state))) == bench.view


@pytest.mark.parametrize("late", list(PLAN))
def test_pallets_count_every_lap_when_one_station_reports_late(late):
    bench, backlog = Bench(), []
    for unit in range(60):
        for index, station in enumerate(PLAN):
            body = {"unit": f"P{unit % 8}", "ts": 30 * (unit + index)}
            event = bench.event(station, "completed", **body)
            backlog.append(event) if station == late and 20 <= unit < 45 else bench.handle(event)
        while unit == 44 and backlog:
            bench.handle(backlog.pop(0))
    assert [station.completed for station in bench.view.stations] == [60, 60, 60]
    assert (bench.view.units, bench.view.on_line) == (60, [])


def test_a_failed_tag_read_still_counts():
    bench = Bench()
    bench.make("")
    assert bench.view.units == 1
