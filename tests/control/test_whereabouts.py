"""The cyber line follows tags."""

import itertools

import pytest

from tests.cell import Bench
from tests.control.staffed import Staffed

KIT = {
    "needs": {"d": {"tools": ["press"], "parts": ["bearing"]}},
    "tools": [{"id": "press", "tag": "tag-press", "station": "S2"}],
    "parts": [{"id": "bearing", "tag": "tag-bearing"}],
}


def test_thirty_reads_are_one_arrival():
    bench = Staffed(spares="X")
    arrived = bench.now
    for _ in range(30):
        bench.read("S1", "X")
        bench.now += 0.1
    known = bench.state.whereabouts
    assert (known.changes, known.workers["X"].since, known.workers["X"].at) == (1, arrived, "S1")


@pytest.mark.parametrize(
    "spelling",
    ["04a2197f", "04 A2 19 7F", "04-a2-19-7f", "0x04A2197F", "0x04 0xA2 0x19 0x7F", "w1"],
)
def test_one_badge_has_many_spellings(spelling):
    bench = Bench(workers=[{"id": "W1", "tag": "04:A2:19:7F", "station": "S2"}])
    bench.report("S3", "rfid", tag=spelling, event="enter")
    assert (bench.state.inventory.workers, bench.view.alarms) == ({"W1": "S3"}, [])


def test_an_unknown_tag_raises_one_notice_for_an_hour():
    bench = Staffed()
    for station, spelling in itertools.product(("S1", "S2"), ("AB:CD", "abcd", "ab cd")):
        bench.report(station, "rfid", tag=spelling, event="enter")
    (notice,) = bench.alarms("unknown_tag")
    assert "AB:CD" in notice
    bench.wait(3601)
    assert not bench.alarms("unknown_tag")


def test_a_flood_of_unknown_tags_is_bounded():
    bench = Staffed()
    for number in range(100):
        bench.read("S1", number)
    assert len(bench.alarms("unknown_tag")) == 20


@pytest.mark.parametrize(("bearer", "kind"), [("WS2", "workers"), ("press", "tools")])
@pytest.mark.parametrize(("last", "place"), [("enter", "S3"), ("leave", None)])
def test_reads_in_any_order_end_in_the_same_place(bearer, kind, last, place):
    reads = [("S2", "leave"), ("S1", "enter"), ("S3", "enter"), ("S3", last)]
    for order in itertools.permutations(enumerate(reads)):
        bench = Staffed(**KIT)
        for moment, (station, event) in order:
            bench.read(station, bearer, event, ts=bench.now + moment)
        assert getattr(bench.state.inventory, kind)[bearer] == place, order


def test_a_backlog_makes_nobody_absent():
    bench = Staffed()
    left = bench.now
    bench.now += 500
    bench.run("U1")
    bench.read("S2", "WS2", "leave", ts=left)
    assert bench.state.stopped == ()
    bench.read("S2", "WS2", ts=left + 20)
    bench.wait(500)
    assert bench.state.stopped == ()


def test_a_part_may_be_at_several_stations():
    bench = Staffed(**KIT)
    bench.read("S3", "bearing")
    assert bench.state.inventory.parts["bearing"] == {"S2", "S3"}
    bench.read("S2", "bearing", "leave")
    assert bench.state.inventory.parts["bearing"] == {"S3"}


def test_a_pallet_is_known_once_a_station_names_its_unit():
    bench = Staffed()
    bench.report("S1", "rfid", tag="P-17", event="enter")
    bench.report("S1", "completed", unit="P17")
    bench.report("S2", "rfid", tag="p17", event="enter")
    assert bench.state.whereabouts.pallets["p17"].at == "S2"
    assert not bench.alarms("unknown_tag")
