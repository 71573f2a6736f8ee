"""The published methods, against trying every plan, the thesis's figures and Scholl's optima."""

import csv
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import twin
from tests.balancing.small_lines import SmallLine
from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.methods import METHODS, RULES
from twin.balancing.straight.classic import salome
from twin.balancing.straight.classic.cycles import cycle_of, mcnaughton_bound
from twin.balancing.straight.classic.relations import relations_of
from twin.balancing.straight.classic.search import LocalBoundSearch, Question
from twin.balancing.straight.classic.station_bounds import stations_needed, tails_of
from twin.balancing.straight.problem import Problem
from twin.cli.balance import balance
from twin.cli.rebalance import rebalance
from twin.line.tasks import Task

LIMIT = 60
THESIS = Path(__file__).parents[2] / "config/thesis10.csv"
PUBLISHED = [method for method in METHODS["straight"] if method != "auto"]


@pytest.fixture(scope="module")
def lines():
    return [SmallLine(seed) for seed in range(400)]


@pytest.fixture(scope="module")
def thesis():
    return twin.read_tasks(THESIS)


def problem_of(tasks):
    graph = Graph.of(tasks)
    return Problem(graph, np.array([tasks.times[task] for task in graph.ids], np.int64))


def random_tasks(draw, count, time):
    return twin.TaskList(
        Task(
            id=f"T{j}",
            time=time(),
            after=tuple(f"T{i}" for i in range(max(j - 6, 0), j) if draw.random() < 0.25),
        )
        for j in range(count)
    )


def tight_cycle_time(line):
    return float(line.draw.choice(np.unique(line.cycles)[:6])) or 1


def test_salome_finds_and_proves_both_optima(lines):
    for line in lines:
        plan = twin.balance(line.tasks, stations=line.stations, method="salome", time_limit=LIMIT)
        assert (plan.optimal, plan.method, len(plan.stations)) == (True, "salome", line.stations)
        assert plan.cycle_time == pytest.approx(line.cycles.min())

        cycle_time = tight_cycle_time(line)
        plan = twin.balance(line.tasks, cycle_time=cycle_time, method="salome", time_limit=LIMIT)
        assert plan.optimal and plan.cycle_time <= cycle_time + 1e-9
        assert len(plan.stations) == line.used[line.meeting(cycle_time)].min()


def test_salome_rebalances_from_scratch(lines):
    for line in lines[:100]:
        fresh = twin.balance(line.tasks, stations=line.stations, method="salome")
        plan = twin.rebalance(line.tasks, line.plan, method="salome")
        assert [set(s.tasks) for s in plan.stations] == [set(s.tasks) for s in fresh.stations]
        assert list(plan.assignment) == list(line.plan.assignment)
        assert plan.fewest_moves == (not plan.moves)


@pytest.mark.parametrize("max_moves", [None, 1])
def test_encore_finds_the_shortest_cycle_then_the_fewest_moves(lines, max_moves):
    for line in lines:
        best = line.cycles[line.moves <= (max_moves or np.inf)].min()
        plan = twin.rebalance(
            line.tasks, line.plan, max_moves=max_moves, method="encore", time_limit=LIMIT
        )
        assert (plan.optimal, plan.fewest_moves, plan.method) == (True, True, "encore")
        assert plan.cycle_time == pytest.approx(best)
        assert len(plan.moves) == line.moves[line.meeting(best)].min()


def test_encore_just_meets_a_cycle_time(lines):
    for line in lines[:100]:
        goal = float(line.draw.choice(line.cycles)) or 1
        plan = twin.rebalance(line.tasks, line.plan, cycle_time=goal, method="encore")
        assert plan.cycle_time <= goal + 1e-9
        assert len(plan.moves) == line.moves[line.meeting(goal)].min()


