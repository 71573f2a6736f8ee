import random
from itertools import pairwise

import pytest

from tests.shop import DUE, LIMITS, STEADY_WEAR, Shop
from twin.emulator.audit import faults_in
from twin.emulator.outcome import left_alone
from twin.emulator.scenario import Scenario, Stop
from twin.emulator.units import Job
from twin.line.line import Line

# R1 waits 10 s for a, and then L1 waits 5 s for c: 35 s for the position.
FACING = {"L1": ("a", "b", "d"), "R1": ("c",), "L2": ("e",), "R2": ("f",)}
U = {"S1": ("a",), "S2": ("b",), "S2/return": ("c",), "S1/return": ("d", "e")}


def two_sided(**changes):
    tasks = [
        {"id": "a", "time": 10, "side": "L"},
        {"id": "b", "time": 10},
        {"id": "c", "time": 15, "after": ["a"]},
        {"id": "d", "time": 10, "after": ["c"]},
        {"id": "e", "time": 20, "after": ["d"]},
        {"id": "f", "time": 5},
    ]
    stations = [
        {"id": name, "side": name[0], "position": int(name[1]), "tasks": work, "buffer": 1}
        for name, work in FACING.items()
    ]
    described = {"id": "t", "layout": "two_sided", "tasks": tasks, "stations": stations}
    return Line.model_validate(described | {"maintenance": LIMITS} | changes)


def u_line(**changes):
    times = {"a": 10, "b": 20, "c": 10, "d": 10, "e": 10}
    tasks = [{"id": task, "time": time} for task, time in times.items()]
    stations = [
        {"id": name, "tasks": U[name], "return_tasks": U[f"{name}/return"], "buffer": 1}
        for name in ("S1", "S2")
    ]
    described = {"id": "u", "layout": "u", "tasks": tasks, "stations": stations}
    return Line.model_validate(described | {"maintenance": LIMITS} | changes)


def test_facing_stations_wait_for_each_other_and_do_not_count_it_as_work():
    shop = Shop(line=two_sided(), units=3).run()
    assert shop.said("R1", "started", "ts") == [0, 35, 70]
    assert shop.said("R1", "completed", "ts", "duration") == [(25, 15), (60, 15), (95, 15)]
    assert shop.said("L1", "completed", "ts", "duration") == [(35, 30), (70, 30), (105, 30)]
    assert (shop.floor.finish_times, shop.floor.faults) == ([55, 90, 125], [])
    # L1 waits 5 s a unit. R1 waits 20 s and R2 15 s, less what is left of their last unit.
    assert shop.floor.statistics().facing == pytest.approx((15 + 50 + 30) / 500)


@pytest.mark.parametrize(
    ("lists", "fault"),
    [
        ({"L1": ("d", "a", "b")}, "before"),
        ({"R1": (), "R2": ("c", "f")}, "U1 got d before c"),
        ({"L1": ("b", "d"), "R1": ("a", "c")}, "U1 got a at R1, where it can't be done"),
        ({"R1": ("c", "b")}, "U1 got b 2 times"),
    ],
)
def test_a_bad_two_sided_plan_ends_with_a_fault_and_does_not_hang(lists, fault):
    floor = Shop(FACING | lists, two_sided(), units=1).run().floor
    assert len(floor.finish_times) == 1
    assert fault in floor.faults[0]


def test_the_audit_sees_tasks_overlap_across_a_position():
    line = two_sided()
    spans = {"a": (0, 10), "b": (10, 20), "c": (9, 24), "d": (24, 34), "e": (34, 54), "f": (54, 59)}
    jobs = [Job(t, line.shape.slot["R1" if t == "c" else "L1"], *span) for t, span in spans.items()]
    assert faults_in(line.tasks, line.shape, jobs) == ["had c begun before a was finished"]


