"""A gateway's own messages, through the line file's mapping and into the journal."""

import random
import re

import pytest

from tests.cell import write_cell
from tests.desk import START
from twin.line.errors import InputError
from twin.line.readers import read_line

COUNT = "L1.{station}.Count"


def mapped(*signals, topic="plc", **settings):
    return {"gateways": [{"topic": topic, "signals": list(signals)} | settings]}


def batch(seconds, quality=True, **values):
    """`S1_Count=7` is the tag L1.S1.Count."""
    t = round(1000 * (START + seconds))
    tags = [
        {"id": f"L1.{name.replace('_', '.')}", "v": value, "q": quality, "t": t}
        for name, value in values.items()
    ]
    return {"timestamp": t + 400, "values": tags}


def told(twin, *fields):
    return [
        (report.kind, report.message.ts - START, *(getattr(report.message, f) for f in fields))
        for report in twin.reports
    ]


@pytest.mark.parametrize(
    ("values", "units", "settings"),
    [
        ([65534, 65535, 0], 2, {}),
        ([812, 0, 1], 1, {}),
        ([812, 2, 3], 3, {}),
        ([65533, 1], 4, {}),
        ([32766, 32767, -32768, -32767], 3, {}),
        ([32767, 0], 1, {}),
        ([2**32 - 1, 0], 1, {}),
        ([998, 999, 0, 1], 3, {"wraps_at": 1000}),
        ([998, 999, 0, 1], 2, {}),
        ([7, 7, "8", 8.0, 9], 2, {}),
        ([812, 0, 0, 812, 813], 1, {}),
        ([12, 0, 13], 1, {}),
        ([812, 65535, 813], 1, {}),
        ([812, 40000, 40001], 1, {}),
        ([812, 700, 701], 1, {}),
        ([0, 1, 2, 0, 1, 2], 4, {}),
    ],
)
def test_a_counter_never_gives_a_negative_or_a_huge_count(desk, values, units, settings):
    twin = desk(**mapped({"counter": COUNT} | settings))
    for turn, value in enumerate(values):
        twin.hear("plc", batch(30 * turn, S3_Count=value))
        twin.restart()
    assert (twin.counts, twin.view.units) == ([0, 0, units], units)


def test_a_leap_of_the_counter_is_kept_with_its_reason(desk):
    twin = desk(**mapped({"counter": COUNT}))
    twin.hear("plc", batch(0, S1_Count=812))
    assert "from 812 to 40000 in 30 s" in twin.hear("plc", batch(30, S1_Count=40000))
    assert twin.tally == (0, 0, 1)


def test_units_made_while_nobody_listened_count_but_teach_no_time(desk):
    twin = desk(**mapped({"counter": COUNT}))
    twin.hear("plc", batch(0, S1_Count=5, S2_Count=65500, S3_Count=5))
    twin.restart()
    twin.hear("plc", batch(3600, S1_Count=105, S2_Count=64, S3_Count=105))
    assert (twin.counts, twin.view.on_line, twin.view.alarms) == ([100] * 3, [], [])
    assert (twin.state.readings.series, twin.view.clock) == ({}, START + 3600)


def test_what_a_kill_undid_is_counted_when_it_comes_again(desk):
    twin = desk(**mapped({"counter": COUNT}))
    twin.hear("plc", batch(0, S1_Count=5))
    twin.restart()
    twin.hear("plc", batch(30, S1_Count=6))
    twin.restart(commit=False)
    assert twin.counts[0] == 0
    twin.hear("plc", batch(30, S1_Count=6), again=True)
    assert twin.counts[0] == 1


def test_a_backlog_shows_the_units_that_a_reset_hid(desk):
    twin = desk(**mapped({"counter": COUNT}))
    readings = list(enumerate([*range(800, 813), *range(6)]))
    for turn, value in [readings[0], readings[-1], *readings[1:-1], *readings]:
        twin.hear("plc", batch(30 * turn, S1_Count=value))
    assert twin.counts[0] == 12 + 5


