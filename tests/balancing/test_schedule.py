import json
import math
import random
from itertools import pairwise

import numpy as np
import pytest

import twin
from tests.rig import ROOT
from twin.balancing.checker import violations
from twin.balancing.schedule.curves import Curves
from twin.line.plan import PlanStation
from twin.line.tasks import Task

pytestmark = pytest.mark.usefixtures("kernels")

THESIS = twin.read_tasks(ROOT / "config/thesis10.csv")


def turns(schedule):
    return [(stage.first_unit, stage.stations) for stage in schedule.stages]


@pytest.mark.parametrize("method", ["weak", "strong"])
@pytest.mark.parametrize("units", [1000, 1_000_000_000])
def test_the_thesis_line_frees_its_stations_at_the_published_units(method, units):
    found = twin.schedule(THESIS, cycle_time=10, units=units, learning_rate=0.85, method=method)
    assert turns(found) == [(1, 6), (2, 5), (4, 4), (10, 3), (50, 2), (805, 1)]
    assert (found.optimal, found.method, found.stages[-1].last_unit) == (True, method, units)
    assert found.searches < 40


def test_the_thesis_case_study_has_the_recomputed_idle_times():
    found = twin.schedule(THESIS, cycle_time=10, units=30, learning_rate="85%")
    assert (found.station_cycles_without, found.station_cycles) == (180, 103)
    assert found.idle_time_without == pytest.approx(979.65, abs=0.005)
    assert found.idle_time == pytest.approx(209.65, abs=0.005)
    assert (found.idle_time_saved, found.lower_bound, found.method) == (770, 103, "weak")
    stage = json.loads(found.to_json())["stages"][1]
    assert twin.Plan.from_json(json.dumps(stage["plan"])) == found.stages[1].plan


class LearningLine:
    """A few tasks, and the loads of every plan on every unit."""

    def __init__(self, seed):
        draw = random.Random(seed)
        count, self.units = draw.randint(2, 6), draw.choice((1, 12, 60))
        times = [
            draw.choice((0, *[draw.randint(1, 12)] * 5, draw.uniform(1, 9))) for _ in range(count)
        ]
        times[0] += 1
        rates = [draw.choice((0.5, 0.7, 0.8, 0.93, 1)) for _ in times]
        shares = [draw.choice((0, 0, 0.3)) for _ in times]
        if seed % 2:
            rates, shares = rates[:1] * count, shares[:1] * count
        before = [[i for i in range(j) if draw.random() < 0.3] for j in range(count)]
        self.tasks = twin.TaskList(
            Task(
                id=str(j),
                time=times[j],
                after=tuple(map(str, before[j])),
                learning_rate=rates[j],
                plateau=shares[j] * times[j],
            )
            for j in range(count)
        )
        self.cycle_time = max(times) + draw.choice((0, 1, 2.5))
        self.times = np.array(
            [
                [
                    t * (s + (1 - s) * u ** math.log2(r))
                    for t, r, s in zip(times, rates, shares, strict=True)
                ]
                for u in range(1, self.units + 1)
            ]
        )
        plans = np.indices((count,) * count).reshape(count, -1).T
        for later, earlier in enumerate(before):
            plans = plans[(plans[:, earlier] <= plans[:, [later]]).all(axis=1)]
        self.plans = plans
        held = [plans == at for at in range(count)]
        self.fits = np.all([at @ self.times.T <= self.cycle_time + 1e-11 for at in held], axis=0)
        self.used = np.sum([at.any(axis=1) for at in held], axis=0)


@pytest.mark.parametrize("seed", range(120))
def test_a_schedule_equals_trying_every_plan_on_every_unit(seed):
    line = LearningLine(seed)
    method = "strong" if seed % 4 == 1 else None
    found = twin.schedule(line.tasks, cycle_time=line.cycle_time, units=line.units, method=method)
    fewest = [line.used[fits].min() for fits in line.fits.T]
    ours = [s.stations for s in found.stages for _ in range(s.first_unit, s.last_unit + 1)]
    assert (ours, found.optimal, found.lower_bound) == (fewest, True, sum(fewest))
    assert found.idle_time == pytest.approx(
        sum(fewest) * line.cycle_time - line.times.sum(), abs=1e-5
    )
    for stage in found.stages:
        times = line.times[stage.first_unit - 1]
        loads = [sum(times[int(task)] for task in at.tasks) for at in stage.plan.stations]
        assert max(loads) <= line.cycle_time + 1e-9
        assert (violations(line.tasks, stage.plan.assignment), len(loads)) == ([], stage.stations)
        assert (stage.earliest_unit, stage.plan.optimal) == (stage.first_unit, True)
    for old, new in pairwise(found.stages):
        place = {task: n for n, at in enumerate(old.plan.stations) for task in at.tasks}
        moves = (line.plans != [place[task.id] for task in line.tasks]).sum(axis=1)
        allowed = line.fits[:, new.first_unit - 1] & (line.used == new.stations)
        least = moves[allowed & (line.plans.max(axis=1) < old.stations)].min()
        assert set(new.freed) == set(old.plan.assignment) - set(new.plan.assignment)
        if new.plan.fewest_moves or all(line.tasks.times.values()):
            assert (len(new.plan.moves), new.plan.fewest_moves) == (least, True)


