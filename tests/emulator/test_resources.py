"""Workers, tools and parts on a floor that the test instructs by hand, rightly and wrongly."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from edge_agents.messages import Bong, Handover
from tests.cell import PLAN, SHIFTED, cell, cell_line
from tests.layouts import LAYOUTS
from tests.shop import Shop
from twin.emulator.outcome import left_alone
from twin.emulator.scenario import Scenario
from twin.line.errors import InputError

SHAPES = {"straight": {}, **LAYOUTS}
# On each layout: where task c is at first, and where the second plan has it.
MOVES = {"straight": ("S1", "S2"), "two_sided": ("R1", "R2"), "u": ("S2", "S3")}
NEEDS = {"tool": "press", "part": "bolts", "skill": "welding"}
PRESS = Handover(step="1.1", kind="tool", item="press", source="S1", target="S2", due=True)


def line_where_c_needs(kind, layout="straight", **changes):
    """Station X has worker WX, X is a spare, and only c's own station has what it needs."""
    written, home = cell(**SHAPES[layout]), MOVES[layout][0]
    posts = {f"W{one['id']}": one["id"] for one in written["stations"]} | {"X": None}
    workers = [
        {"id": name, "tag": f"tag-{name}", "station": at, "skills": ["welding"] * (at == home)}
        for name, at in posts.items()
    ]
    needs = {f"{kind}s": [NEEDS[kind]]}
    supplied = {
        "tasks": [task | (needs if task["id"] == "c" else {}) for task in written["tasks"]],
        "workers": workers,
        "tools": [{"id": "press", "tag": "tag-press", "station": home}] * (kind == "tool"),
    }
    return cell_line(**SHAPES[layout] | supplied | changes)


def buzz(shop, worker, **job):
    bong = Bong(seq=1, text="", station=None, step="1.1", **job)
    shop.floor.receive(f"bong/{worker}", bong.encode())


def reads(shop, station):
    return shop.said(station, "rfid", "tag", "event")


@pytest.mark.parametrize("layout", SHAPES)
@pytest.mark.parametrize("kind", NEEDS)
def test_a_task_that_moves_without_what_it_needs_is_a_fault(kind, layout):
    line, (home, target) = line_where_c_needs(kind, layout), MOVES[layout]
    plan = line.first_plan
    assert Shop(line=line).run().floor.faults == []
    moved = plan | {home: tuple(t for t in plan[home] if t != "c"), target: ("c", *plan[target])}
    shop = Shop(line=line, units=2).run(5)
    shop.launch(plan, moved)
    assert shop.run().floor.faults == [f"U2 got c at {target} without the {kind} {NEEDS[kind]}"]


def test_a_tool_goes_after_the_work_in_hand_while_the_receiver_holds():
    shop = Shop(line=line_where_c_needs("tool"), late_tools=[{"by": 500}]).run(5)
    shop.launch(PLAN, SHIFTED)
    shop.tell("S2", hold=(2,), receive=(PRESS,))
    shop.run(500)
    assert shop.said("S1", "rfid", "ts", "event") == [(30, "leave")]
    assert (reads(shop, "S2"), shop.floor.completed_counts()["S2"]) == ([], 1)
    assert reads(shop.run(600), "S2") == [("tag-press", "enter")]
    shop.tell("S2", hold=(), receive=())
    assert (shop.run().floor.faults, len(shop.floor.finish_times)) == ([], 6)


def test_a_receiver_that_does_not_hold_for_a_late_tool_is_a_fault():
    shop = Shop(line=line_where_c_needs("tool"), units=2, late_tools=[{"by": 500}]).run(5)
    shop.launch(PLAN, SHIFTED)
    shop.tell("S2", receive=(PRESS,))
    assert shop.run().floor.faults == ["U2 got c at S2 without the tool press"]


def test_a_tool_that_is_sent_off_before_the_last_old_unit_is_a_fault():
    shop = Shop(line=line_where_c_needs("tool"), units=3).run(5)
    shop.tell("S1", give=(PRESS,))
    assert "U3 got c at S1 without the tool press" in shop.run().floor.faults