@pytest.mark.parametrize(("reads_once", "faults"), [(False, []), (True, ["U1 got c before a"])])
def test_a_waiting_station_may_keep_to_the_list_that_it_began_with(reads_once, faults):
    stops = [Stop(station="L1", at=5, lasts=1000)]
    shop = Shop(line=two_sided(), units=1, stops=stops, reads_once=reads_once).run(50)
    for station, tasks in ("L2", "abcde"), ("R1", ""), ("L1", ""):
        shop.tell(station, units={"U1": tuple(tasks)})
    assert shop.run().floor.faults == faults


def test_facing_stations_give_a_unit_one_revision():
    shop = Shop(line=two_sided(), units=2, stops=[Stop(station="L1", at=0, lasts=50)]).run(20)
    shop.launch(FACING, FACING | {"L1": ("a", "d"), "R1": ("b", "c")})
    shop.run()
    assert shop.said("L1", "completed", "revision") == shop.said("R1", "completed", "revision")
    assert (shop.said("L1", "completed", "revision"), shop.floor.faults) == ([1, 2], [])


def test_a_unit_launched_by_the_facing_station_during_a_changeover_keeps_that_revision():
    stops = [Stop(station="R1", at=30, lasts=10)]
    shop = Shop(line=two_sided(changeover=50), units=2, stops=stops).run(1)
    second = FACING | {"L1": ("a", "b", "d", "f"), "R2": ()}
    shop.launch(FACING, second)
    shop.run(36).launch(FACING, second, FACING)
    shop.run()
    assert (shop.said("L1", "completed", "revision"), shop.floor.faults) == ([1, 3], [])


@pytest.mark.parametrize(
    ("line", "free", "paid"),
    [
        (
            two_sided,
            {"L1": ("a", "d"), "R1": ("b", "c")},
            {"L1": ("a", "b", "d"), "R1": ("c", "f"), "R2": ()},
        ),
        (u_line, {"S2": (), "S2/return": ("b", "c")}, {"S1": (), "S2": ("a", "b")}),
        (u_line, {"S1": ("a", "d"), "S1/return": ("e",)}, {"S1": ("a", "b"), "S2": ()}),
        (u_line, {"S1": ("d",), "S1/return": ("a", "e")}, {"S1": ("a", "b"), "S2": ()}),
    ],
)
def test_only_a_move_to_another_position_costs_a_changeover(line, free, paid):
    def end(changeover, lists):
        made = line(changeover=changeover)
        plans = made.first_plan, made.first_plan | lists
        return Shop(lambda unit: plans[unit > 3], made).run().floor.finish_times[-1]

    assert end(500, free) == end(0, free)
    assert end(500, paid) > end(0, paid) + 400


def test_a_u_station_works_on_one_unit_at_a_time_and_names_the_leg():
    shop = Shop(line=u_line(), units=8).run(45)
    shop.launch(U, U | {"S1": ("a", "d"), "S1/return": ("e",)})
    shop.run()
    done = shop.said("S1", "completed", "ts", "duration", "leg", "revision", "unit")
    assert all(b[0] - b[1] >= a[0] for a, b in pairwise(done))
    assert [row[4] for row in done if row[2] == "return"] == [f"U{n}" for n in range(1, 9)]
    revisions = [row[3] for row in done]
    assert revisions != sorted(revisions)
    assert shop.floor.faults == []


def test_a_unit_passes_one_leg_while_the_worker_is_on_the_other():
    plan = {"S1": ("a", "b", "c", "d"), "S2": ("e",), "S2/return": (), "S1/return": ()}
    assert Shop(plan, u_line(), units=2).run().floor.finish_times == [60, 110]


def test_a_u_station_is_maintained_between_units_and_resumes_the_one_in_hand():
    shop = Shop(line=u_line(), stops=[Stop(station="S2", at=45, lasts=100)]).run(5)
    shop.tell("S1", maintenance=DUE)
    assert shop.run().states("S1")[0] == (10, "maintenance", 50)
    shop = Shop(line=u_line(), stops=[Stop(station="S2", at=55, lasts=100)]).run()
    started, completed = (shop.said("S2", e, "unit", "leg") for e in ("started", "completed"))
    assert started == completed


