"""The two-sided solvers against brute force, and what every method promises."""

import itertools
import math
import random
from functools import cache

import numpy as np
import pytest

import twin
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.layouts import solver_for
from twin.balancing.methods import METHODS
from twin.balancing.planners import Search, planner_for
from twin.balancing.results import checked_plan
from twin.balancing.two_sided.exact import Exact
from twin.balancing.two_sided.problem import Homes
from twin.balancing.two_sided.rules import EVERY_RULE, PR_BDP_RULES
from twin.balancing.two_sided.seats import Seats
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Plan, PlanStation
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList


def random_tasks(rng, count, density=0.3, changeovers=False):
    unit = rng.choice([1, 1, 0.1, math.pi / 7])
    tasks = [
        Task(
            id=f"T{number}",
            time=rng.choice([0, 1, 2, 3, 4, 5, 7, 9]) * unit,
            side=rng.choice("LREE"),
            after=tuple(f"T{one}" for one in range(number) if rng.random() < density),
            changeover=rng.choice([0, 1, 5]) if changeovers else None,
        )
        for number in range(count)
    ]
    rng.shuffle(tasks)
    return TaskList(tasks)


def shape_of(*places):
    """From the likes of "1L"."""
    stations = [PlanStation(id=at, position=int(at[:-1]), side=at[-1], tasks=()) for at in places]
    return Shape.of("two_sided", stations)


def every_plan(tasks, shape):
    """Each sound choice of slots, with the shortest cycle that any order gives it."""

    @cache
    def soonest(placed):
        best = math.inf
        for order in itertools.permutations(placed):
            ends, free = dict.fromkeys((task for task, _ in placed), math.inf), {}
            for task, side in order:
                waits = [ends.get(one, 0) for one in tasks.predecessors[task]]
                free[side] = ends[task] = max([free.get(side, 0), *waits]) + tasks.times[task]
            best = min(best, max(ends.values(), default=0))
        return best

    options = [[slot for slot in shape.slots if task.side in ("E", slot.side)] for task in tasks]
    for slots in itertools.product(*options):
        at = dict(zip(tasks.times, slots, strict=True))
        if all(at[one].stage <= at[task.id].stage for task in tasks for one in task.after):
            stages = [
                tuple((task, slot.side) for task, slot in at.items() if slot.stage == stage)
                for stage in range(shape.positions)
            ]
            yield at, round(max(map(soonest, stages)), 9)


def plan_of(tasks, shape, at):
    return Plan(
        layout="two_sided",
        stations=tuple(
            PlanStation(
                id=slot.station,
                position=slot.position,
                side=slot.side,
                tasks=tuple(task for task in tasks.times if at[task] == slot),
            )
            for slot in shape.slots
        ),
    )


SHAPES = [
    shape_of("1L", "1R"),
    shape_of("1L", "1R", "2L", "2R"),
    shape_of("1R", "2L", "2R"),
    shape_of("1L", "1R", "2L", "5R"),
    shape_of("1L", "2L", "2R", "3L", "3R"),
]


@pytest.mark.parametrize("seed", range(40))
def test_the_shortest_cycle_is_that_of_brute_force(seed):
    rng = random.Random(seed)
    tasks, shape = random_tasks(rng, rng.randint(1, 6)), rng.choice(SHAPES)
    least = min(cycle for _, cycle in every_plan(tasks, shape))
    for method in METHODS["two_sided"]:
        result = solver_for("two_sided", method).shortest_cycle(tasks, shape, Budget(20))
        plan = checked_plan(tasks, result, "cycle_time")
        assert plan.lower_bound - 1e-8 <= least <= plan.cycle_time + 1e-8
        assert plan.optimal or method != "auto"


@pytest.mark.parametrize("seed", range(30))
def test_positions_and_then_stations_are_as_few_as_by_brute_force(seed):
    rng = random.Random(seed)
    tasks = random_tasks(rng, rng.randint(2, 6))
    plans = list(every_plan(tasks, Shape.numbered("two_sided", 3)))
    goal = rng.choice(sorted({cycle for _, cycle in plans})[:4]) + 1e-7
    fewest = min(
        (len({slot.stage for slot in at.values()}), len(set(at.values())))
        for at, cycle in plans
        if cycle <= goal
    )
    for method in METHODS["two_sided"]:
        plan = twin.balance(tasks, cycle_time=goal, layout="two_sided", method=method)
        assert plan.cycle_time <= goal
        assert plan.lower_bound <= fewest[0] <= plan.shape.positions
        assert all(station.tasks for station in plan.stations)
        if method == "auto":
            assert plan.optimal
            assert (plan.shape.positions, len(plan.stations)) == fewest


