"""Times that depend on the machine or worker, against brute force."""

import math
import random
from itertools import permutations, product

import numpy as np
import pytest

import twin
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.machines.plans import machine_solver
from twin.balancing.planners import Search, planner_for
from twin.balancing.results import checked_plan
from twin.line.plan import Plan, PlanStation
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

LAYOUTS = ("straight", "u")


def drawn_tasks(seed, count, machines, cannot=0.25):
    """Some lines have thirds of a second, times of their own, or changeovers."""
    draw = random.Random(seed)
    unit, has_own, has_costs = draw.choice([1, 0.1, 1 / 3]), seed % 3 == 0, seed % 4 == 1
    tasks = []
    for number in range(count):
        times = {
            f"M{at}": math.inf if draw.random() < cannot else draw.randint(0, 9) * unit
            for at in range(machines)
        }
        if min(times.values()) == math.inf:
            times[draw.choice(list(times))] = unit
        task = {
            "id": f"T{number}",
            "time": 5 * unit if has_own else None,
            "times": times,
            "after": [f"T{n}" for n in range(number) if draw.random() < 2 / count],
            "changeover": draw.randint(0, 3) if has_costs else None,
        }
        tasks.append(Task.model_validate(task))
    return TaskList(tasks)


def every_placing(tasks, shape):
    """Each task's station index, for every plan that keeps precedence."""
    slots = np.array(list(product(range(len(shape.slots)), repeat=len(tasks))))
    column = {task.id: at for at, task in enumerate(tasks)}
    for task in tasks:
        for earlier in task.after:
            slots = slots[slots[:, column[earlier]] <= slots[:, column[task.id]]]
    return np.unique(np.array([slot.position - 1 for slot in shape.slots])[slots], axis=0)


def cycles(tasks, placings, machines):
    loads = [
        np.where(placings == at, [task.seconds_on(machine) for task in tasks], 0).sum(1)
        for at, machine in enumerate(machines)
    ]
    return np.max(loads, axis=0)


