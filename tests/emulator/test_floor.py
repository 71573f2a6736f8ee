from itertools import pairwise
from statistics import fmean, stdev

import pytest
from pydantic import ValidationError

from tests.cell import PLAN, cell_line
from tests.shop import DUE, NO_SLOWDOWN, STEADY_WEAR, Shop
from twin.emulator.floor import Floor
from twin.emulator.outcome import compare, left_alone
from twin.emulator.scenario import Change, Scenario, Stop
from twin.line.errors import InputError


def test_a_line_with_no_noise_runs_at_its_bottleneck():
    scenario = Scenario(units=20, noise=0, changes=[Change(station="S2", factor=2)])
    floor = left_alone(cell_line(), scenario, PLAN)
    assert floor.finish_times == [120 + 60 * unit for unit in range(20)]


def test_a_full_buffer_blocks():
    shop = Shop(PLAN, units=20, changes=[Change(station="S2", factor=100)]).run(1000)
    # One on S2's bench, two in its buffer, and one that S1 can't put down.
    assert shop.floor.completed_counts() == {"S1": 4, "S2": 0, "S3": 0}
    assert shop.floor.buffer_levels() == {"S1": 0, "S2": 2, "S3": 0}
    figures = shop.floor.statistics()
    assert figures.buffer_level == pytest.approx((30 * 0.5 + 910) / 1000 / 2)
    assert figures.blocked == pytest.approx(880 / 3000, abs=1e-6)
    assert figures.starved == pytest.approx((30 + 1000) / 3000, abs=1e-6)


def test_learning_follows_the_power_law():
    first = Shop(PLAN, learning=(0.8, 0.8)).run().said("S1", "completed", "duration")
    assert [first[0], first[1], first[3]] == pytest.approx([30, 24, 19.2])


def test_station_noise_moves_all_of_a_stations_tasks_together():
    shop = Shop(PLAN, units=300, station_noise=0.1, reports=["duration", "task_times"]).run()
    durations = shop.said("S2", "completed", "duration")
    assert (fmean(durations), stdev(durations)) == pytest.approx((30, 3), abs=0.5)
    assert durations != shop.said("S1", "completed", "duration")
    assert all(t["d"] == t["f"] for t in shop.said("S2", "completed", "task_times"))


def test_a_station_loses_its_changeover_once():
    shop = Shop(line=cell_line(changeover=7)).run(45)
    shop.launch(PLAN, PLAN | {"S1": ("a", "b", "d"), "S2": ("c", "e", "f")})
    assert shop.run().floor.finish_times[-1] == 240 + 7 + 7


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (PLAN | {"S1": ("a", "b")}, "U1 got c 0 times"),
        (PLAN | {"S1": ("b", "a", "c")}, "U1 got b before a"),
    ],
)
def test_the_audit_notices(plan, fault):
    tasks = [{"id": t, "time": 1, "after": ["a"] * (t == "b")} for t in "abcdefghi"]
    assert Shop(plan, cell_line(tasks=tasks), units=1).run().floor.faults == [fault]


@pytest.mark.parametrize("reports", [["unit", "duration"], ["duration"]])
def test_a_stop_pauses_the_task_in_hand(reports):
    stop = Stop(station="S2", at=45, lasts=100, state="maintenance", expected=500)
    shop = Shop(stops=[stop], reports=reports).run()
    assert shop.states("S2") == [(45, "maintenance", 500), (145, "running", None)]
    assert shop.said("S2", "completed", "ts", "duration")[0] == (160, 30)
    assert (shop.floor.faults, shop.floor.statistics().downtime) == ([], 100)


def test_overlapping_stops_end_with_the_last():
    long = Stop(station="S2", unit=2, lasts=100, expected=90)
    shop = Shop(stops=[long, Stop(station="S2", at=40, lasts=10)]).run()
    told = [(30, "down", 90), (40, "down", None), (50, "down", 70), (130, "running", None)]
    assert shop.states("S2") == told


def test_a_released_unit_keeps_its_finished_tasks_and_the_station_its_practice():
    stops = [Stop(station="S2", at=45, lasts=55)]
    shop = Shop(line=cell_line(changeover=7), units=3, stops=stops).run(50)
    shop.tell("S3", units=dict.fromkeys(["U1", "U2"], tuple("defghi")))
    shop.tell("S2", units={"U1": (), "U2": ()})
    shop.run()
    assert shop.said("S2", "completed", "ts", "tasks", "duration") == [
        (50, ["d"], 15),
        (60, [], 0),
        (130, ["d", "e", "f"], 30),
    ]
    assert shop.said("S3", "completed", "tasks", "duration")[0] == (list("efghi"), 50)
    assert shop.floor.faults == []


def test_a_stopped_first_station_admits_units_only_to_pass_them():
    shop = Shop(stops=[Stop(station="S1", at=0, lasts=1e4)], line=cell_line())
    shop.run(100)
    shop.tell("S2", units={"U1": tuple("abcdef")})
    shop.tell("S1", units={"U1": ()})
    shop.run(200)
    assert shop.floor.completed_counts()["S1"] == 1
    shop.launch(PLAN, PLAN | {"S1": (), "S2": tuple("abcdef")})
    shop.run(1000)
    assert shop.said("S1", "completed", "revision") == [1, 2, 2, 2, 2, 2]
    assert (len(shop.floor.finish_times), shop.floor.faults) == (6, [])


