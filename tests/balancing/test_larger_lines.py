"""Lines too large to enumerate, against CP-SAT and published optima."""

import csv
import random
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import twin
from benchmarks.solver import cp_sat, with_three_longer
from twin.balancing.api import _Job
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.efficiency import most_efficient
from twin.balancing.graph import Graph
from twin.balancing.straight.first_plan import quick_plan
from twin.balancing.straight.solver import resolve
from twin.line.shape import Shape
from twin.line.tasks import Task

LIMIT = 60


@pytest.fixture(scope="module")
def kilbridge():
    return twin.read_tasks(Path(__file__).parents[2] / "config/kilbridge45.csv")


def random_tasks(draw, count):
    return twin.TaskList(
        Task(
            id=f"T{j}",
            time=draw.randint(1, 40),
            after=tuple(f"T{i}" for i in range(max(j - 8, 0), j) if draw.random() < 0.2),
        )
        for j in range(count)
    )


@pytest.mark.parametrize(
    ("stations", "cycle_time"),
    [(3, 184), (4, 138), (5, 111), (6, 92), (7, 79), (8, 69), (9, 62), (10, 56), (11, 55)],
)
def test_kilbridge(kilbridge, stations, cycle_time):
    shortest = twin.balance(kilbridge, stations=stations, time_limit=LIMIT)
    assert (shortest.cycle_time, shortest.optimal) == (cycle_time, True)
    fewest = twin.balance(kilbridge, cycle_time=cycle_time, time_limit=LIMIT)
    assert (len(fewest.stations), fewest.optimal) == (stations, True)
    quick = quick_plan(kilbridge, list(shortest.assignment))
    assert max(sum(map(kilbridge.times.get, work)) for work in quick.values()) <= cycle_time + 1


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_cp_sat(seed):
    draw = random.Random(seed)
    tasks, stations = random_tasks(draw, draw.randint(18, 28)), draw.randint(4, 7)
    old = twin.balance(tasks, stations=stations, time_limit=LIMIT)
    assert (old.cycle_time, 0, old.optimal) == cp_sat(tasks, stations, LIMIT)[:3]
    slower = with_three_longer(tasks, draw)
    new = twin.rebalance(slower, old, time_limit=LIMIT)
    reference = cp_sat(slower, stations, LIMIT, old.assignment)
    assert (new.cycle_time, len(new.moves), new.fewest_moves) == reference[:3]


def test_no_claim_contradicts_scholls_optima(reference_data):
    folder = reference_data / "benchmarks"
    graphs = {path.stem: twin.read_tasks(path) for path in (folder / "scholl").glob("*.IN2")}
    for row in csv.DictReader((folder / "salbp2_optima.csv").read_text().splitlines()):
        plan = twin.balance(graphs[row["graph"]], stations=int(row["stations"]), time_limit=0.02)
        assert plan.lower_bound <= int(row["cycle_time_ub"]), row
        assert plan.cycle_time >= int(row["cycle_time_lb"]), row
    for row in csv.DictReader((folder / "salbp1_optima.csv").read_text().splitlines()):
        graph, cycle_time, stations, _ = row.values()
        plan = twin.balance(graphs[graph], cycle_time=int(cycle_time), time_limit=0.02)
        assert plan.lower_bound <= int(stations) <= len(plan.stations), row
        assert plan.cycle_time <= int(cycle_time), row


@pytest.mark.parametrize(
    ("count", "stations", "effort", "most_moves"), [(120, 12, 0.02, 25), (1000, 40, 0.2, 120)]
)
def test_resolve_on_effort_is_good_and_repeats(count, stations, effort, most_moves):
    tasks = random_tasks(random.Random(count), count)
    graph, plan = Graph.of(tasks), quick_plan(tasks, [f"S{k}" for k in range(stations)])
    times = np.array([tasks.times[task] for task in graph.ids])
    times *= np.random.default_rng(0).uniform(0.9, 1.1, count)
    slowdowns = np.ones(stations)
    slowdowns[3] = 1.1
    home = graph.places(plan)

    first, second = (
        resolve(graph, times, slowdowns, home, Budget(LIMIT, effort), 0.005) for _ in range(2)
    )

    assert (first == second).all()
    assert not violations(tasks, graph.assignment(first, plan))
    no_idle_time = times.sum() / (1 / slowdowns).sum()
    assert (np.bincount(first, times) * slowdowns).max() <= 1.011 * no_idle_time
    assert (first != home).sum() <= most_moves


@pytest.mark.parametrize("method", ["auto", "salome"])
def test_ctrl_c_ends_a_search_that_has_no_end(method):
    tasks = random_tasks(random.Random(0), 300)
    twin.balance(tasks, stations=1, method=method)
    fractional = tasks.with_times({task: time**0.9 for task, time in tasks.times.items()})
    # CP-SAT, in earlier tests, leaves the signal without Python's handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        twin.balance(fractional, stations=40, method=method, time_limit=10**6)
    timer.join()


def test_a_full_memory_loses_neither_plans_nor_proofs(kilbridge, monkeypatch):
    tasks = kilbridge.with_times({task: time**0.9 for task, time in kilbridge.times.items()})
    roomy = twin.balance(tasks, stations=10, time_limit=LIMIT)
    monkeypatch.setattr(Budget, "search_bytes", 20_000)
    cramped = twin.balance(tasks, stations=10, time_limit=LIMIT)
    assert roomy.optimal and cramped.optimal
    assert cramped.cycle_time == pytest.approx(roomy.cycle_time)


def test_a_wide_range_gives_each_count_it_tries_a_real_search():
    tasks, tries = random_tasks(random.Random(1), 300), []

    def solve(count, budget):
        tries.append(count)
        return _Job(tasks, "straight", None, LIMIT, 500).shortest_cycle(
            Shape.numbered("straight", count), budget
        )

    bounds = {count: tasks.total_time / count for count in range(60, 150)}
    plan = most_efficient(len(tasks), bounds, solve, Budget(LIMIT, effort=0.1))
    assert plan.efficiency > 0.99 and tries[0] == 60
