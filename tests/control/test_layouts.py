"""What is particular to two-sided, U-shaped and paced lines, with the reports made by hand."""

import numpy as np
import pytest

from tests.cell import SHIFTED, Bench, advice_for, cell
from tests.layouts import LAYOUTS, TWO_SIDED, U_LINE
from twin.control.advice import learn
from twin.control.briefing import brief
from twin.control.events import TimePassed
from twin.control.judging import Judge
from twin.control.learning.belief import Belief

SWAPPED = {"L1": ("a", "b", "c"), "R1": ("d",), "L2": ("e", "f"), "R2": ("h", "i", "g")}


def visit(bench, unit, *keys, revision=1, **body):
    for key in keys or bench.state.changeover.plan:
        bench.now += 10
        station, _, leg = key.partition("/")
        bench.report(station, "completed", unit=unit, revision=revision, leg=leg or None, **body)


def launch(bench, plan):
    state = bench.state
    bench.handle(advice_for(plan, state.changeover.launch, stopped=state.stopped))
    bench.acknowledge()
    assert state.changeover.plan == plan


def readings(bench, station):
    order, number = bench.state.line.tasks.order, bench.state.course.number[station]
    return {
        ("".join(order[task] for task in row.tasks), round(row.batch.seconds, 3))
        for row in bench.state.readings.rows()
        if row.station == number
    }


@pytest.mark.parametrize("last", [("L2", "R2"), ("R2", "L2")])
def test_a_unit_is_finished_when_both_last_stations_are(last):
    bench = Bench(**TWO_SIDED)
    visit(bench, "A", "R1", "L1", last[0], last[0])
    assert (bench.view.units, [unit.station for unit in bench.view.on_line]) == (0, [last[1]])
    visit(bench, "A", last[1])
    assert (bench.view.units, bench.view.on_line) == (1, [])


def test_a_unit_is_finished_after_its_way_back():
    bench = Bench(**U_LINE)
    assert bench.pad("S2").items() >= {"return_work": {"1": ["g", "h"]}, "return_units": {}}.items()
    visit(bench, "A", "S1", "S2", "S3", "S3/return", "S2/return")
    assert [(unit.station, unit.leg) for unit in bench.view.on_line] == [("S1", "return")]
    visit(bench, "A", "S1/return")
    assert (bench.view.units, bench.view.on_line) == (1, [])
    assert "return_work" not in Bench().pad("S2")


def test_a_revision_stays_until_its_last_unit_is_back():
    bench = Bench(**U_LINE)
    visit(bench, "A", "S1", "S2", "S3")
    launch(bench, bench.state.changeover.plan | {"S1": ("a",), "S2": ("b", "c")})
    visit(bench, "B", revision=2)
    assert list(bench.pad("S3")["return_work"]) == ["1", "2"]
    visit(bench, "A", "S3/return", "S2/return", "S1/return")
    assert list(bench.pad("S3")["return_work"]) == ["2"]


def test_a_revision_stays_while_either_starter_may_not_know_of_the_next():
    bench = Bench(**TWO_SIDED)
    visit(bench, "A")
    launch(bench, SWAPPED)
    bench.acknowledge("L1")
    for unit in range(20):
        visit(bench, unit, revision=2)
    assert list(bench.pad("L1")["work"]) == ["1", "2"]
    bench.acknowledge("R1")
    for unit in range(20, 32):
        visit(bench, unit, revision=2)
    assert list(bench.pad("L1")["work"]) == ["2"]


def test_facing_stations_that_follow_different_revisions_raise_an_alarm():
    bench = Bench(**TWO_SIDED)
    launch(bench, SWAPPED)
    visit(bench, "A", "L1", revision=2)
    visit(bench, "A", "R1", revision=1)
    assert [alarm.kind for alarm in bench.view.alarms] == ["mixed_revisions"]


def test_swaps_and_changes_of_leg_are_no_moves():
    bench = Bench(**TWO_SIDED)
    launch(bench, SWAPPED)
    decision = bench.decisions[1]
    assert (decision.moves, [swap.task for swap in decision.swaps]) == ((), ["c", "g"])
    assert "Swapping 2 tasks across the line" in decision.reason
    bench = Bench(**U_LINE)
    lists = {"S1": ("a",), "S1/return": ("i", "b"), "S3/return": (), "S2/return": ("f", "g", "h")}
    launch(bench, bench.state.changeover.plan | lists)
    assert [(m.task, m.source, m.target) for m in bench.decisions[1].moves] == [("f", "S3", "S2")]


