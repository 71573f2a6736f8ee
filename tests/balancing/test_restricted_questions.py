"""Schedules, reliability and maintenance under restrictions, against trying every plan."""

import itertools
import math

import numpy as np
import pytest

import twin
from twin.line.errors import InputError, NoPlanError
from twin.line.placing import site_of
from twin.line.plan import Plan, PlanStation
from twin.line.restrictions import Together
from twin.line.shape import Shape
from twin.line.shares import deviations_at
from twin.line.tasks import Task, TaskList


def random_tasks(seed, count, stations):
    rng, ids = np.random.default_rng(seed), list("abcdefghij"[:count])
    fields = {name: {} for name in ids}
    fixed, limited, paired, mate, parted, foe = (str(one) for one in rng.permutation(ids)[:6])
    fields[fixed]["fixed_station"] = str(rng.integers(2, stations + 1))
    fields[limited]["allowed_stations"] = [str(one + 1) for one in rng.permutation(stations)[:2]]
    fields[paired]["same_station_as"], fields[parted]["apart_from"] = [mate], [foe]
    tasks = TaskList(
        Task(
            id=name,
            time=int(rng.integers(3, 12)),
            after=tuple(earlier for earlier in ids[:at] if rng.random() < 0.2),
            deviation=int(rng.integers(0, 4)),
            learning_rate=float(rng.choice((0.8, 0.9, 1))) if seed % 2 else 0.85,
            **fields[name],
        )
        for at, name in enumerate(ids)
    )
    if seed % 3 < 2:
        return tasks
    # This is beyond the exact kernels.
    need = Together(tuple(str(one) for one in rng.permutation(ids)[:4]), "two tools", 2)
    return TaskList(tasks, site=site_of(Shape.numbered("straight", stations), None, [need]))


def valid_places(tasks, stations, u_shaped=False):
    """A row for each valid plan, of each task's station. It shares nothing with the product."""
    slots = np.array(list(itertools.product(range(stations * (1 + u_shaped)), repeat=len(tasks))))
    places = np.minimum(slots, 2 * stations - 1 - slots)
    column, valid = {task.id: at for at, task in enumerate(tasks)}, np.ones(len(slots), bool)
    for at, task in enumerate(tasks):
        for earlier in task.after:
            valid &= slots[:, column[earlier]] <= slots[:, at]
        if named := task.allowed_stations or (task.fixed_station and [task.fixed_station]):
            valid &= np.isin(places[:, at], [int(name) - 1 for name in named])
        for other in task.same_station_as:
            valid &= places[:, column[other]] == places[:, at]
        for other in task.apart_from:
            valid &= places[:, column[other]] != places[:, at]
    for need in tasks.site.needs if tasks.site else ():
        used = np.sort(places[:, [column[task] for task in need.tasks]])
        valid &= (np.diff(used) > 0).sum(1) < need.most_stations
    return np.unique(places[valid], axis=0)


def cycles(plans, times):
    return np.max([(plans == at) @ np.asarray(times) for at in range(plans.max() + 1)], axis=0)


def places_of(tasks, stations, plans):
    """It must be among the valid `plans`."""
    place = {
        task: int(station.id[1:]) - 1
        for station in stations
        for task in (*station.tasks, *(getattr(station, "return_tasks", None) or ()))
    }
    places = np.array([place[task.id] for task in tasks])
    assert (plans == places).all(1).any()
    return places


def lines(seeds, count, stations, u_shaped=False):
    for seed in seeds:
        tasks = random_tasks(seed, count, stations)
        if len(plans := valid_places(tasks, stations, u_shaped)):
            yield tasks, plans


def test_a_schedule_has_the_fewest_stations_and_the_fewest_moves(seeds=range(6)):
    ids, changes = ["S1", "S2", "S3", "S4"], 0
    for tasks, plans in lines(seeds, 7, 4):
        first = np.array([task.time for task in tasks])
        exponents, cycle = np.log2([t.learning_rate for t in tasks]), cycles(plans, first).min()
        used = np.array([len(set(plan)) for plan in plans.tolist()])
        found = twin.schedule(tasks, cycle_time=float(cycle), units=40, station_ids=ids)
        assert found.optimal and found.station_cycles == found.lower_bound
        before = None
        for stage in found.stages:
            for unit in range(stage.last_unit, stage.first_unit - 1, -1):
                fits = cycles(plans, first * unit**exponents) <= cycle + 1e-9
                assert stage.stations == len(stage.plan.stations) == used[fits].min()
            rivals = plans[fits & (used == stage.stations)]
            places = places_of(tasks, stage.plan.stations, rivals)
            if before is not None and len(nested := rivals[np.isin(rivals, before).all(1)]):
                assert stage.plan.fewest_moves and np.isin(places, before).all()
                assert len(stage.plan.moves) == (nested != before).sum(1).min()
                changes += 1
            before = places
    assert changes >= 3


def test_a_reliability_front_is_the_best_at_every_belief(seeds=range(5)):
    hampered = 0
    for tasks, plans in lines(seeds, 7, 3):
        means, spreads = np.array([(task.time, task.deviation) for task in tasks]).T
        front = twin.reliability(tasks, stations=3)
        assert front.optimal
        for plan in front.plans:
            places_of(tasks, plan.stations, plans)
        for segment in front.segments:
            for belief in np.linspace(segment.lowest, segment.highest, 5):
                reach = deviations_at(belief)
                least = cycles(plans, means + reach * spreads).min()
                assert segment.load + reach * segment.deviation == pytest.approx(least)
        free = TaskList(Task(**task.model_dump(include={"id", "time", "after"})) for task in tasks)
        hampered += twin.balance(free, stations=3).cycle_time < front.points[0].cycle_time
    assert hampered >= 2