@pytest.mark.parametrize("wrong", [-3600, -45, 10**8])
def test_counting_goes_on_when_the_gateways_clock_jumps(desk, wrong):
    twin = desk(**mapped({"counter": COUNT}))
    for turn in range(20):
        off = wrong * (turn == 8 if wrong > 0 else turn >= 8)
        twin.hear("plc", batch(30 * turn + off, S1_Count=100 + turn))
    assert twin.counts[0] == 19


def test_counting_goes_on_when_a_gateway_restarts_with_no_date_and_no_count(desk):
    twin = desk(**mapped({"counter": COUNT}))
    for turn in range(30):
        seconds, value = (30 * turn, 500 + turn) if turn < 5 else (30 * turn - START, turn - 5)
        twin.hear("plc", batch(seconds, S1_Count=value), at=START + 30 * turn)
    assert twin.counts[0] == 4 + 24


def test_a_burst_of_old_values_from_before_a_reset_adds_nothing(desk):
    twin = desk(**mapped({"counter": COUNT}))
    readings = list(enumerate([*range(70), *range(45)]))
    for turn, value in [*readings[:-1], *readings[:60], readings[-1]]:
        twin.hear("plc", batch(30 * turn, S1_Count=value))
    assert twin.counts[0] == 69 + 44


def test_a_bit_goes_on_counting_when_the_gateways_clock_is_set_back(desk):
    twin = desk(**mapped({"done": COUNT}))
    for turn in range(120):
        twin.hear("plc", batch(15 * turn - 3600 * (turn >= 60), S1_Count=turn % 2))
    assert twin.counts[0] == 60


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["counter", "done", "busy", "pulse"])
def test_repeats_and_disorder_change_no_count(desk, kind, seed):
    rng, twin = random.Random(seed), desk(**mapped({kind: COUNT}))
    value, samples = rng.choice([0, 500, 65500]), []
    for unit in range(60):
        if kind != "counter":
            samples += [(30 * unit + 1, True), (30 * unit + 9, False), (30 * unit + 20, False)]
            continue
        if unit == 45:
            samples.append((30 * unit, 0))
        samples.append((30 * unit + 1, ((samples[-1][1] if samples else value) + 1) % 65536))
    sent = [(ts + rng.uniform(0, 70), ts, v) for ts, v in samples]
    sent += [(ts + rng.uniform(70, 3000), ts, v) for ts, v in rng.sample(samples, 30)]
    twin.hear("plc", batch(-9, S1_Count=value if kind == "counter" else False))
    for _, ts, v in sorted(sent):
        twin.hear("plc", batch(ts, S1_Count=v))
    assert (twin.counts[0], twin.journal.rejected) == (60, 0)


def test_bad_quality_is_skipped_and_the_rest_of_the_batch_counts(desk):
    twin = desk(**mapped({"counter": COUNT}))
    twin.hear("plc", batch(0, S1_Count=7, S2_Count=7, S3_Count=7))
    for turn, bad in enumerate([False, 0, "Bad", "uncertain", 64], 1):
        assert twin.hear("plc", batch(turn, bad, S1_Count=8)) is None
    assert twin.hear("plc", batch(9, S1_Count=None, S2_Count=float("nan"))) is None
    assert twin.tally == (0, 0, 0)
    reason = twin.hear("plc", batch(30, S1_Count="many", S2_Count=8, S9_Count=1, Oven=180))
    assert (reason, twin.counts) == ("'L1.S1.Count': 'many' is not a number", [0, 1, 0])


