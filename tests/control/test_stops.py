"""A stopped station, message by message."""

import pytest

from tests.cell import PLAN, Bench, advice_for
from twin.control.advice import advise
from twin.control.events import Answered, TimePassed

pytestmark = pytest.mark.usefixtures("kernels")

CYCLE = 30


def running_line(mode="auto", **changes):
    """U0 to U9 are finished. U10 waits for S3, and U11 for S2."""
    bench = Bench(mode, **changes)
    for unit in range(10):
        bench.make(f"U{unit}")
    bench.make("U10", stations=["S1", "S2"])
    bench.make("U11", stations=["S1"])
    bench.solve()
    return bench


def stop(bench, station, cycles=None, state="down"):
    bench.report(station, "state", state=state, expected=cycles and cycles * CYCLE)
    bench.solve()


def lists(bench, unit):
    return {s: own for s in PLAN if (own := bench.pad(s)["units"].get(unit)) is not None}


def alarms(bench):
    return {(alarm.kind, alarm.station) for alarm in bench.view.alarms}


def test_the_receiver_acknowledges_before_the_giver_is_relieved():
    bench = running_line()
    stop(bench, "S2", 100)
    assert bench.pad("S2")["work"]["2"] == []
    bench.acknowledge("S1", "S3")
    assert bench.retained["launch"]["revision"] == 2
    assert lists(bench, "U11") == {"S2": list("def"), "S3": list("defghi")}
    bench.acknowledge("S1", "S2")
    assert lists(bench, "U11")["S2"] == list("def")
    bench.acknowledge("S3")
    assert lists(bench, "U11") == {"S2": [], "S3": list("defghi")}
    assert lists(bench, "U10") == {}

    bench.report("S2", "completed", unit="U11", tasks=[])
    assert lists(bench, "U11")["S3"] == list("defghi")
    bench.report("S3", "completed", unit="U11", tasks=list("defghi"))
    assert lists(bench, "U11") == {}


def test_a_silent_receiver_is_named_and_the_giver_keeps_the_work():
    bench = running_line()
    stop(bench, "S2", 100)
    bench.acknowledge()
    bench.handle(TimePassed(bench.state.wake_at))
    assert ("silent_pad", "S3") in alarms(bench)
    assert lists(bench, "U11")["S2"] == list("def")
    bench.acknowledge("S3")
    assert (lists(bench, "U11")["S2"], alarms(bench)) == ([], {("down", "S2")})


def test_a_unit_that_is_heard_of_late_gets_its_list_too():
    bench = running_line()
    stop(bench, "S2", 100)
    bench.acknowledge()
    bench.make("U12", revision=1, stations=["S1"])
    bench.make("U13", revision=2, stations=["S1"])
    bench.acknowledge()
    assert (lists(bench, "U12")["S2"], lists(bench, "U13")) == ([], {})


def test_a_unit_whose_revision_is_in_doubt_gets_lists_that_suit_each():
    bench = running_line()
    bench.handle(advice_for({"S1": ("a", "b"), "S2": tuple("def"), "S3": tuple("cghi")}))
    bench.acknowledge()
    bench.report("S1", "started", unit="U12")
    stop(bench, "S1", 100)
    bench.acknowledge()
    # c is at S1 or at S3, so no list may put it at S2. The lists go out from the end.
    for stations in (["S3"], ["S2", "S3"], ["S1", "S2", "S3"]):
        assert list(lists(bench, "U12")) == stations
        assert "c" in lists(bench, "U12")["S3"]
        bench.acknowledge()
    own = lists(bench, "U12")
    assert (own["S1"], sorted(own["S2"] + own["S3"])) == ([], list("abcdefghi"))


@pytest.mark.parametrize(("cycles", "moves"), [(1, False), (100, True), (None, True)])
def test_waiting_is_weighed_against_moving(cycles, moves):
    bench = running_line(changeover=10)
    stop(bench, "S2", cycles)
    decision = bench.state.latest
    assert (bench.view.pending is not None) == moves
    assert decision.stopped == ("S2",)
    assert ("Waiting costs less" in decision.reason) != moves
    assert decision.rules[0].controller == "type 1"


def test_a_demand_with_time_to_spare_waits():
    bench = running_line(demand={"units": 50, "within": "8h"})
    stop(bench, "S2", 100)
    assert bench.view.pending is None
    assert "demand leaves time" in bench.state.latest.reason


def test_short_stops_teach_the_twin_to_wait_and_an_overdue_one_is_weighed_again():
    bench = running_line(changeover=10)
    for _ in range(3):
        bench.report("S2", "state", state="down")
        bench.now += 20
        bench.report("S2", "state", state="running")
    bench.solve()
    stop(bench, "S2")
    assert bench.view.pending is None
    bench.handle(TimePassed(bench.controller.reflexes.wake_at))
    bench.solve()
    assert bench.view.pending.stopped == ("S2",)