@pytest.mark.parametrize("seed", range(80))
def test_a_rebalance_changes_as_little_as_brute_force(seed):
    rng = random.Random(seed)
    tasks, shape = random_tasks(rng, 6, changeovers=seed % 2), rng.choice(SHAPES[1:])
    plans = list(every_plan(tasks, shape))
    home, _ = rng.choice(plans)
    limit = rng.choice([None, None, 0, 1, 2])
    goal = rng.choice([None, rng.choice(sorted({cycle for _, cycle in plans})[:4]) + 1e-7])

    def change(at):
        moved = [task for task in tasks if at[task.id].stage != home[task.id].stage]
        swaps = sum(at[task] != home[task] for task in at) - len(moved)
        return sum(task.changeover or 0 for task in moved), len(moved), swaps

    allowed = [
        (cycle, change(at)) for at, cycle in plans if limit is None or change(at)[1] <= limit
    ]
    least = min(allowed)[0]
    old, asked = plan_of(tasks, shape, home), {"cycle_time": goal, "max_moves": limit}
    if goal is not None and least > goal:
        with pytest.raises(NoPlanError):
            twin.rebalance(tasks, old, **asked)
        return
    plan = twin.rebalance(tasks, old, **asked)
    at = {task: shape.slot[key] for key, work in plan.assignment.items() for task in work}
    assert plan.cycle_time <= (goal or least) + 1e-8
    assert plan.lower_bound <= least + 1e-8
    assert plan.fewest_moves
    assert plan.optimal or goal is not None
    assert change(at) == min(cost for cycle, cost in allowed if cycle <= (goal or least))
    by_beam = twin.rebalance(tasks, old, method="beam", **asked)
    assert limit is None or len(by_beam.moves) <= limit


@pytest.mark.parametrize("seed", range(60))
def test_the_complete_search_alone_finds_the_cheapest_plan(seed):
    """Annealing finds most small plans first, and would hide a rule that cuts too much."""
    rng = random.Random(seed)
    tasks, shape = random_tasks(rng, 6, rng.choice([0.15, 0.4])), rng.choice(SHAPES)
    plans, seats = list(every_plan(tasks, shape)), Seats(tasks, shape)
    problem, ticks = seats.problem()

    def seating(at):
        return seats.seating(plan_of(tasks, shape, at).assignment)

    prices = np.array([[rng.randint(0, 3) * (seed % 3 > 0) for _ in tasks] for _ in range(2)])
    homes = Homes(seating(rng.choice(plans)[0]).seats, *prices, rng.choice([1, 2, 6, 6]))
    per_station = seed % 2
    for goal in sorted({cycle for _, cycle in plans})[:3]:
        fitting = [seating(at) for at, cycle in plans if cycle <= goal]
        exact = Exact(problem, ticks.within(goal + 1e-7), homes, 1000, per_station)
        found = list(iter(lambda exact=exact: exact.next_seating(Budget(20)), None))
        costs = [
            [
                homes.price(one) + per_station * one.stations
                for one in ones
                if len(homes.moved(one)) <= homes.most_moves
            ]
            for ones in (fitting, found)
        ]
        assert exact.exhausted
        assert all(problem.cycle(one) <= exact.cycle for one in found)
        assert min(costs[0], default=None) == (costs[1][-1] if found else None)


def test_the_thesis_has_five_rules_and_ninety_composites():
    assert len(set(EVERY_RULE)) == 95
    assert set(PR_BDP_RULES) <= set(EVERY_RULE)


@pytest.mark.parametrize("method", METHODS["two_sided"])
def test_a_solve_that_is_cut_short_still_gives_a_sound_plan(method):
    tasks = random_tasks(random.Random(1), 300, 0.01)
    asked = {"method": method, "time_limit": 1e-6}
    plan = twin.balance(tasks, stations=12, layout="two_sided", **asked)
    assert plan.lower_bound <= plan.cycle_time
    assert twin.rebalance(tasks, plan, **asked).cycle_time <= plan.cycle_time
    goal = 3 * max(tasks.times.values())
    assert (
        twin.balance(tasks, cycle_time=goal, layout="two_sided", **asked).cycle_time <= goal + 1e-9
    )


def test_a_plan_that_meets_the_cycle_time_is_left_as_it_is():
    tasks = random_tasks(random.Random(2), 30, 0.1)
    plan = twin.balance(tasks, stations=3, layout="two_sided", method="latest")
    again = twin.rebalance(tasks, plan, cycle_time=plan.cycle_time + 1)
    assert again.assignment == plan.assignment