def test_a_unit_stopped_in_the_first_stations_changeover_has_not_entered():
    shop = Shop(line=cell_line(changeover=20), stops=[Stop(station="S1", at=40, lasts=1e4)]).run(5)
    plans = [PLAN, PLAN | {"S1": tuple("abcd"), "S2": ("e", "f")}]
    shop.launch(*plans)
    shop.run(50).launch(*plans, PLAN | {"S1": (), "S2": tuple("abcdef")})
    assert shop.run(60).said("S1", "completed", "revision")[:2] == [1, 3]


@pytest.mark.parametrize(
    ("places", "order", "early"), [(0, "123456", 0), (1, "123456", 0), (2, "345612", 4)]
)
def test_units_set_aside_let_others_pass(places, order, early):
    shop = Shop(set_aside=places, stops=[Stop(station="S3", at=65, lasts=1000)]).run(40)
    shop.launch(PLAN, PLAN | {"S2": tuple("defghi"), "S3": ()})
    assert len(shop.run(1000).floor.finish_times) == early
    assert shop.run().said("S3", "completed", "unit") == [f"U{number}" for number in order]
    assert shop.floor.faults == []


def test_a_unit_set_aside_comes_back_when_its_list_is_empty():
    shop = Shop(set_aside=3, stops=[Stop(station="S2", at=0, lasts=1000)]).run(300)
    shop.tell("S3", units={"U2": tuple("defghi")})
    shop.tell("S2", units={"U2": ()})
    assert shop.run().said("S2", "completed", "unit", "ts")[:2] == [("U2", 300), ("U1", 1030)]
    assert shop.floor.faults == []


@pytest.mark.parametrize(("silent", "when"), [(False, 20), (True, 110)])
def test_a_silent_station_acknowledges_when_it_runs_again(silent, when):
    shop = Shop(silent_when_stopped=silent, stops=[Stop(station="S2", at=10, lasts=100)]).run(20)
    shop.tell("S2", units={"U1": ()})
    assert shop.run().said("S2", "ack", "ts", "seq")[1:] == [(when, 4)]
    assert shop.said("S2", "completed", "ts")[0] == 30


def test_pace_takes_effect_in_mid_task():
    guided, alone = Shop().run(15), Shop(PLAN).run(15)
    guided.tell("S1", rate=0.5)
    assert guided.run().said("S1", "completed", "duration")[:2] == [45, 60]
    alone.tell("S1", rate=0.5)
    alone.floor.set_pace("S1", 0)
    alone.run(100).floor.set_pace("S1", 1.5)
    assert alone.run().said("S1", "completed", "ts", "duration")[:2] == [(110, 25), (130, 20)]


def test_a_fixed_plan_may_vary_by_unit():
    shifted = PLAN | {"S1": (), "S2": tuple("abcdef")}
    shop = Shop(lambda unit: shifted if unit == 2 else PLAN, units=3).run()
    assert shop.said("S2", "completed", "duration") == [30, 60, 30]


def test_wear_has_the_mean_and_spread_asked_for():
    line = cell_line(maintenance={"preventive_at": 1e6, "failure_at": 2e6, "duration": 1})
    wear = {"mean": 8, "sd": 4, "per": 4, "reading_every": 1, "reading_noise": 0}
    shop = Shop(PLAN, line, units=100, wear=wear | {"stations": ["S1"]}).run()
    levels = shop.said("S1", "degradation", "level")
    steps = [later - earlier for earlier, later in pairwise(levels)]
    assert (fmean(steps), stdev(steps)) == pytest.approx((2, 2), rel=0.08)
    assert min(steps) >= 0
    assert shop.said("S2", "degradation", "level") == []


def test_an_unheeded_machine_slows_by_its_state_and_then_fails():
    factors = {"slowdowns": [1, 2], "overdue_slowdowns": [4, 8]}
    shop = Shop(wear=STEADY_WEAR | factors | {"stations": ["S1"], "repair": {"mean": 70}}).run()
    # 80 s of work by level 8, 40 more by 16, and then 17.5 and 8.75 more by 23 and 30.
    assert shop.said("S1", "completed", "ts")[:5] == pytest.approx([30, 60, 100, 160, 373.75])
    assert shop.states("S1") == [(300, "down", None), (370, "running", None)]
    assert shop.floor.statistics().corrective_repairs == 1


def test_a_line_left_alone_is_maintained_on_a_raw_reading_after_the_unit_in_hand():
    shop = Shop(PLAN, units=8, wear=STEADY_WEAR | NO_SLOWDOWN).run()
    assert shop.states("S1")[:2] == [(180, "maintenance", 50), (230, "running", None)]
    assert (235, 0.5) in shop.said("S1", "degradation", "ts", "level")


