"""What a running line of any layout gets under restrictions, against trying every plan."""

import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.hedging import readiness, tied_walk
from twin.balancing.planners import Search, planner_for
from twin.line.placing import stations_of
from twin.line.restrictions import Apart, Confined, Together, breach
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

SCENARIOS = 4
SHAPES = {
    "straight": Shape.numbered("straight", 4),
    "machines": Shape.numbered("straight", 4).with_machines({"S1": "a", "S3": "a"}),
    "u": Shape.numbered("u", 3),
    "two_sided": Shape.numbered("two_sided", 2),
}


def random_restrictions(rng, ids, stations, count):
    def some(pool, size):
        return tuple(str(one) for one in rng.choice(pool, size, replace=False))

    makers = (
        lambda: Confined(*some(ids, 1), some(stations, rng.integers(1, len(stations))), ""),
        lambda: Together(some(ids, rng.integers(2, 4)), ""),
        lambda: Together(some(ids, 4), "", 2),
        lambda: Together(some(ids, 4), "", 1, some(stations, 1)),
        lambda: Apart(some(ids, 2), ""),
    )
    kinds = rng.integers(len(makers), size=count)
    return tuple(makers[kind]()._replace(why=f"rule {at}") for at, kind in enumerate(kinds))


def random_search(seed, layout, count=6):
    rng, shape, ids = np.random.default_rng(seed), SHAPES[layout], list("abcdefghij"[:count])
    tasks = TaskList(
        Task(
            id=name,
            time=int(rng.integers(2, 20)),
            after=tuple(earlier for earlier in ids[:at] if rng.random() < 0.25),
            side=str(rng.choice(list("LREE"))) if layout == "two_sided" else "E",
            times={"a": float(rng.choice((4, 9, math.inf)))} if layout == "machines" else {},
        )
        for at, name in enumerate(ids)
    )
    stations = shape.stations
    search = Search(
        times=[tasks.times[task] for task in tasks.order]
        * rng.lognormal(0, 0.1, (SCENARIOS, count)),
        slowdowns=rng.uniform(0.8, 1.3, (SCENARIOS, len(stations))),
        home=planner_for(tasks, shape).quick_plan(),
        prices=rng.choice((0, 0.1, 1)) * rng.random(count),
        idle=frozenset(stations[:1] if seed % 5 == 0 else ()),
        start=None,
        seed=seed,
        depth=0.05,
        restrictions=random_restrictions(
            rng, ids, stations, rng.integers(1, 6) + 6 * (seed % 5 == 0)
        ),
        surcharges=rng.choice((0, 0, 0, 2.0), (count, len(stations))) if seed % 2 else None,
    )
    return tasks, shape, search


def keeps(search, station_of):
    is_idle = search.idle.intersection(station_of.values())
    return not is_idle and not any(breach(one, station_of) for one in search.restrictions)


def charges(tasks, shape, search, station_of):
    home, total = stations_of(shape, search.home), 0.0
    for number, task in enumerate(tasks.order):
        total += search.prices[number] * (station_of[task] != home[task])
        if search.surcharges is not None:
            total += search.surcharges[number, shape.stations.index(station_of[task])]
    return total


def least_cost(tasks, shape, search):
    """Over every valid plan and, at facing stations, every order of work."""
    planner, by_id, placings = planner_for(tasks, shape), {one.id: one for one in tasks}, [{}]
    for task in tasks.order:
        placings = [
            placing | {task: slot}
            for placing, slot in itertools.product(placings, shape.slots)
            if shape.seconds(by_id[task], slot.station) < math.inf
            and all(placing[earlier].stage <= slot.stage for earlier in by_id[task].after)
        ]
    least = math.inf
    for placing in placings:
        station_of = {task: slot.station for task, slot in placing.items()}
        if not keeps(search, station_of):
            continue
        price = charges(tasks, shape, search, station_of)
        lists = [tuple(task for task in placing if placing[task] == slot) for slot in shape.slots]
        orders = map(itertools.permutations, lists) if shape.layout == "two_sided" else zip(lists)
        for order in itertools.product(*orders) if price < least else ():
            plan = dict(zip(shape.slot, order, strict=True))
            cost = planner.loads(plan, search.times, search.slowdowns).max(1).mean() + price
            if cost < least and not violations(tasks, plan, shape):
                least = cost
    return least