def test_maintenance_lasts_as_the_line_file_says_unless_announced():
    bench = running_line(maintenance={"preventive_at": 16, "failure_at": 30, "duration": 20})
    stop(bench, "S2", state="maintenance")
    assert bench.view.stations[1].stop.seconds_left == 20
    assert bench.view.pending is None
    stop(bench, "S2", 100, state="maintenance")
    assert bench.view.pending is not None


@pytest.mark.parametrize(("mode", "outcome"), [("auto", "withdrawn"), ("approve", "lapsed")])
def test_a_station_that_is_back_before_the_launch_ends_the_change(mode, outcome):
    bench = running_line(mode)
    stop(bench, "S2", 100)
    number = bench.view.pending.number
    bench.report("S2", "state", state="running")
    bench.acknowledge()
    assert (bench.decisions[number].outcome, bench.view.revision) == (outcome, 1)


def test_the_work_returns_with_the_station_unless_that_does_not_pay():
    for changeover, plan in [(10, PLAN), (3000, None)]:
        bench = running_line(changeover=changeover)
        stop(bench, "S2", 50_000)
        bench.acknowledge()
        bench.report("S2", "state", state="running")
        bench.solve()
        bench.acknowledge()
        assert bench.state.changeover.plan == plan or not (plan or bench.view.stations[1].tasks)
        assert bench.view.revision == (3 if plan else 2)


def test_a_supervisor_releases_the_way_around_a_stop():
    bench = running_line("approve")
    stop(bench, "S2", 100)
    assert (lists(bench, "U11"), list(bench.pad("S2")["work"])) == ({}, ["1"])
    bench.handle(Answered(bench.view.pending.number, approved=True))
    for _ in range(2):
        bench.acknowledge()
    assert lists(bench, "U11")["S2"] == []


def test_a_refusal_holds_for_that_stop_alone():
    bench = running_line("approve")
    stop(bench, "S2", 100)
    bench.handle(Answered(bench.view.pending.number, approved=False))
    stop(bench, "S2", 100)
    assert bench.view.pending is None
    bench.report("S2", "state", state="running")
    stop(bench, "S2", 100)
    assert bench.view.pending is not None


def test_a_short_stop_leaves_an_ordinary_proposal_standing():
    bench = running_line("approve", changeover=10)
    bench.handle(advice_for(PLAN | {"S1": ("a", "b"), "S2": tuple("cdef")}))
    number = bench.view.pending.number
    stop(bench, "S3", 1)
    assert bench.view.pending.number == number


def test_work_never_moves_upstream_from_the_last_station_and_its_units_are_not_forgotten():
    bench = running_line()
    stop(bench, "S3", 1000)
    for _ in range(2):
        bench.acknowledge()
    assert lists(bench, "U10") == lists(bench, "U11") == {}
    assert any("U10, U11" in alarm.text for alarm in bench.view.alarms)
    bench.make("U11", stations=["S2"])
    for unit in range(400):
        bench.make(f"V{unit}", revision=2, seconds=0)
    assert "1" in bench.pad("S3")["work"]
    assert [unit.id for unit in bench.view.on_line] == ["U10", "U11"]


def test_a_line_that_cannot_set_units_aside_waits_for_its_last_station():
    bench = running_line(control={"mode": "auto", "set_aside": False})
    stop(bench, "S3", 1000)
    assert bench.view.pending is None
    assert "block" in bench.state.latest.reason


def test_work_is_carried_past_a_second_stop_only_once_that_pad_has_its_message():
    bench = running_line()
    bench.report("S1", "started", unit="U12")
    bench.report("S1", "state", state="down")
    stop(bench, "S2", 100)
    for _ in range(4):
        bench.acknowledge("S3")
    assert lists(bench, "U12") == {"S2": [], "S3": list("defghi")}
    # S2 lets U11 go with its work undone, which is as good as an acknowledgement.
    bench.report("S2", "completed", unit="U11", tasks=["d"])
    bench.acknowledge("S3")
    assert lists(bench, "U12") == {"S1": [], "S2": [], "S3": list("abcdefghi")}


def test_with_every_station_stopped_nothing_moves():
    bench = running_line()
    for station in PLAN:
        bench.report(station, "state", state="down", expected=9000)
    bench.solve()
    assert bench.view.pending is None
    assert "Every station" in bench.state.latest.reason