@pytest.mark.parametrize(
    ("kind", "job"), [("part", {"kind": "part", "source": "S1"}), ("skill", {"kind": "training"})]
)
def test_a_worker_does_what_the_bong_says_and_then_confirms_it(kind, job):
    training = {"welding": 40} if kind == "skill" else {}
    shop = Shop(line=line_where_c_needs(kind, training=training)).run(1)
    buzz(shop, "WS2", item=NEEDS[kind], target="S2", **job)
    shop.run(100)
    [confirmed_at] = [body["ts"] for topic, body in shop.sent if topic == "worker/WS2/ack"]
    assert confirmed_at > 30
    shop.launch(PLAN, SHIFTED)
    assert "c" in shop.run().said("S2", "completed", "tasks")[-1]
    assert shop.floor.faults == []


def test_a_station_stands_still_while_its_worker_is_away():
    shop = Shop(
        line=line_where_c_needs("tool"), absences=[{"at": 45, "worker": "WS2", "lasts": 100}]
    )
    floor = shop.run().floor
    assert shop.said("S2", "rfid", "ts", "event") == [(45, "leave"), (145, "enter")]
    assert shop.said("S2", "completed", "ts", "duration")[0] == (160, 30)
    assert (floor.faults, floor.statistics().unattended) == ([], 100)


@pytest.mark.parametrize(
    ("kind", "mishap"),
    [
        ("skill", {"absences": [{"at": 5, "worker": "WS1", "lasts": 5000, "replaced_by": "X"}]}),
        ("tool", {"borrowed_tools": [{"at": 5, "tool": "press", "lasts": 5000}]}),
    ],
)
def test_what_the_floor_took_away_is_waited_for_but_excuses_no_later_plan(kind, mishap):
    waiting = Shop(line=line_where_c_needs(kind), **mishap).run().floor
    assert waiting.faults == []
    assert waiting.finish_times[0] > 5000
    for planned_at, is_fault in ((100, False), (2000, True)):
        shop = Shop(line=line_where_c_needs(kind), units=2, **mishap)
        # The first unit is taken past the lack, and the second waits for a plan.
        shop.tell("S1", units={"U1": ("a", "b")})
        shop.run(planned_at).launch(PLAN, PLAN)
        fault = f"U2 got c at S1 without the {kind} {NEEDS[kind]}"
        assert (fault in shop.run().floor.faults) == is_fault


def test_a_line_that_stops_for_good_says_why():
    scenario = Scenario(units=9, noise=0, absences=[{"at": 100, "worker": "WS2"}])
    floor = left_alone(line_where_c_needs("tool"), scenario, PLAN)
    assert floor.faults == ["The line stopped for good after 2 units: nobody is at S2"]


def test_nothing_is_reported_in_a_break_or_between_shifts():
    shifts = [{"hours": "06:00-06:20", "breaks": ["06:05-06:15"]}]
    line = cell_line(time_zone="Europe/Berlin", shifts=shifts)
    # The clocks go forward in the night that follows.
    shop = Shop(line=line, units=30, starts=datetime(2027, 3, 27, 5)).run()
    zone = ZoneInfo("Europe/Berlin")
    ends = [datetime.fromtimestamp(ts, zone) for ts in shop.said("S1", "completed", "ts")]
    assert [f"{ends[unit]:%d %H:%M:%S}" for unit in (0, 8, 10, 18, 20)] == [
        "27 06:00:30",
        "27 06:04:30",
        "27 06:15:30",
        "27 06:19:30",
        "28 06:00:30",
    ]
    assert set(shop.said("S1", "completed", "duration")) == {30}
    assert shop.floor.finish_times[-1] == 32 * 30


@pytest.mark.parametrize(
    ("mishap", "named"),
    [
        ({"absences": [{"at": 0, "worker": "WS9"}]}, "no worker 'WS9' to be absent"),
        ({"late_tools": [{"by": 5, "tool": "pres"}]}, "no tool 'pres' to be late"),
        ({"agv_faults": [{"at": 0, "agv": "7"}]}, "no AGV '7' to fail"),
    ],
)
def test_a_mishap_must_name_something_of_the_line(mishap, named):
    with pytest.raises(InputError, match=named):
        Shop(line=line_where_c_needs("tool"), **mishap)