def excess(tasks, shape, search):
    """How far the planner's cost is over the least, or None if both agree that there is no plan."""
    planner = planner_for(tasks, shape)
    planner.warm_up(restricted=True)
    plan, least = planner.hedged_plan(search, Budget(60)), least_cost(tasks, shape, search)
    assert (plan is None) == (least == math.inf)
    named = planner.conflict(search.restrictions, search.idle, Budget(60))
    if plan is None:
        culprits = tuple(one for one in search.restrictions if one.why in named)
        assert least_cost(tasks, shape, search._replace(restrictions=culprits)) == math.inf
        return None
    assert not named
    station_of = stations_of(shape, plan)
    assert not violations(tasks, plan, shape)
    assert keeps(search, station_of)
    cycle = planner.loads(plan, search.times, search.slowdowns).max(1).mean()
    return (cycle + charges(tasks, shape, search, station_of)) / least - 1


@pytest.mark.parametrize("layout", SHAPES)
def test_the_best_valid_plan_is_found_and_none_only_if_there_is_none(layout):
    found = [excess(*random_search(seed, layout)) for seed in range(11)]
    excesses = [one for one in found if one is not None]
    assert len(found) / 2 < len(excesses) < len(found)
    assert max(excesses) < 0.005


def even_line(layout, *restrictions):
    """Twelve free tasks of 10 s, three to a station, where a move costs a tenth of a second."""
    shape = Shape.numbered(layout, 2 if layout == "two_sided" else 4)
    tasks = TaskList(Task(id=name, time=10) for name in "abcdefghijkl")
    lists = map(tuple, ("abc", "def", "ghi", "jkl"))
    home = dict.fromkeys(shape.slot, ()) | dict(zip(shape.stations, lists, strict=True))
    beliefs = np.full((1, 12), 10.0), np.ones((1, 4))
    search = Search(*beliefs, home, np.full(12, 0.1), frozenset(), None, 0, 1.0, restrictions)
    return planner_for(tasks, shape), shape, search


def moved(shape, search, plan):
    home = stations_of(shape, search.home)
    return {task: at for task, at in stations_of(shape, plan).items() if at != home[task]}


@pytest.mark.parametrize("layout", ["straight", "u", "two_sided"])
def test_tied_tasks_follow_one_that_must_leave_and_only_as_many_make_room(layout):
    rules = Confined("a", ("S3",), ""), Together(("a", "b"), ""), Confined("g", ("S3",), "")
    planner, shape, search = even_line(layout, *rules)
    plan = planner.hedged_plan(search, Budget(60))
    assert moved(shape, search, plan) == {"a": "S3", "b": "S3", "h": "S1", "i": "S1"}


def test_a_surcharge_turns_a_task_to_another_station():
    planner, shape, search = even_line("straight", Confined("a", ("S2", "S3"), ""))
    for dear, cheap in ((1, "S3"), (2, "S2")):
        surcharges = np.zeros((12, 4))
        surcharges[0, dear] = 1
        plan = planner.hedged_plan(search._replace(surcharges=surcharges), Budget(60))
        assert moved(shape, search, plan)["a"] == cheap


def test_a_thread_that_may_not_wait_gets_a_good_plan_while_the_kernel_compiles(monkeypatch):
    began, may_end = threading.Event(), threading.Event()
    monkeypatch.setattr(readiness, "_ready", threading.Event())
    monkeypatch.setattr(tied_walk, "run_once", lambda: (began.set(), may_end.wait(60)))
    planner, shape, search = even_line("straight", Confined("a", ("S3",), ""))
    with ThreadPoolExecutor(1, initializer=readiness.never_wait_for_kernel) as solvers:
        try:
            plan = solvers.submit(planner.hedged_plan, search, Budget(60)).result(50)
            assert began.wait(10) and not solvers.submit(readiness.is_ready).result(10)
        finally:
            may_end.set()
        readiness.prepare()
        assert solvers.submit(readiness.is_ready).result(10)
    assert sorted(moved(shape, search, plan).values()) == ["S1", "S3"]