@pytest.mark.parametrize("time_limit", [1e-9, LIMIT])
@pytest.mark.parametrize("method", PUBLISHED)
def test_claims_are_true_at_any_time_limit(lines, method, time_limit):
    options = {"method": method, "time_limit": time_limit}
    for line in lines[:100]:
        best = line.cycles.min()
        for plan in (
            twin.balance(line.tasks, stations=line.stations, **options),
            twin.rebalance(line.tasks, line.plan, **options),
        ):
            assert plan.lower_bound <= best + 1e-9
            assert len(plan.stations) == line.stations
        cycle_time = tight_cycle_time(line)
        plan = twin.balance(line.tasks, cycle_time=cycle_time, **options)
        assert plan.lower_bound <= line.used[line.meeting(cycle_time)].min()
        assert plan.cycle_time <= cycle_time + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_exact_methods_agree_with_the_default_on_longer_lines(seed):
    draw = random.Random(seed)
    times = (
        lambda: draw.randint(0, 30),
        lambda: draw.uniform(1, 9),
        lambda: draw.randint(1, 9) / 7,
    )
    tasks, stations = random_tasks(draw, draw.randint(14, 22), times[seed % 3]), draw.randint(4, 8)
    old = twin.balance(tasks, stations=stations, time_limit=LIMIT)
    slower = tasks.with_times({task: 2 * tasks.times[task] for task in draw.sample(tasks.order, 3)})
    reference = twin.rebalance(slower, old, time_limit=LIMIT)
    fresh = twin.rebalance(slower, old, method="salome", time_limit=LIMIT)
    near = twin.rebalance(slower, old, method="encore", time_limit=LIMIT)
    assert fresh.cycle_time == pytest.approx(reference.cycle_time) == near.cycle_time
    assert len(near.moves) == len(reference.moves)
    fewest = twin.balance(tasks, cycle_time=old.cycle_time, method="salome", time_limit=LIMIT)
    assert len(fewest.stations) == len(twin.balance(tasks, cycle_time=old.cycle_time).stations)


@pytest.mark.parametrize("from_leaf", [False, True])
def test_a_search_in_the_smallest_slices_keeps_a_true_bound(from_leaf):
    for seed in range(10):
        draw = random.Random(seed)
        problem = problem_of(random_tasks(draw, 12, lambda draw=draw: draw.randint(1, 99)))
        optimum = salome.shortest_cycle(problem, 4, Budget(LIMIT)).bound
        start, relations = np.arange(12) // 3, relations_of(problem, Budget(LIMIT))
        cycle, bound = cycle_of(problem, start, 4), mcnaughton_bound(problem, 4)
        search = LocalBoundSearch(relations, Question(4), start, cycle, bound)
        if from_leaf:
            search.begin_at_leaf(problem.loads(start, 4))
        while not search.settled:
            search.run(Budget(LIMIT).at_most(1))
            assert search.bound <= optimum <= search.value == cycle_of(problem, search.best, 4)
        assert search.value == optimum


def test_tails_are_those_of_the_thesis(thesis):
    """Its Table 4, at a cycle time of 10."""
    problem = problem_of(thesis)
    tails = tails_of(relations_of(problem, Budget(LIMIT)), 10, Budget(LIMIT))
    assert tails.lengths.tolist() == [41, 30, 40, 34, 30, 22, 22, 20, 10, 0]
    assert stations_needed(problem.times, tails, np.zeros(10, np.int64), 10) == 6