def test_counted_units_and_pallet_tags_get_no_lists():
    counted = Bench()
    counted.make(None)
    stop(counted, "S2", 100)
    assert "no tag" in counted.state.latest.reason

    pallets = running_line()
    pallets.make("U0", stations=["S1"])
    stop(pallets, "S2", 100)
    for _ in range(2):
        pallets.acknowledge()
    assert pallets.pad("S3")["units"] == {}
    assert ("stranded", "S2") in alarms(pallets)


def test_a_station_that_goes_on_working_is_not_down():
    bench = running_line()
    stop(bench, "S2", 1)
    for unit in range(3):
        assert bench.view.stations[1].state == "down"
        bench.make(f"V{unit}")
    assert bench.view.stations[1].stop is None


def test_an_answer_from_before_the_stop_is_dropped():
    bench = running_line()
    bench.make("U12")
    bench.make("U13")
    stale = advise(bench.solves[-1])
    bench.report("S2", "state", state="down")
    bench.handle(stale)
    assert "during the solve" in bench.state.latest.reason
    assert list(bench.solves[-1].stops) == ["S2"]


def test_the_clock_follows_a_station_that_the_others_have_waited_for():
    bench = running_line()
    stop(bench, "S3", 1)
    bench.now += 1000 * CYCLE
    bench.report("S3", "state", state="running")
    bench.report("S3", "started", unit="U10")
    assert bench.view.clock == bench.now


def test_a_station_that_takes_a_moment_to_pass_units_is_still_down():
    bench = running_line()
    stop(bench, "S2", 100)
    for unit in range(5):
        bench.make(f"V{unit}", seconds=2)
    assert bench.view.stations[1].state == "down"


def test_a_wait_is_weighed_again_while_only_sensors_report():
    bench = running_line(changeover=10)
    stop(bench, "S2", 1)
    for _ in range(4):
        assert bench.view.pending is None
        bench.now += 16
        bench.report("S1", "degradation", level=1)
        bench.solve()
    assert bench.view.pending is not None


def test_a_stop_that_is_dated_ahead_raises_an_alarm():
    bench = running_line()
    bench.report("S2", "state", state="down", ts=bench.now + 7200)
    assert ("clock", "S2") in alarms(bench)


def test_a_line_that_declares_its_ids_reused_gets_no_lists_even_in_their_first_lap():
    bench = running_line(control={"mode": "auto", "reused_ids": True})
    stop(bench, "S2", 100)
    for _ in range(2):
        bench.acknowledge()
    assert (bench.view.revision, lists(bench, "U11")) == (2, {})


def test_a_way_around_that_lets_nothing_pass_raises_an_alarm():
    bench = running_line()
    stop(bench, "S2", 100)
    for _ in range(2):
        bench.acknowledge()
    for _ in range(9):
        assert ("blocked", "S2") not in alarms(bench)
        bench.handle(TimePassed(bench.controller.reflexes.wake_at))
    bench.now = bench.state.clock.now
    assert ("blocked", "S2") in alarms(bench)
    bench.report("S2", "completed", unit="U11", tasks=[])
    assert ("blocked", "S2") not in alarms(bench)


def test_stops_that_end_sooner_than_they_say_are_no_longer_believed():
    bench = running_line()
    for _ in range(2):
        bench.report("S2", "state", state="down", expected=3000)
        assert bench.view.stations[1].stop.seconds_left == 3000
        bench.now += 30
        bench.report("S2", "state", state="running")
    bench.report("S2", "state", state="down", expected=6000)
    assert bench.view.stations[1].stop.seconds_left == 60
    bench.handle(TimePassed(bench.now + 100))
    assert bench.view.stations[1].stop.seconds_left == 5900


def test_an_end_that_is_put_off_again_and_again_is_not_waited_for():
    bench = running_line(changeover=10)
    for _ in range(30):
        stop(bench, "S2", 1)
        bench.now += CYCLE
    assert any(decision.outcome != "kept" for decision in bench.decisions.values())


def test_a_short_stop_is_waited_for_if_many_units_would_crowd_the_last_station():
    verdicts = []
    for queue in (0, 15):
        bench = running_line()
        for unit in range(queue):
            bench.make(f"V{unit}", stations=["S1"])
        bench.solve()
        stop(bench, "S2", 10)
        verdicts.append(bench.view.pending is not None)
    assert verdicts == [True, False]


@pytest.mark.parametrize(("places", "moves"), [(2, True), (40, False)])
def test_passing_the_first_station_must_repay_flooding_the_next_buffer(places, moves):
    stations = [{"id": s, "buffer": places, "tasks": list(tasks)} for s, tasks in PLAN.items()]
    bench = running_line(stations=stations)
    stop(bench, "S1", 45)
    assert (bench.view.pending is not None) == moves