def test_an_order_for_maintenance_is_obeyed_once():
    shop = Shop(units=20).run(10)
    shop.tell("S1", maintenance=DUE)
    shop.tell("S3", maintenance=DUE)
    shop.run(100).tell("S1", maintenance=DUE)
    shop.run(200).tell("S1", maintenance=DUE | {"in": 500})
    shop.run(210).tell("S1", maintenance=DUE)
    assert shop.run().said("S1", "state", "ts") == [30, 80, 230, 280]
    assert shop.said("S3", "state", "ts") == [10, 60]
    assert shop.floor.statistics().preventive_repairs == 3


def test_shocks_come_faster_on_a_worn_machine():
    def mean_life(**shocks):
        wear = STEADY_WEAR | {"shocks": shocks, "repair": {"mean": 1e-3}}
        shop = Shop(units=10**6, until=3000, wear=wear).run()
        return 3 * 3000 / shop.floor.statistics().corrective_repairs

    assert mean_life(rate=0.5) == pytest.approx(20, rel=0.15)
    assert mean_life(rate=0, worn_at=3, worn_rate=1) == pytest.approx(30 + 10, rel=0.1)


def test_each_life_meets_the_same_luck_whenever_it_begins():
    def second_life(maintained_at):
        stop = Stop(station="S2", at=maintained_at, lasts=9, state="maintenance")
        shop = Shop(stops=[stop], wear={"mean": 20, "sd": 5, "reading_every": 10}).run()
        readings = shop.said("S2", "degradation", "ts", "level")
        return [level for ts, level in readings if ts > maintained_at][:8]

    assert second_life(15) == second_life(77)
    assert len(set(second_life(15))) == 8


@pytest.mark.parametrize(
    ("fault", "errors"),
    [
        ({"kind": "sticks", "lasts": 10}, {0, -0.5, -1}),
        ({"kind": "jumps", "by": 9}, {9}),
        ({"kind": "spikes", "by": 9, "share": 0.3}, {0, 9}),
    ],
)
def test_a_faulty_sensor(fault, errors):
    shop = Shop(wear=STEADY_WEAR, sensor_faults=[fault | {"station": "S1", "at": 22}]).run(150)
    seen = [level - ts / 10 for ts, level in shop.said("S1", "degradation", "ts", "level")]
    assert (set(seen[:4]), set(seen[4:])) == ({0}, errors)


@pytest.mark.parametrize(
    ("units", "within", "finished_at", "met"),
    [(3, 100, 180, True), (3, 80, 180, False), (9, 80, None, False), (9, 900, None, None)],
)
def test_a_new_demand_is_published_and_judged(units, within, finished_at, met):
    line = cell_line(demand={"units": 1, "within": 1})
    shop = Shop(line=line, demands=[{"at": 95, "units": units, "within": within}]).run()
    (body,) = [body for topic, body in shop.sent if topic == "demand"]
    assert (body["ts"], body["units"], body["within"]) == (95, units, within)
    demand = shop.floor.statistics().demand
    assert (demand.units, demand.finished_at, demand.met) == (1 + units, finished_at, met)


@pytest.mark.parametrize(
    ("pace", "until", "made", "gain"),
    [(2, 180, (6, 4), 1.25), (0.5, 300, (3, 6), -0.6), (1, 50, (0, 0), 0), (2, 60, (2, 0), 1)],
)
def test_a_time_limit_leaves_the_comparison_sound(pace, until, made, gain):
    line, scenario = cell_line(), Scenario(units=6, noise=0, until=until)
    floor = Floor(line, scenario, fixed_plan=PLAN)
    for station in PLAN:
        floor.set_pace(station, pace)
    floor.env.run()
    outcome = compare(line, floor, left_alone(line, scenario, PLAN), [])
    assert (outcome.with_twin.made, outcome.without_twin.made, outcome.gain) == (*made, gain)


@pytest.mark.parametrize(
    ("scenario", "named"),
    [
        ({"stops": [{"station": "S1", "lasts": 5}]}, "`unit` or with `at`"),
        ({"stops": [{"station": "S9", "at": 0, "lasts": 5}]}, "no station 'S9' to stop"),
        ({"stops": [{"station": "S1", "at": 0, "lasts": 5, "expected": "40d"}]}, "31 days"),
        ({"set_aside": 1, "reports": []}, "only tagged units"),
        ({"wear": STEADY_WEAR}, "wear needs limits"),
        ({"wear": STEADY_WEAR | {"initial": {"S9": 1}}}, "no station 'S9' to wear"),
        ({"wear": STEADY_WEAR | {"shocks": {"worn_at": 3}}}, "go together"),
        ({"sensor_faults": [{"station": "S1", "at": 0, "kind": "sticks"}]}, "no sensor"),
        ({"sensor_faults": [{"station": "S1", "at": 0, "kind": "jumps"}]}, "how far"),
    ],
)
def test_a_bad_scenario_is_named(scenario, named):
    with pytest.raises((InputError, ValidationError), match=named):
        Scenario(**scenario).check_against(cell_line())