def shortest(tasks, layout, stations):
    placings = every_placing(tasks, Shape.numbered(layout, stations))
    pool = [*tasks.machines, *[None] * (stations - len(tasks.machines))]
    return min(cycles(tasks, placings, one).min() for one in set(permutations(pool, stations)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_machines_and_tasks_are_allocated_as_by_brute_force(layout):
    impossible = 0
    for seed in range(24):
        tasks = drawn_tasks(seed, 7 if layout == "straight" else 5, 2 + seed % 2)
        best = {count: shortest(tasks, layout, count) for count in (1, 2, 3, 4)}
        for count, cycle in best.items():
            if cycle == math.inf:
                impossible += 1
                with pytest.raises(twin.NoPlanError, match=r"^no "):
                    twin.balance(tasks, stations=count, layout=layout)
                continue
            plan = twin.balance(tasks, stations=count, layout=layout)
            assert (plan.cycle_time, plan.optimal) == (pytest.approx(cycle), True), (seed, count)
            named = [station.machine for station in plan.stations if station.machine]
            assert len(set(named)) == len(named) == min(count, len(tasks.machines))
            if cycle:
                fewest = min(n for n, other in best.items() if other <= cycle + 1e-9)
                plan = twin.balance(tasks, cycle_time=cycle + 1e-9, layout=layout)
                assert (len(plan.stations), plan.optimal) == (fewest, True), (seed, count)
    assert impossible > 5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rebalancing_keeps_the_machines_and_moves_as_little_as_brute_force(layout):
    for seed in range(20):
        before = drawn_tasks(seed, 8 if layout == "straight" else 6, 3, cannot=0.1)
        old = twin.balance(before, stations=3, layout=layout)
        draw = random.Random(seed)
        tasks = before.with_times({t.id: t.time * draw.choice([0.5, 1, 4]) for t in before})
        machines = [station.machine for station in old.stations]
        placings = every_placing(tasks, old.shape)
        home = {
            t: at for at, s in enumerate(old.stations) for t in s.tasks + (s.return_tasks or ())
        }
        is_moved = placings != [home[task.id] for task in tasks]
        changeovers = {task.id: task.changeover or 0 for task in tasks}
        costs = is_moved @ [100 * seconds + 1 for seconds in changeovers.values()]
        reached = cycles(tasks, placings, machines)
        for limit, goal in product((None, 0, 1, 2), (None, float(reached.min()) * 1.2 + 0.01)):
            allowed = np.where(is_moved.sum(1) <= (99 if limit is None else limit), reached, np.inf)
            if goal and allowed.min() > goal:
                with pytest.raises(twin.NoPlanError):
                    twin.rebalance(tasks, old, max_moves=limit, cycle_time=goal)
                continue
            plan = twin.rebalance(tasks, old, max_moves=limit, cycle_time=goal)
            wanted = (goal or allowed.min()) + 1e-9
            assert plan.cycle_time <= wanted
            assert plan.lower_bound <= allowed.min() + 1e-9
            assert [station.machine for station in plan.stations] == machines
            cost = sum(100 * changeovers[move.task] + 1 for move in plan.moves)
            assert (cost, plan.fewest_moves) == (costs[allowed <= wanted].min(), True), seed


def test_named_stations_keep_their_machines_and_the_rest_are_allocated():
    for seed in range(20):
        tasks = drawn_tasks(seed, 7, 4, cannot=0.05)
        shape = Shape.numbered("straight", 3).with_machines({"S2": "M0"})
        placings = every_placing(tasks, shape)
        best = min(
            cycles(tasks, placings, (first, "M0", last)).min()
            for first, last in permutations(tasks.machines[1:], 2)
        )
        result = machine_solver("straight").shortest_cycle(tasks, shape, Budget(5))
        plan = checked_plan(tasks, result, "cycle_time")
        assert (plan.stations[1].machine, plan.cycle_time) == ("M0", pytest.approx(best))


@pytest.mark.parametrize("name", ["heskia_41", "roszieg_76", "tonge_71", "wee-mag_11"])
def test_a_search_cut_short_brackets_the_published_optimum(reference_data, name):
    optimum = {"heskia_41": 35, "roszieg_76": 17, "tonge_71": 54, "wee-mag_11": 29}[name]
    tasks = twin.read_tasks(reference_data / "benchmarks" / "alwabp" / f"{name}.txt")
    shape = Shape.numbered("straight", len(tasks.machines))
    result = machine_solver("straight").shortest_cycle(tasks, shape, Budget(60, effort=0.2))
    plan = checked_plan(tasks, result, "cycle_time")
    assert plan.lower_bound <= optimum <= plan.cycle_time <= 1.15 * optimum


def test_a_plan_reads_back_with_its_machines():
    plan = twin.balance(drawn_tasks(1, 8, 3, cannot=0), stations=3)
    assert Plan.from_json(plan.to_json()).shape == plan.shape
    assert set(plan.shape.machines.values()) == {"M0", "M1", "M2"}


def test_what_cannot_be_done_is_named():
    tasks = TaskList(
        [Task(id="easy", time=1), Task(id="weld", time=2, times={"a": math.inf, "b": math.inf})]
    )
    with pytest.raises(twin.NoPlanError, match="can do task weld"):
        twin.balance(tasks, stations=2)
    with pytest.raises(twin.InputError, match="'salome' can't use times"):
        twin.balance(tasks, stations=2, method="salome")
    plan = Plan(stations=(PlanStation(id="S1", tasks=("easy", "weld"), machine="a"),))
    with pytest.raises((twin.InputError, twin.NoPlanError), match="task weld"):
        twin.rebalance(tasks, plan)


@pytest.mark.usefixtures("kernels")
def test_a_running_line_plans_with_its_machines():
    refused = 0
    for seed in range(40):
        tasks = drawn_tasks(seed, 7, 4)
        shape = Shape.numbered("straight", 4).with_machines(
            {f"S{n + 1}": f"M{n}" for n in range(4)}
        )
        planner, placings = planner_for(tasks, shape), every_placing(tasks, shape)
        reached = cycles(tasks, placings, tasks.machines)
        if reached.min() == math.inf:
            with pytest.raises(twin.NoPlanError, match="task T"):
                planner.quick_plan()
            continue
        home = planner.quick_plan()
        assert not violations(tasks, home, shape)
        times, slowdowns = np.array([[tasks.times[t] for t in tasks.order]] * 4), np.ones((4, 4))
        idle = frozenset([f"S{seed % 4 + 1}"])
        search = Search(times, slowdowns, home, np.zeros(7), idle, None, seed, 0.3)
        plan = planner.hedged_plan(search, Budget(60))
        best = reached[(placings != seed % 4).all(1)].min()
        if best == math.inf:
            refused += 1
            assert plan is None
            continue
        assert not violations(tasks, plan, shape)
        assert not plan[min(idle)]
        assert planner.loads(plan, times, slowdowns).max() == pytest.approx(best), seed
    assert refused