def test_lists_that_would_wait_on_each_other_are_put_in_order():
    tasks = TaskList(
        Task(id=name, time=1, side=side, after=after)
        for name, side, after in [
            ("a", "L", ()),
            ("b", "R", ("a",)),
            ("c", "R", ()),
            ("d", "L", ("c",)),
        ]
    )
    stations = (
        PlanStation(id="S1", position=1, side="L", tasks=("d", "a")),
        PlanStation(id="S2", position=1, side="R", tasks=("b", "c")),
    )
    plan = twin.rebalance(tasks, Plan(layout="two_sided", stations=stations))
    assert plan.assignment == {"S1": ("a", "d"), "S2": ("c", "b")}


def test_too_long_a_line_is_refused():
    tasks = TaskList(Task(id=str(number), time=1) for number in range(2001))
    with pytest.raises(InputError, match="may have 2,000"):
        twin.balance(tasks, stations=5, layout="two_sided")


def live_search(tasks, shape, home, seed=0, **changes):
    rng, standard = np.random.default_rng(seed), [tasks.times[task] for task in tasks.order]
    times = standard * rng.lognormal(0, 0.03, (30, len(tasks)))
    slowdowns, prices = np.ones((30, len(shape.stations))), np.full(len(tasks), sum(standard) / 4e3)
    return Search(times, slowdowns, home, prices, frozenset(), None, seed, 0.3)._replace(**changes)


@pytest.mark.parametrize("seed", range(10))
def test_loads_are_the_finishes_of_the_schedule(seed):
    tasks, shape = random_tasks(random.Random(seed), 20, 0.15), SHAPES[4]
    planner = planner_for(tasks, shape)
    plan = planner.quick_plan()
    assert not violations(tasks, plan, shape)
    search = live_search(tasks, shape, plan)
    slowdowns = np.random.default_rng(seed).uniform(1, 2, search.slowdowns.shape)
    pace = {task: slowdowns[3, at] for at, work in enumerate(plan.values()) for task in work}
    times = {task: search.times[3, at] * pace[task] for at, task in enumerate(tasks.order)}
    starts = shape.starts(tasks, plan, times)
    finishes = [max((starts[t] + times[t] for t in work), default=0) for work in plan.values()]
    assert planner.loads(plan, search.times, slowdowns)[3] == pytest.approx(finishes)


@pytest.mark.parametrize("seed", range(20))
def test_idle_stations_get_no_work_if_the_others_can_cope(seed):
    rng = random.Random(seed)
    tasks, shape = random_tasks(rng, 6, 0.4), SHAPES[1]
    planner, idle = planner_for(tasks, shape), frozenset(rng.sample(shape.stations, 1 + seed % 4))
    search = live_search(tasks, shape, planner.quick_plan(), idle=idle)
    plan = planner.hedged_plan(search, Budget(20))
    used = ({slot.station for slot in at.values()} for at, _ in every_plan(tasks, shape))
    assert (plan is not None) == any(not stations & idle for stations in used)
    if plan is not None:
        assert not violations(tasks, plan, shape)
        assert not any(plan[station] for station in idle)


def test_a_slow_station_is_relieved_and_then_the_plan_rests():
    tasks, shape = random_tasks(random.Random(5), 40, 0.06), Shape.numbered("two_sided", 3)
    planner = planner_for(tasks, shape)
    slowdowns = np.tile([1, 1, 1.6, 1, 1, 1], (30, 1))
    search = live_search(tasks, shape, planner.quick_plan(), slowdowns=slowdowns)
    plan = planner.hedged_plan(search, Budget(20))
    before, after = (planner.loads(one, search.times, slowdowns) for one in (search.home, plan))
    assert after.max(1).mean() < 0.8 * before.max(1).mean()
    assert planner.hedged_plan(search, Budget(20)) == plan
    dear = live_search(tasks, shape, plan, 1, slowdowns=slowdowns, prices=search.prices * 1000)
    assert planner.hedged_plan(dear, Budget(20)) == plan


def test_a_better_order_is_taken_though_no_move_pays():
    tasks = TaskList(
        [
            Task(id="long", time=5, side="L"),
            Task(id="short", time=1, side="L"),
            Task(id="waits", time=5, side="R", after=("short",)),
        ]
    )
    home = {"1L": ("long", "short"), "1R": ("waits",)}
    search = live_search(tasks, SHAPES[0], home, prices=np.full(3, 1e6))
    plan = planner_for(tasks, SHAPES[0]).hedged_plan(search, Budget(20))
    assert plan == {"1L": ("short", "long"), "1R": ("waits",)}