@pytest.mark.parametrize(
    ("topic", "tag", "settings", "form"),
    [
        ("a/{station}/count", "value", {}, '{"timestamp_ms": MS, "value": N}'),
        ("a/{station}/#", "value", {}, '[{"id": "m-N", "timestamp_ms": MS, "value": "N"}]'),
        (
            "+/S{station}/count",
            "parts.good",
            {"stations": {"2": "S2"}},
            '{"ts": MS, "parts": {"good": N}}',
        ),
        ("a/#", "{station}/n", {}, '{"timestamp": MS, "metrics": [{"name": "s2/N_", "value": N}]}'),
        ("a/#", "{station}.n.value", {}, '{"S2": {"n": {"value": N, "quality": 192, "time": MS}}}'),
        (
            "a/#",
            "ns=2;s={station}",
            {"fields": {"value": "Value.Value", "time": "Value.SourceTimestamp"}},
            '[{"NodeId": "ns=2;s=S2", "Value": {"Value": N, "SourceTimestamp": MS}}]',
        ),
        (
            "a/#",
            "stk",
            {"fields": {"station": "m", "time": "zeit", "quality": "qc"}, "good": [3]},
            '{"m": "S2", "zeit": MS, "qc": 3, "stk": N}',
        ),
    ],
)
def test_the_shapes_of_a_message(desk, topic, tag, settings, form):
    twin = desk(**mapped({"counter": tag}, topic=topic, **settings))
    for turn in range(3):
        text = re.sub(r"\bN\b", str(7 + turn), form).replace("N_", "N")
        body = text.replace("MS", str(1000 * (START + 30 * turn))).encode()
        assert twin.hear("a/S2/count", body, at=START + 999) is None
    assert twin.counts == [0, 2, 0]
    assert told(twin) == [("completed", 30), ("completed", 60)]


def test_a_message_with_no_time_takes_that_of_its_arrival(desk):
    twin = desk(**mapped({"pulse": "value"}, topic="line/{station}"))
    twin.hear("line/S1", b"1", retained=True, again=True)
    for seconds, body in (10, b"ON"), (11, b"OFF"), (40, b"1"), (99, b"true"), (99, b"done"):
        twin.hear("line/S1", body, at=START + seconds)
    assert [(round(ts), guessed) for _, ts, guessed in told(twin, "ts_guessed")] == [
        (10, None),
        (40, None),
        (99, None),
        (99, True),
    ]


def test_an_untimed_counter_that_is_delivered_again_is_no_reset(desk):
    twin = desk(**mapped({"counter": "value"}, topic="line/{station}"))
    for turn, value in enumerate([0, 1, 2, 1, 2, 3]):
        twin.hear("line/S1", value, at=START + 30 * turn, again=turn in (3, 4))
    assert twin.counts[0] == 3


def test_a_polled_bit_counts_its_edges_and_not_its_bounces(desk):
    twin = desk(**mapped({"done": COUNT, "debounce": 5}))
    bits = {0: 1, 1: 0, 30: 1, 31: 1, 32: 0, 33: 1, 34: 0, 60: "TRUE", 61: 1}
    for seconds, bit in bits.items():
        twin.hear("plc", batch(seconds, S1_Count=bit))
        twin.restart()
    assert told(twin) == [("completed", 30), ("completed", 60)]


def test_other_tags_give_the_unit_its_product_and_its_time(desk):
    details = {"unit": "L1.{station}.Serial", "product": "L1.Recipe", "duration": "L1.{station}.Ms"}
    signal = {"counter": COUNT, "duration_unit": "ms"} | details
    twin = desk(**mapped(signal, products={"17": "A"}))
    twin.hear("plc", batch(0, S1_Count=0, Recipe=17))
    twin.hear("plc", batch(2, S1_Serial="U1"))
    twin.restart()
    twin.hear("plc", batch(30, S1_Count=1, S1_Ms=28500, S1_Serial=""))
    assert "duration_unit" in twin.hear("plc", batch(60, S1_Count=2, S1_Ms=-1))
    twin.hear("plc", batch(90, S1_Count=3, S1_Serial=4711, Recipe="B"))
    assert told(twin, "unit", "product", "duration") == [
        ("completed", 30, "U1", "A", 28.5),
        ("completed", 60, None, "A", None),
        ("completed", 90, "4711", "B", None),
    ]


def test_a_plants_own_events_become_starts_and_completions(desk):
    signals = [
        {"start": "event", "when": "begin", "unit": "serial"},
        {"pulse": "event", "when": ["ok", "nok"], "unit": "serial"},
    ]
    twin = desk(**mapped(*signals, fields={"station": "op"}, stations={"10": "S1"}))
    for seconds, event in (0, "BEGIN"), (9, "torque"), (30, "OK"), (30, "OK"):
        twin.hear("plc", {"op": 10, "time": START + seconds, "event": event, "serial": "U1"})
    assert told(twin, "unit") == [("started", 0, "U1"), ("completed", 30, "U1")]