def by_the_book(tasks, rule, cycle_time):
    """A rule's stations, worked out from its definition."""
    before = {}
    for task in tasks.order:
        direct = tasks.predecessors[task]
        before[task] = set(direct).union(*(before[earlier] for earlier in direct))
    most = 0 if rule == "longest" else len(by_the_book(tasks, "longest", cycle_time))

    def score(task):
        time, after = tasks.times[task], [other for other in before if task in before[other]]
        earliest = -(-(time + sum(map(tasks.times.get, before[task]))) // cycle_time)
        latest = most + 1 + (time + sum(map(tasks.times.get, after))) // -cycle_time
        if rule in ("tdl", "tds"):
            return time / (latest if rule == "tdl" else latest - earliest + 1)
        return {"longest": time, "followers": len(after), "latest": -latest}[rule]

    stations, left = [set()], sorted(tasks.order, key=score, reverse=True)
    while left:
        free = cycle_time - sum(map(tasks.times.get, stations[-1]))
        fitting = [t for t in left if tasks.times[t] <= free and before[t].isdisjoint(left)]
        if fitting:
            stations[-1].add(fitting[0])
            left.remove(fitting[0])
        else:
            stations.append(set())
    return stations


@pytest.mark.parametrize("seed", range(5))
def test_each_rule_follows_its_definition_and_rules_takes_the_best(seed):
    draw = random.Random(seed)
    tasks = random_tasks(draw, 70, lambda: draw.randint(1, 30))
    plans = [twin.balance(tasks, cycle_time=37, method=rule) for rule in RULES]
    for rule, plan in zip(RULES, plans, strict=True):
        assert [set(station.tasks) for station in plan.stations] == by_the_book(tasks, rule, 37)
    best = twin.balance(tasks, cycle_time=37, method="rules")
    assert len(best.stations) == min(len(plan.stations) for plan in plans)
    cycles = [twin.balance(tasks, stations=12, method=rule).cycle_time for rule in RULES]
    assert twin.balance(tasks, stations=12, method="rules").cycle_time == min(cycles)
    assert min(cycles) <= 1.08 * tasks.total_time / 12


@pytest.mark.parametrize("method", ["auto", "salome", "rules"])
def test_the_largest_line(method):
    draw = random.Random(1)
    tasks = random_tasks(draw, 10_000, lambda: draw.choice((0, draw.uniform(1, 9))))
    plan = twin.balance(tasks, stations=1000, method=method, time_limit=0.3)
    assert plan.lower_bound <= plan.cycle_time <= tasks.total_time / 1000 + 9
    plan = twin.balance(tasks, cycle_time=9, method=method, time_limit=0.3)
    assert plan.lower_bound <= len(plan.stations)
    # Ticks round these times, by more on a longer line.
    assert plan.cycle_time <= 9 * (1 + 1e-8)


@pytest.mark.parametrize("method", ["salome", "rules", "tds"])
@pytest.mark.parametrize(
    ("limit", "words"), [({"max_moves": 0}, "move limit"), ({"cycle_time": 30}, "cycle time")]
)
def test_a_method_that_ignores_moves_refuses_limits(thesis, method, limit, words):
    plan = twin.balance(thesis, stations=3, method="longest")
    with pytest.raises(twin.InputError, match=f"Leave out the {words}, or use .* auto or encore"):
        twin.rebalance(thesis, plan, method=method, **limit)


def test_an_unknown_method_is_answered_with_all_the_names(thesis):
    with pytest.raises(twin.InputError, match=", ".join(METHODS["straight"])):
        twin.balance(thesis, stations=3, method="SALOME2")


def test_the_default_loads_none_of_their_kernels():
    script = (
        "import sys; from twin.balancing.layouts import solver_for; solver_for('straight');"
        "assert not [name for name in sys.modules if 'classic' in name]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_commands_take_a_method(tmp_path):
    app = typer.Typer()
    app.command()(balance)
    app.command()(rebalance)
    old = CliRunner().invoke(app, f"balance {THESIS} --stations 3 --method latest --json").stdout
    (tmp_path / "old.json").write_text(old)
    command = f"rebalance {THESIS} --plan {tmp_path / 'old.json'} --method salome --json"
    new = CliRunner().invoke(app, command).stdout
    assert [twin.Plan.from_json(text).method for text in (old, new)] == ["latest", "salome"]


def test_no_claim_contradicts_scholls_optima(reference_data):
    folder = reference_data / "benchmarks"
    graphs = {path.stem: twin.read_tasks(path) for path in (folder / "scholl").glob("*.IN2")}
    for row in csv.DictReader((folder / "salbp2_optima.csv").read_text().splitlines()):
        tasks, stations = graphs[row["graph"]], int(row["stations"])
        by_rule = twin.balance(tasks, stations=stations, method="rules", time_limit=0.003)
        for plan in (
            by_rule,
            twin.balance(tasks, stations=stations, method="salome", time_limit=0.003),
            twin.rebalance(tasks, by_rule, method="encore", time_limit=0.003),
        ):
            assert plan.lower_bound <= int(row["cycle_time_ub"]), row
            assert plan.cycle_time >= int(row["cycle_time_lb"]), row
    for row in csv.DictReader((folder / "salbp1_optima.csv").read_text().splitlines()):
        tasks, cycle_time = graphs[row["graph"]], int(row["cycle_time"])
        for method in ("rules", "salome"):
            plan = twin.balance(tasks, cycle_time=cycle_time, method=method, time_limit=0.003)
            assert plan.lower_bound <= int(row["stations"]) <= len(plan.stations), row
            assert plan.cycle_time <= cycle_time, row
