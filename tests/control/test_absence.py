"""A worker leaves, is replaced, or comes back."""

import pytest

from tests.control.staffed import HOME, SHAPES, Staffed
from twin.control.events import Pinned

every_layout = pytest.mark.parametrize("layout", SHAPES)
WELDING = {"d": {"skills": ["welding"]}}
# On each layout, a station after the one whose worker leaves.
LATER = {"straight": "S3", "two_sided": "R2", "u": "S2"}


def running(layout="straight", **changes):
    bench = Staffed(layout, **changes)
    bench.run("U1")
    bench.settle()
    return bench


def welders(layout, *others):
    return {name: ["welding"] for name in (f"W{HOME[layout]}", *others)}


def replace(bench, stand_in="X"):
    bench.read(bench.home, bench.worker, "leave")
    bench.read(bench.home, stand_in)
    bench.wait(45)
    bench.settle()


@every_layout
def test_a_short_absence_changes_nothing(layout):
    bench = running(layout)
    sent = dict(bench.retained)
    for _ in range(3):
        bench.read(bench.home, bench.worker, "leave")
        assert bench.controller.reflexes.wake_at == bench.now + 120
        bench.wait(119)
        bench.read(bench.home, bench.worker)
    bench.wait(500)
    bench.settle()
    assert (bench.retained, bench.state.stopped, bench.view.alarms) == (sent, (), [])


@every_layout
@pytest.mark.parametrize("flow", ["buffered", "paced"])
def test_work_leaves_an_unmanned_station_and_goes_back(layout, flow):
    bench = running(layout, flow=flow)
    usual = bench.plan
    bench.lose()
    assert not bench.state.has_work(bench.home)
    assert f"{bench.home} is without a worker" in bench.change.reason
    assert len(bench.alarms("unmanned")) == 1
    bench.read(bench.home, bench.worker)
    bench.settle()
    assert bench.state.cycle_time_of(bench.plan) <= bench.state.cycle_time_of(usual)
    assert bench.state.has_work(bench.home)
    assert not bench.alarms("unmanned")


@every_layout
@pytest.mark.parametrize("named", [True, False])
def test_the_spare_with_the_skill_is_called_and_the_plan_stays(layout, named):
    bench = Staffed(layout, WELDING, welders(layout, "Y"), spares="XY")
    bench.run("U1", named=named)
    bench.lose()
    assert (bench.change.strategy, bench.bong("Y")["station"]) == ("call", bench.home)
    assert f"Calling Y to {bench.home}" in bench.change.reason
    bench.wait(40)
    bench.settle()
    bench.read(bench.home, "Y")
    bench.settle()
    assert (bench.state.stopped, bench.state.changeover.newest) == ((), 1)
    assert bench.change.progress == "completed"


def test_a_spare_who_was_relieved_can_be_called_again():
    bench = running(spares="X")
    for _ in range(2):
        bench.lose()
        assert bench.change.strategy == "call"
        assert bench.change.progress != "completed"
        bench.read("S2", "X")
        bench.wait(3000)
        bench.read("S2", "WS2")
        bench.lose("X")
    assert bench.state.changeover.newest == 1


def test_the_line_goes_round_when_the_spare_does_not_come():
    bench = running(spares="X", control={"stalled_after": 200})
    bench.lose()
    for seconds in (201, 60):
        bench.wait(seconds)
        bench.settle()
    assert not bench.state.has_work("S2")


@every_layout
def test_another_worker_takes_over_a_fixed_tool_and_goes_home_afterwards(layout):
    press = {"id": "press", "station": HOME[layout], "fixed": True}
    bench = running(layout, needs={"d": {"tools": ["press"]}}, tools=[press])
    bench.lose()
    (step,) = (it.step for it in bench.change.steps if it.step.kind == "move")
    assert step.target == bench.home
    bench.wait(100)
    bench.settle()
    assert bench.bong(step.item)["station"] == bench.home
    bench.read(bench.home, step.item)
    bench.settle()
    assert (bench.state.closed, bench.station_of("d")) == ((step.source,), bench.home)

    for number in range(2, 6):
        bench.run(f"U{number}")
    bench.read(bench.home, bench.worker)
    bench.settle()
    assert bench.bong(step.item)["station"] == step.source
    bench.read(step.source, step.item)
    bench.settle()
    assert bench.state.stopped == ()
    assert all(map(bench.state.has_work, bench.state.station_ids))


@every_layout
def test_a_stand_in_without_the_skill_loses_the_task_and_old_units_get_past(layout):
    bench = running(layout, needs=WELDING, skills=welders(layout, f"W{LATER[layout]}"), spares="X")
    # The other welder can't be sent for.
    bench.read(LATER[layout], f"W{LATER[layout]}", "leave")
    bench.run("U2", until_stage=1 if layout != "two_sided" else 0)
    replace(bench)
    assert bench.station_of("d") == LATER[layout]
    assert bench.state.has_work(bench.home)
    assert f"{bench.home} lacks the skill welding" in bench.change.reason
    if layout != "two_sided":
        assert bench.own_lists("U2")["d"] == LATER[layout]