def test_units_count_where_an_empty_way_back_is_never_reported():
    stations = [{"id": "S1", "tasks": list("abci")}, *U_LINE["stations"][1:]]
    stations[1] = stations[1] | {"tasks": []}
    bench = Bench(**U_LINE | {"stations": stations})
    for unit in range(5):
        visit(bench, unit, "S1", "S3", "S3/return", "S2/return")
    assert (bench.view.units, bench.view.on_line) == (5, [])
    visit(bench, 4, "S1/return", tasks=[])
    assert bench.view.units == 5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pallets_count_every_lap(layout):
    bench = Bench(**LAYOUTS[layout])
    for unit in range(12):
        visit(bench, f"P{unit % 3}")
    assert (bench.view.units, bench.view.on_line) == (12, [])


@pytest.mark.parametrize("facing_duration", [None, 40])
@pytest.mark.parametrize("started", [True, False])
def test_a_wait_for_the_facing_station_is_not_work(started, facing_duration):
    """L1 takes twice its time, so R1 waits 30 s."""
    bench = Bench(**TWO_SIDED)
    for unit in range(8):
        began = 1000 + 50 * unit
        for station in ("L1", "R1") * started:
            bench.report(station, "started", unit=unit, ts=began)
        bench.report("L1", "completed", unit=unit, ts=began + 40, duration=facing_duration)
        for station, seconds in ("R1", 50), ("L2", 80), ("R2", 70):
            bench.report(station, "completed", unit=unit, ts=began + seconds)
    assert (readings(bench, "L1"), readings(bench, "R1")) == ({("ab", 40)}, {("d", 10)})


def test_the_wait_for_a_paced_index_is_not_work():
    bench, seconds = Bench(flow="paced"), {"S1": 20, "S2": 30, "S3": 50}
    index = 1000
    for beat in range(12):
        working = list(seconds.items())[: beat + 1]
        for station, taken in working:
            bench.report(station, "completed", ts=index + taken)
        index += max(taken for _, taken in working)
    assert [{time for _, time in readings(bench, s)} for s in seconds] == [{20}, {30}, {50}]


def test_work_on_the_other_leg_is_not_counted_twice():
    bench = Bench(**U_LINE)
    for unit in range(10, 18):
        began = 100 * unit
        bench.report("S2", "started", unit=unit, ts=began)
        bench.report("S2", "started", unit=unit - 5, ts=began, leg="return")
        bench.report("S2", "completed", unit=unit, ts=began + 10)
        bench.report("S2", "completed", unit=unit - 5, ts=began + 30, leg="return")
    assert readings(bench, "S2") == {("c", 10), ("gh", 20)}


def u_beliefs(factor_of):
    """Each station's way back trails its way in, and the change comes at one moment."""
    bench, rng = Bench("observe", **U_LINE), np.random.default_rng(1)
    memory = bench.state.memory
    for beat in range(70):
        for stage, (key, tasks) in enumerate(bench.state.changeover.plan.items()):
            if (unit := beat - 2 * stage) >= 0:
                seconds = 10 * len(tasks) * (factor_of(key) if beat >= 45 else 1)
                visit(bench, unit, key, duration=seconds * rng.normal(1, 0.02))
        if beat > 40 and beat % 4 == 1:
            bench.state.memory = memory
            belief, memory = learn(brief(bench.state))
    return dict(zip("abcdefghi", belief.times.mean(0), strict=True)), belief.slowdowns.mean(0)


def test_two_legs_share_their_stations_slowdown():
    times, slowdowns = u_beliefs(lambda key: 1.5 if key.startswith("S2") else 1)
    assert slowdowns == pytest.approx([1, 1.5, 1], rel=0.06)
    assert times["c"] == pytest.approx(10, rel=0.06)