def test_a_reliable_plan_is_the_best_in_what_is_sought(seeds=range(4)):
    for tasks, plans in lines(seeds, 6, 3):
        times = [task.time + deviations_at(0.9) * task.deviation for task in tasks]
        least = float(cycles(plans, times).min())
        shortest = twin.reliable_plan(tasks, belief=0.9, stations=3)
        surest = twin.reliable_plan(tasks, cycle_time=least, stations=3)
        fewest = twin.reliable_plan(tasks, cycle_time=least + 1e-6, belief=0.9)
        for found in (shortest, surest, fewest):
            assert found.optimal
            assert cycles(places_of(tasks, found.stations, plans)[None], times) < least + 1e-4
        assert shortest.cycle_time == pytest.approx(least)
        assert surest.reliability >= 0.9 - 1e-6
        assert len(fewest.stations) == 1 + plans[cycles(plans, times) < least + 1e-6].max(1).min()


@pytest.mark.parametrize("layout", ["straight", "u"])
def test_a_maintenance_front_is_the_true_one(layout, seeds=range(4)):
    fronts = 0
    for tasks, plans in lines(seeds, 6, 3, layout == "u"):
        if not len(reduced := plans[(plans != 0).all(1)]):
            continue
        times = [task.time for task in tasks]
        means = (cycles(plans, times)[:, None] + cycles(reduced, times)) / 2
        altered = abs(plans[:, None] - reduced).sum(2)
        best = {means[altered <= most].min(): most for most in np.unique(altered)[::-1]}
        found = twin.maintenance(tasks, stations=3, down="S1", layout=layout, time_limit=0.25)
        assert {point.cycle_time: point.alteration for point in found.points} == best
        assert found.lower_bound <= min(best) and (not found.optimal or len(best) == 1)
        for point in found.points:
            places_of(tasks, point.normal.stations, plans)
            places_of(tasks, point.maintenance.stations, reduced)
        fronts += 1
    assert fronts >= 2


def test_the_papers_methods_give_only_valid_plans():
    tasks, plans = next(lines([1], 7, 4))
    for plan in twin.reliability(tasks, stations=4, method="rns", time_limit=0.05).plans:
        places_of(tasks, plan.stations, plans)
    for method in ("nsga2", "mosa"):
        asked = {"stations": 4, "layout": "straight", "method": method, "time_limit": 0.2}
        for point in twin.maintenance(tasks, **asked).points:
            places_of(tasks, point.normal.stations, plans)
            places_of(tasks, point.maintenance.stations, plans[(plans != 0).all(1)])


def three_tasks(a, b, c):
    fields = zip("abc", (a, b, c), strict=True)
    return TaskList(Task(id=n, time=5, deviation=1, learning_rate=0.8, **own) for n, own in fields)


def test_a_conflict_is_named_and_what_has_no_part_in_it_is_not():
    tasks = three_tasks(
        {"fixed_station": "2"}, {"after": ["a"], "fixed_station": "1"}, {"fixed_station": "3"}
    )
    for ask in (
        lambda: twin.schedule(tasks, cycle_time=10, units=5),
        lambda: twin.reliability(tasks, stations=3),
        lambda: twin.reliable_plan(tasks, belief=0.9, cycle_time=20),
        lambda: twin.maintenance(tasks, stations=4, layout="straight", down="S4"),
    ):
        with pytest.raises(NoPlanError, match=r"(?s)task a is fixed.*task b is fixed") as refusal:
            ask()
        assert "task c" not in str(refusal.value)


def test_restrictions_that_overload_a_station_are_named():
    tasks = three_tasks({"same_station_as": ["b"]}, {}, {"fixed_station": "3"})
    with pytest.raises(NoPlanError, match=r"out:\n  - task a must share .* with task b\nRelax"):
        twin.schedule(tasks, cycle_time=9, units=5)


def test_a_task_fixed_at_the_station_to_maintain_is_named():
    tasks = three_tasks({"fixed_station": "1"}, {}, {})
    with pytest.raises(NoPlanError, match=r"(?s)S1 stopped.*task a is fixed at station 1"):
        twin.maintenance(tasks, stations=3)


def test_a_given_plan_pins_tasks_and_is_not_weighed_if_it_breaks_a_restriction():
    lists = {"A": ("a", "b"), "B": (), "C": ("c",)}
    plan = Plan(stations=tuple(PlanStation(id=name, tasks=work) for name, work in lists.items()))
    found = twin.schedule(three_tasks({}, {}, {"pinned": True}), cycle_time=10, units=9, plan=plan)
    assert found.stages[-1].plan.assignment == {"C": ("a", "b", "c")}
    assert found.stages[-1].first_unit == math.ceil((10 / 15) ** (1 / math.log2(0.8)))
    with pytest.raises(InputError, match="a must be apart from task b, but both are at A"):
        twin.reliability(three_tasks({"apart_from": ["b"]}, {}, {}), plan=plan)