def test_the_plan_comes_back_with_the_skilled_worker():
    needs = dict.fromkeys("defg", WELDING["d"])
    bench = running(needs=needs, skills=welders("straight", "WS3"), spares="X")
    usual = bench.plan
    bench.read("S3", "WS3", "leave")
    replace(bench)
    assert set(bench.plan["S3"]) == set("defg")
    bench.read("S3", "WS3")
    bench.read("S2", "WS2")
    for number in range(2, 9):
        bench.run(f"U{number}")
        bench.settle()
    assert bench.plan == usual


@every_layout
def test_a_stand_in_changes_places_with_a_worker_who_has_the_skill(layout):
    other = LATER[layout]
    needs = {"d": {"skills": ["welding"], "fixed_station": HOME[layout]}}
    bench = running(layout, needs=needs, skills=welders(layout, f"W{other}"), spares="X")
    replace(bench)
    assert (bench.bong(f"W{other}")["station"], bench.bong("X")["station"]) == (bench.home, other)
    bench.read(bench.home, f"W{other}")
    bench.settle()
    bench.wait(10)
    bench.read(other, "X")
    bench.settle()
    assert (bench.state.changeover.newest, bench.state.upset) == (1, False)


@pytest.mark.parametrize(("lesson", "is_taught"), [(5, True), (7200, False)])
def test_a_short_lesson_beats_moving_the_task_and_a_long_one_does_not(lesson, is_taught):
    needs = dict.fromkeys("dghi", WELDING["d"])
    skills = welders("straight", "WS3")
    bench = running(needs=needs, skills=skills, spares="X", training={"welding": lesson})
    replace(bench)
    assert ("to teach X the skill welding" in bench.change.reason) == is_taught
    assert bench.station_of("d") == ("S2" if is_taught else "S3")
    lessons = [it for it in bench.state.checklist.open_entries if it.step.kind == "training"]
    assert len(lessons) == is_taught


@every_layout
def test_with_no_plan_the_alarm_names_the_skill(layout):
    bench = running(layout, needs=WELDING, skills=welders(layout))
    bench.lose()
    (alarm,) = bench.alarms("no_plan")
    assert "task d needs the skill welding, which nobody present has" in alarm
    bench.read(bench.home, bench.worker)
    assert not bench.alarms("no_plan")


def test_with_no_plan_the_alarm_names_the_pin_or_the_tool():
    press = {"id": "press", "station": "S2", "fixed": True}
    bench = running(needs={"e": {"tools": ["press"]}}, tools=[press])
    bench.report("S2", "state", state="down", expected=3000)
    bench.settle()
    assert "the tool press, which stays at S2" in bench.alarms("no_plan")[0]

    bench = running()
    bench.handle(Pinned("d", True))
    bench.report("S2", "state", state="down", expected=3000)
    bench.settle()
    assert "a supervisor pinned task d at S2" in bench.alarms("no_plan")[0]
    bench.handle(Pinned("d", False))
    bench.settle()
    assert not bench.state.has_work("S2")
    assert not bench.alarms("no_plan")


def test_a_slower_stand_in_is_relieved_at_once():
    slow = {task: {"times": {"X": 30}} for task in "abcdefghi"}
    bench = running(needs=slow, spares="X")
    for number in range(2, 6):
        bench.run(f"U{number}")
    replace(bench)
    assert len(bench.plan["S2"]) == 1
    assert bench.state.cycle_time == pytest.approx(40, rel=0.05)


def test_a_stand_in_who_cannot_do_a_task_by_the_times_loses_it():
    bench = running(needs={"d": {"times": {"X": "-"}}}, spares="X")
    bench.read("S1", "WS1", "leave")
    bench.read("S3", "WS3", "leave")
    replace(bench)
    assert bench.station_of("d") != "S2"


def test_a_night_is_no_absence_but_not_coming_in_is():
    bench = Staffed(time_zone="UTC", shifts=[{"hours": "06:00-14:00"}])
    bench.now = 1_790_035_200 + 14 * 3600 - 50
    bench.run("U1")
    bench.read("S2", "WS2", "leave")
    bench.wait(16 * 3600 + 60)
    assert bench.state.stopped == ()
    bench.wait(61)
    assert bench.state.stopped == ("S2",)
    assert bench.state.stop_seconds("S2") < 3600


def test_a_break_that_all_take_is_no_absence():
    bench = running()
    for station in ("S1", "S2", "S3"):
        bench.read(station, f"W{station}", "leave")
    bench.wait(1800)
    bench.read("S1", "WS1")
    bench.wait(100)
    bench.read("S3", "WS3")
    assert bench.state.stopped == ()
    bench.wait(21)
    assert bench.state.stopped == ("S2",)


def test_a_station_that_runs_again_stays_stopped_without_its_worker():
    bench = running()
    bench.report("S2", "state", state="down")
    bench.lose()
    bench.report("S2", "state", state="running")
    bench.settle()
    assert bench.state.closed == ("S2",)