def random_u_line(rng, flow, buffer):
    """The highest load is 100 s."""
    tasks, stations = [], []
    for index in range(rng.randint(1, 6)):
        load = rng.choice([100, rng.uniform(70, 100)]) if index else 100
        share = rng.choice([0, 1, rng.random(), rng.random()])
        tasks += [{"id": f"a{index}", "time": load * share}]
        tasks += [{"id": f"b{index}", "time": load * (1 - share)}]
        legs = {"tasks": [f"a{index}"], "return_tasks": [f"b{index}"]}
        stations.append({"id": f"S{index}", "buffer": buffer} | legs)
    rng.shuffle(stations)
    return u_line(flow=flow, tasks=tasks, stations=stations)


@pytest.mark.parametrize(("flow", "buffer"), [("buffered", 0), ("buffered", 2), ("paced", 2)])
def test_a_u_line_runs_at_its_highest_load(flow, buffer):
    for seed in range(5):
        line = random_u_line(random.Random(seed), flow, buffer)
        times = left_alone(line, Scenario(units=120, noise=0), line.first_plan).finish_times
        assert (times[80] - times[30]) / 50 == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(("line", "ends"), [(two_sided, [70, 105, 125]), (u_line, [90, 110, 130])])
def test_a_paced_line_indexes_when_all_are_done(line, ends):
    shop = Shop(line=line(flow="paced"), units=3).run()
    assert (shop.floor.finish_times, shop.floor.statistics().buffer_level) == (ends, 0)


def test_one_stop_halts_a_whole_paced_line():
    shop = Shop(line=two_sided(flow="paced"), stops=[Stop(station="R2", at=36, lasts=200)]).run()
    assert shop.said("L1", "started", "ts")[:3] == [0, 35, 240]


def test_a_task_takes_its_machines_time():
    line = u_line(
        tasks=[{"id": task, "time": 10, "times": {"robot": 4}} for task in "abcde"],
        stations=[{"id": "S1"}, {"id": "S2", "machine": "robot"}],
    )
    shop = Shop(U, line, units=1, changes=[{"task": "c", "factor": 2}]).run()
    assert shop.said("S2", "completed", "duration") == [4, 8]
    assert shop.said("S1", "completed", "duration") == [10, 20]


@pytest.mark.parametrize("flow", ["buffered", "paced"])
@pytest.mark.parametrize("line", [two_sided, u_line])
def test_a_unit_set_aside_lets_others_pass(line, flow):
    made, last = line(flow=flow), "L2" if line is two_sided else "S2"
    without = (
        {"L2": (), "R2": ("e", "f")}
        if line is two_sided
        else {"S1": ("a", "b", "c"), "S2": (), "S2/return": ()}
    )
    shop = Shop(line=made, set_aside=3, stops=[Stop(station=last, at=0, lasts=2000)]).run(1)
    shop.launch(made.first_plan, made.first_plan | without)
    assert len(shop.run(1999).floor.finish_times) == 5
    assert (len(shop.run().floor.finish_times), shop.floor.faults) == (6, [])


@pytest.mark.parametrize("flow", ["buffered", "paced"])
@pytest.mark.parametrize("line", [two_sided, u_line])
def test_no_mix_of_stops_and_wear_jams_a_line_or_spoils_a_unit(line, flow):
    made = line(flow=flow, changeover=3)
    names = made.shape.stations
    for seed in range(25):
        rng = random.Random(seed)
        stops = [
            Stop(station=rng.choice(names), at=rng.randrange(0, 500, 5), lasts=rng.randint(1, 200))
            for _ in range(6)
        ]
        tagged = {"set_aside": rng.randint(0, 3)} if seed % 3 else {"reports": []}
        wear = STEADY_WEAR | {"sd": 1, "shocks": {"rate": 0.02}} if seed % 2 else None
        luck = {"seed": seed, "noise": rng.choice([0, 0.3]), "units": 12, "until": 1e5}
        shop = Shop(line=made, stops=stops, wear=wear, **luck, **tagged)
        floor = shop.floor
        floor.env.run(floor.all_finished)
        assert (len(floor.finish_times), floor.faults) == (12, []), seed