def test_a_step_on_one_leg_is_blamed_on_its_task():
    times, slowdowns = u_beliefs(lambda key: 1.5 if key == "S2" else 1)
    assert slowdowns == pytest.approx([1, 1, 1], rel=0.05)
    assert (times["c"], times["g"]) == pytest.approx((15, 10), rel=0.06)


def test_a_machines_known_times_are_not_learned_as_a_slowdown():
    described = cell()
    described["stations"][1]["machine"] = "old"
    tasks = [task | {"times": {"old": 20}} for task in described["tasks"]]
    bench = Bench("observe", tasks=tasks, stations=described["stations"])
    for unit in range(10):
        for station, seconds in ("S1", 30), ("S2", 60), ("S3", 30):
            visit(bench, unit, station, duration=seconds)
    solve = brief(bench.state)
    belief, _ = learn(solve)
    assert belief.times.mean(0) == pytest.approx(10, rel=0.02)
    loads = bench.state.course.loads(SHIFTED, belief).mean(0)
    assert loads == pytest.approx([20, 80, 30], rel=0.03)


def test_a_paced_line_pays_for_each_stations_changeover():
    """Two stations lose 100 s each: side by side if they have buffers, and else in turn."""
    times = np.array([[20.0, 10, 10, 10, 10, 10, 10, 5, 5]])
    plan = {"S1": ("a", "b"), "S2": ("c", "d", "e"), "S3": ("f", "g", "h", "i")}

    def net_gain(flow):
        state = Bench(flow=flow, changeover=100).state
        judge = Judge(brief(state), state.course, Belief(times, np.ones((1, 3))))
        return judge(plan, "full").net_gain

    assert net_gain("buffered") == pytest.approx(1 / 3 - 1 / 30, abs=1e-4)
    assert net_gain("paced") == pytest.approx(1 / 3 - 2 / 30, abs=1e-4)


@pytest.mark.parametrize("rereads", [False, True])
@pytest.mark.parametrize("starter", ["R1", "L1"])
def test_a_stopped_side_passes_a_unit_only_once_its_facing_station_has_let_go(starter, rereads):
    bench = Bench(**TWO_SIDED, control={"mode": "auto", "rereads": rereads})
    bench.report(starter, "started", unit="A")
    bench.report("L1", "state", state="down")
    launch(bench, {"L1": (), "R1": ("c", "h", "i"), "L2": ("a", "b", "d"), "R2": ("e", "f", "g")})

    def own():
        return {s: bench.pad(s)["units"].get("A") for s in bench.state.station_ids}

    assert own()["L1"] is own()["R1"] is None
    assert {"a", "b", "d"} <= {*own()["L2"], *own()["R2"]}
    bench.acknowledge("L2", "R2")
    assert (own()["L1"], own()["R1"]) == (None, ["c"])
    bench.acknowledge("R1")
    assert own()["L1"] is None
    bench.handle(TimePassed(bench.now + 6 * 30))
    held = starter == "R1" or not rereads
    assert (own()["L1"] is None) == held
    assert (("blocked", "R1") in [(it.kind, it.station) for it in bench.view.alarms]) == held
    visit(bench, "A", "R1", tasks=["c"])
    assert own()["L1"] == []


def test_a_stopped_station_of_a_u_line_is_relieved_on_both_legs():
    bench = Bench(**U_LINE)
    visit(bench, "A", "S1")
    bench.report("S2", "state", state="down")
    lists = {"S2": (), "S2/return": (), "S3": ("c", "d", "e"), "S1/return": ("g", "h", "i")}
    launch(bench, bench.state.changeover.plan | lists)
    for _ in range(3):
        bench.acknowledge("S1", "S3")
    assert (bench.pad("S2")["units"], bench.pad("S2")["return_units"]) == ({"A": []}, {"A": []})
    assert bench.pad("S1")["units"] == {}


def test_work_that_no_other_station_can_do_is_named():
    tasks = [task | {"side": "L"} if task["id"] == "a" else task for task in TWO_SIDED["tasks"]]
    bench = Bench(**TWO_SIDED | {"tasks": tasks})
    for station in "L1", "L2":
        bench.report(station, "state", state="down")
    advice = advice_for(SWAPPED, stopped=("L1", "L2"))
    bench.handle(type(advice)(**vars(advice) | {"candidate": None}))
    assert "no other station can do task a" in bench.state.latest.reason
