"""Every answer on small lines, against trying every plan."""

import numpy as np
import pytest

import twin
from tests.balancing.small_lines import SmallLine
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Graph
from twin.balancing.straight.first_plan import quick_plan
from twin.balancing.straight.solver import resolve
from twin.balancing.warmup import warm_up

LIMIT = 60


@pytest.fixture(scope="module")
def small_lines():
    return [SmallLine(seed) for seed in range(400)]


@pytest.fixture(params=["roomy", "full"])
def lines(request, small_lines, monkeypatch):
    """The lines, solved once with memory to spare and once with room for a few nodes."""
    warm_up()
    if request.param == "full":
        monkeypatch.setattr(Budget, "search_bytes", 900)
    return small_lines


def test_shortest_cycle(lines):
    for line in lines:
        plan = twin.balance(line.tasks, stations=line.stations, time_limit=LIMIT)
        assert plan.optimal
        assert plan.cycle_time == plan.lower_bound == pytest.approx(line.cycles.min())
        assert len(plan.stations) == line.stations
        busy = sum(bool(station.tasks) for station in plan.stations)
        assert busy == min(line.stations, len(line.tasks))


def test_fewest_stations(lines):
    for line in lines:
        cycle_time = float(line.draw.choice(np.unique(line.cycles)[:6])) or 1
        plan = twin.balance(line.tasks, cycle_time=cycle_time, time_limit=LIMIT)
        assert plan.optimal
        assert len(plan.stations) == plan.lower_bound == line.used[line.meeting(cycle_time)].min()
        assert plan.cycle_time <= cycle_time + 1e-9


@pytest.mark.parametrize("max_moves", [None, 0, 1, 2, 3])
def test_shortest_cycle_then_fewest_moves(lines, max_moves):
    for line in lines:
        allowed = line.moves <= (np.inf if max_moves is None else max_moves)
        best = line.cycles[allowed].min()
        plan = twin.rebalance(line.tasks, line.plan, max_moves=max_moves, time_limit=LIMIT)
        assert plan.optimal and plan.fewest_moves
        assert plan.cycle_time == pytest.approx(best)
        assert len(plan.moves) == line.moves[line.meeting(best)].min()
        assert list(plan.assignment) == list(line.plan.assignment)


@pytest.mark.parametrize("max_moves", [None, 2])
def test_just_meeting_a_cycle_time(lines, max_moves):
    for line in lines:
        goal = float(line.draw.choice(line.cycles) * line.draw.choice((0.7, 0.9, 1))) or 1
        meeting = line.meeting(goal) & (line.moves <= (max_moves or np.inf))
        limits = {"cycle_time": goal, "max_moves": max_moves, "time_limit": LIMIT}
        if not meeting.any():
            with pytest.raises(twin.NoPlanError):
                twin.rebalance(line.tasks, line.plan, **limits)
            continue
        plan = twin.rebalance(line.tasks, line.plan, **limits)
        assert plan.cycle_time <= goal + 1e-9
        assert plan.fewest_moves
        assert len(plan.moves) == line.moves[meeting].min()


@pytest.mark.parametrize("max_moves", [None, 2, 3])
def test_least_changeover_then_fewest_moves(lines, max_moves):
    for line in lines:
        costs = np.array([line.draw.choice((0, 0, 1, 2.5, 10, 90)) for _ in line.tasks])
        tasks = twin.TaskList(
            task.model_copy(update={"changeover": float(costs[int(task.id[1:])]) or None})
            for task in line.tasks
        )
        allowed = line.moves <= (max_moves or np.inf)
        goal = float(line.draw.choice(np.unique(line.cycles[allowed])[:4])) or 1
        meeting = line.meeting(goal) & allowed
        plan = twin.rebalance(tasks, line.plan, cycle_time=goal, max_moves=max_moves)
        paid = sum(costs[int(move.task[1:])] for move in plan.moves)
        assert plan.fewest_moves and plan.cycle_time <= goal + 1e-9
        cheapest = min(zip(line.moved[meeting] @ costs, line.moves[meeting], strict=True))
        assert (paid, len(plan.moves)) == cheapest
        if max_moves == 3:
            row = twin.trade_off(tasks, line.plan, max_moves=3)[-1]
            fastest = line.meeting(line.cycles[allowed].min()) & allowed
            paid = sum(costs[int(move.task[1:])] for move in row.moves)
            assert row.fewest_moves and paid == (line.moved[fastest] @ costs).min()


def test_trade_off(small_lines):
    for line in small_lines:
        plans = twin.trade_off(line.tasks, line.plan, time_limit=LIMIT)
        assert len(plans) - 1 == line.moves[line.meeting(line.cycles.min())].min()
        for limit, plan in enumerate(plans):
            assert plan.optimal and len(plan.moves) <= limit
            assert plan.cycle_time == pytest.approx(line.cycles[line.moves <= limit].min())
        assert len(twin.trade_off(line.tasks, line.plan, max_moves=1)) <= 2


def test_best_efficiency(small_lines):
    for line in (line for line in small_lines if line.stations > 2):
        counts = range(2, line.stations + 1)
        paid = [count * line.cycles[line.used <= count].min() for count in counts]
        fewest = next(c for c, time in zip(counts, paid, strict=True) if time <= min(paid) + 1e-9)
        plan = twin.balance(line.tasks, stations=counts, time_limit=LIMIT)
        assert plan.optimal and len(plan.stations) == fewest
        assert plan.lower_bound == pytest.approx(min(paid)) == fewest * plan.cycle_time
        hurried = twin.balance(line.tasks, stations=counts, time_limit=1e-9)
        assert hurried.lower_bound <= min(paid) + 1e-9


def test_bounds_are_true_when_there_is_no_time(small_lines):
    for line in small_lines:
        best = line.cycles.min()
        for plan in (
            twin.balance(line.tasks, stations=line.stations, time_limit=1e-9),
            twin.rebalance(line.tasks, line.plan, time_limit=1e-9),
        ):
            assert plan.lower_bound <= best + 1e-9
            assert not plan.optimal or plan.cycle_time == pytest.approx(best)


@pytest.mark.parametrize("tolerance", [0, 0.05])
def test_resolve_with_slow_stations(lines, tolerance):
    for line in lines:
        graph = Graph.of(line.tasks)
        times = np.array([line.tasks.times[task] for task in graph.ids])
        slowdowns = np.array([line.draw.choice((1, 1, 0.5, 1.25, 4)) for _ in range(line.stations)])
        slowdowns[line.draw.randrange(line.stations)] = 1.3
        home = graph.places(line.plan.assignment)

        places = resolve(graph, times, slowdowns, home, Budget(LIMIT), tolerance)

        assert not violations(line.tasks, graph.assignment(places, line.plan.assignment))
        cycle = (np.bincount(places, times, line.stations) * slowdowns).max()
        cycles = (line.loads * slowdowns).max(axis=1)
        assert cycle <= cycles.min() * (1 + tolerance) ** 2 * (1 + 1e-5)
        rivals = cycles < max(cycle, cycles.min() * (1 + tolerance)) * (1 - 1e-5)
        assert (places != home).sum() <= line.moves[rivals].min(initial=len(home))


def test_quick_plan_is_valid_and_near_the_best(small_lines):
    for line in small_lines:
        assignment = quick_plan(line.tasks, list(line.plan.assignment))
        assert list(assignment) == list(line.plan.assignment)
        assert not violations(line.tasks, assignment)
        cycle = max(sum(line.tasks.times[task] for task in work) for work in assignment.values())
        assert cycle <= 1.25 * line.cycles.min()
