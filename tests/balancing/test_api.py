import json
import math
import subprocess
import sys
import threading

import pytest

import twin
from twin.balancing.budget import STEPS_PER_SECOND, Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Graph
from twin.balancing.warmup import wait_until_warm, warm_up
from twin.line.plan import Move, moves_between
from twin.line.tasks import Task

TASKS = twin.TaskList(
    [
        Task(id="a", time=4),
        Task(id="b", time=3, after=("a",)),
        Task(id="c", time=2),
        Task(id="d", time=5, after=("b",)),
    ]
)


def plan_of(**stations):
    listed = [{"id": name, "tasks": list(tasks)} for name, tasks in stations.items()]
    return twin.Plan.from_json(json.dumps({"stations": listed}))


def test_json_has_the_published_keys_and_whole_numbers():
    plan = twin.rebalance(TASKS, plan_of(X="abc", Y="d"))
    written = json.loads(plan.to_json(), parse_float=str)
    assert written | {"seconds": 0} == {
        "layout": "straight",
        "cycle_time": 7,
        "lower_bound": 7,
        "optimal": True,
        "minimised": "cycle_time",
        "method": "auto",
        "seconds": 0,
        "moves": [{"task": "c", "from": "X", "to": "Y"}],
        "fewest_moves": True,
        "stations": [
            {"id": "X", "position": 1, "tasks": ["a", "b"], "load": 7},
            {"id": "Y", "position": 2, "tasks": ["c", "d"], "load": 7},
        ],
    }
    assert twin.Plan.from_json(plan.to_json()) == plan


def test_a_move_takes_either_spelling():
    (move,) = moves_between({"X": ("a", "b"), "Y": ()}, {"X": ("a",), "Y": ("b",)})
    assert move == Move.model_validate({"task": "b", "from": "X", "to": "Y"})
    assert move == Move.model_validate({"task": "b", "source": "X", "target": "Y"})
    assert move.model_dump() == {"task": "b", "from": "X", "to": "Y"}
    assert (getattr(move, "from"), move.to) == ("X", "Y")


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"stations": 2, "cycle_time": 9},
        {"stations": 0},
        {"stations": 2.5},
        {"stations": True},
        {"stations": 10**9},
        {"cycle_time": math.nan},
        {"cycle_time": -1},
        {"cycle_time": "9"},
        {"stations": 2, "time_limit": math.nan},
        {"stations": 2, "layout": "ring"},
        {"stations": 2, "method": "magic"},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(twin.InputError):
        twin.balance(TASKS, **arguments)


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ({"X": "ab", "Y": "d"}, "task c is at no station"),
        ({"X": "abcz", "Y": "d"}, "task z at X is not in the task list"),
        ({"X": "abc", "Y": "cd"}, "task c is at X and again at Y"),
        ({"X": "acd", "Y": "b"}, "task d at X comes before task b at Y"),
    ],
)
def test_a_plan_that_does_not_match(stations, message):
    with pytest.raises(twin.InputError, match=message):
        twin.rebalance(TASKS, plan_of(**stations))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"stations": []}',
        '{"stations": [{"id": "X"}]}',
        '{"stations": [{"id": "X", "tasks": []}, {"id": "X", "tasks": []}]}',
    ],
)
def test_text_that_is_not_a_plan(text):
    with pytest.raises(twin.InputError, match="not a plan"):
        twin.Plan.from_json(text)


def test_order_within_a_station_is_checked_and_mended():
    plan = plan_of(X="ba", Y="dc")
    assert len(violations(TASKS, plan.assignment)) == 1
    assert twin.rebalance(TASKS, plan).assignment == {"X": ("a", "b"), "Y": ("d", "c")}


def test_a_move_leaves_the_order_of_other_tasks_alone():
    graph, old = Graph.of(TASKS), {"X": ("c", "a"), "Y": ("b", "d"), "Z": ()}
    places = graph.places({"X": ("a", "b", "c"), "Y": ("d",), "Z": ()})
    assert graph.assignment(places, old) == {"X": ("c", "a", "b"), "Y": ("d",), "Z": ()}


def test_a_task_longer_than_the_cycle_time_is_named():
    with pytest.raises(twin.NoPlanError, match=r"task d \(5 s\)"):
        twin.balance(TASKS, cycle_time=4.5)
    with pytest.raises(twin.NoPlanError, match=r"task d \(5 s\)"):
        twin.rebalance(TASKS, plan_of(X="abc", Y="d"), cycle_time=4.5)


def test_out_of_time_gives_the_nearest_plan_and_claims_nothing():
    plan = twin.rebalance(TASKS, plan_of(X="abc", Y="d"), cycle_time=7, time_limit=1e-9)
    assert (plan.cycle_time, plan.optimal) == (9, False)


def test_decimals_add_up_as_written():
    tasks = twin.TaskList([Task(id="a", time=0.1), Task(id="b", time=0.2)])
    plan = twin.balance(tasks, cycle_time=0.3)
    assert (len(plan.stations), plan.cycle_time) == (1, 0.3)


def test_a_share_spends_from_the_whole_budget():
    whole = Budget(1000, effort=1)
    share = whole.share(0.5)
    share.spend(STEPS_PER_SECOND // 2)
    assert share.expired and not whole.expired
    whole.spend(STEPS_PER_SECOND // 2)
    assert whole.expired and Budget(0).expired


def test_warming_up_in_the_background():
    threading.Thread(target=warm_up).start()
    assert wait_until_warm(None)


def test_imports_stay_light():
    script = (
        "import sys, twin, twin.balancing.warmup; assert 'numpy' not in sys.modules;"
        "import twin.balancing.straight.first_plan; assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