def test_a_state_is_told_when_it_changes_and_an_older_one_overrides_nothing(desk):
    twin = desk(**mapped({"state": "L1.{station}.Mode", "running": [1, 2], "maintenance": 9}))
    for seconds, mode in (0, 1), (1, 2), (10, 5), (30, 5), (20, 1):
        twin.hear("plc", batch(seconds, S2_Mode=mode))
    assert [ts for _, ts in told(twin)] == [0, 10, 20, 30]
    assert twin.view.stations[1].state == "down"


def test_wear_and_badges(desk):
    signals = {"wear": "L1.{station}.Wear"}, {"rfid": "L1.{station}.Badge"}
    twin = desk(**mapped(*signals), workers=[{"id": "W1", "tag": "04:A2", "station": "S1"}])
    twin.hear("plc", batch(0, S2_Wear="3.5", S2_Badge="04a2"))
    assert (twin.reports[0].message.level, twin.state.whereabouts.workers["W1"].at) == (3.5, "S2")
    twin.hear("plc", batch(9, S2_Badge=""))
    assert twin.state.whereabouts.workers["W1"].at is None


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b'{"values": [', "not JSON"),
        (b"\xff\x00\x01", "not JSON"),
        (b"[" * 30 + b"]" * 30, "20 deep"),
        (b"[" * 100_000, "not JSON"),
        (b" " * 300_000, "limit"),
        (b'{"id": "L1.S1.Count", "v": 1, "t": "noon"}', "its time is 'noon'"),
        (b'{"id": "L1.S1.Count", "v": 1.5}', "not a count"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_rejected_with_its_reason(desk, body, reason):
    twin = desk(**mapped({"counter": COUNT}))
    assert reason in twin.hear("plc", body)
    assert twin.tally == (0, 0, 1)


def test_no_nonsense_breaks_a_mapping_or_its_memory(desk):
    kinds = "counter", "pulse", "done", "busy", "start", "wear", "rfid"
    signals = [{kind: COUNT} for kind in kinds] + [{"state": COUNT, "down": 1}]
    signals[0] |= {"unit": COUNT, "product": COUNT, "duration": COUNT}
    rng, twin = random.Random(0), desk(**mapped(*signals))
    odd = [
        None,
        True,
        "",
        "x" * 300,
        "\ud800",
        -1,
        0,
        1,
        2,
        9,
        1e308,
        10**400,
        2**64,
        [],
        {},
        "nan",
    ]
    for turn in range(600):
        body = batch(turn, S1_Count=rng.choice(odd))
        body["values"][0][rng.choice(["id", "t", "q", "x", "x"])] = rng.choice(odd)
        twin.hear("plc", body)
        if turn % 100 == 0:
            twin.restart()
    assert min(twin.state.events, twin.journal.rejected) > 50


@pytest.mark.parametrize(
    ("gateways", "message"),
    [
        (mapped({"counter": "Count"}), "nothing says which station"),
        (mapped({"counter": "a", "station": "S22"}), "Did you mean 'S2'"),
        (mapped({"countr": COUNT}), "Did you mean 'counter'"),
        (mapped({"counter": COUNT, "pulse": COUNT}), "exactly one of"),
        (mapped({"counter": "{line}.{station}"}), "{line} means nothing"),
        (mapped({"pulse": COUNT, "wraps_at": 10}), "goes only with counter"),
        (mapped({"state": COUNT}), "which values mean what"),
        (mapped({"counter": COUNT}, {"counter": COUNT}), "mapped twice"),
        (mapped({"counter": COUNT, "leg": "return"}), "only a U-line"),
        (mapped({"counter": COUNT}, topic="a/#/b"), "# for all the rest"),
        (mapped({"counter": COUNT}, stations={"OP10": "S9"}), "no station 'S9'"),
    ],
)
def test_a_mistake_in_the_mapping_is_named(tmp_path, gateways, message):
    with pytest.raises(InputError, match=rf"cell\.yaml.*gateways.*{re.escape(message)}"):
        read_line(write_cell(tmp_path, **gateways))