def test_a_station_in_the_middle_is_freed_where_that_moves_least():
    times = {"a": 4, "b": 3, "c": 3, "d": 4, "e": 5, "f": 5}
    order = [(), *((task,) for task in times)]
    tasks = twin.TaskList(Task(id=t, time=times[t], after=order[n]) for n, t in enumerate(times))
    lists = {"in": ("a", "b", "c"), "mid": ("d",), "out": ("e", "f")}
    plan = twin.Plan(stations=tuple(PlanStation(id=s, tasks=work) for s, work in lists.items()))
    first, second = twin.schedule(
        tasks, cycle_time=10, units=4, learning_rate=0.8, plan=plan
    ).stages
    assert (first.plan.assignment, first.plan.moves) == (lists, ())
    assert (second.first_unit, second.freed, len(second.plan.moves)) == (3, ("mid",), 1)


def test_a_plateau_ends_the_gains():
    found = twin.schedule(THESIS, cycle_time=10, units=10**9, learning_rate=0.85, plateau="50%")
    assert (found.stages[-1].stations, found.method, found.optimal) == (3, "weak", True)


@pytest.mark.parametrize("experience", [0, 75.5])
def test_the_work_of_a_long_batch_equals_its_sum(experience):
    curves = Curves(np.full(4, 9.0), np.array([-1, -0.99, -0.2, 0]), np.arange(4.0), experience)
    total = math.fsum(curves.at(unit).sum() for unit in range(1, 5001))
    assert curves.work(5000) == pytest.approx(total, rel=1e-11)


def test_with_no_time_the_schedule_is_sound_and_claims_nothing_false():
    tasks = twin.read_tasks(ROOT / "config/kilbridge45.csv")
    question = {"cycle_time": 56, "units": 5000, "learning_rate": 0.9}
    rushed, best = (twin.schedule(tasks, **question, time_limit=s) for s in (1e-9, 30))
    assert (rushed.optimal, best.optimal) == (False, True)
    assert rushed.lower_bound <= best.station_cycles < rushed.station_cycles
    assert all(stage.plan.cycle_time <= 56 for stage in rushed.stages)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"learning_rate": None}, "no task has a learning rate"),
        ({"learning_rate": 85}, "the learning rate: 85 is not a share from 50% to 100%"),
        ({"learning_rate": math.nan}, "the learning rate"),
        ({"plateau": 4}, "the plateau: 4 is not a share"),
        ({"units": 0}, "the number of units must be a whole number from 1 to"),
        ({"cycle_time": -1}, "the cycle time"),
        ({"method": "best"}, "Use weak or strong"),
        ({"station_ids": ["A", "A"]}, "distinct ids"),
    ],
)
def test_a_bad_question_is_named(change, message):
    with pytest.raises(twin.InputError, match=message):
        twin.schedule(THESIS, **{"cycle_time": 10, "units": 30, "learning_rate": 0.85} | change)


def test_a_tasks_own_rate_beats_the_common_one_and_rules_out_the_weak_form():
    tasks = twin.TaskList([Task(id="a", time=8, learning_rate=1), Task(id="b", time=8)])
    question = {"cycle_time": 10, "units": 9, "learning_rate": 0.5}
    assert turns(twin.schedule(tasks, **question)) == [(1, 2), (4, 1)]
    with pytest.raises(twin.InputError, match="Use the method strong"):
        twin.schedule(tasks, **question, method="weak")
    with pytest.raises(twin.NoPlanError, match="longer than the cycle time"):
        twin.schedule(tasks, **question | {"cycle_time": 7})
