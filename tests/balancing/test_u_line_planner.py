"""What a running U-line gets from its planner, against trying every plan."""

import math

import numpy as np
import pytest

from tests.balancing.small_u_lines import SmallULine
from twin.balancing.budget import Budget
from twin.balancing.planners import Search, planner_for
from twin.line.errors import NoPlanError
from twin.line.tasks import TaskList

SCENARIOS = 8


class Running:
    """A small line with noisy beliefs, and the expected cycle time of each of its plans."""

    def __init__(self, seed, machines):
        self.line = line = SmallULine(seed)
        rng, count, shape = np.random.default_rng(seed), len(line.ids), line.plan.shape
        factors, tasks = np.ones((count, line.stations)), line.tasks
        if machines:
            factors = rng.choice((0.5, 1, 1, 2, math.inf), factors.shape)
            seconds = np.where(
                np.isinf(factors), math.inf, factors.clip(0, 2) * line.times[:, None]
            )
            by_task = dict(zip(line.ids, seconds.tolist(), strict=True))
            tasks = TaskList(
                one.model_copy(
                    update={"times": dict(zip(shape.stations, by_task[one.id], strict=True))}
                )
                for one in tasks
            )
            shape = shape.with_machines({station: station for station in shape.stations})
        self.planner = planner_for(tasks, shape)
        self.planner.warm_up()
        times = line.times * rng.lognormal(0, 0.1, (SCENARIOS, count))
        self.slowdowns = rng.uniform(0.8, 1.3, line.stations) * np.ones((SCENARIOS, 1))
        self.times = times[:, [line.ids.index(task) for task in tasks.order]]
        own = factors[np.arange(count), line.places]
        self.possible = np.isfinite(own).all(axis=1)
        work = [own.clip(0, 2) * (line.places == at) @ times.T for at in range(line.stations)]
        cycles = (np.array(work) * self.slowdowns.T[:, None]).max(axis=0).mean(axis=1)
        self.expected = np.where(self.possible, cycles, math.inf)

    def hedged(self, price, idle=(), start=None):
        prices, home = np.full(len(self.line.ids), price), self.line.plan.assignment
        search = Search(self.times, self.slowdowns, home, prices, frozenset(idle), start, 1, 0.2)
        return self.planner.hedged_plan(search, Budget(60))


@pytest.mark.parametrize("machines", [False, True])
def test_hedged_plans_are_near_the_best_and_give_stopped_stations_no_work(machines):
    gaps = []
    for seed in range(60):
        running = Running(seed, machines)
        line, stopped = running.line, seed % 5
        idle = [f"S{stopped + 1}"] if stopped < line.stations else []
        paid = line.moved[:, line.places[line.moves.argmin()] != stopped].sum(axis=1)
        costs = np.where((line.places != stopped).all(1), running.expected + 0.05 * paid, math.inf)
        plan = running.hedged(0.05, idle)
        assert (plan is None) == (costs.min() == math.inf), seed
        if plan is not None:
            assert plan == running.hedged(0.05, idle), seed
            gaps.append((costs[line.row_of(plan)] + 1e-9) / (costs.min() + 1e-9) - 1)
            later = running.hedged(0.05, idle, start=plan)
            assert costs[line.row_of(later)] <= costs[line.row_of(plan)] * 1.0001, seed
    assert len(gaps) > 30
    assert np.mean(gaps) < 0.01


def test_the_plan_in_force_stays_as_it_is_when_no_move_pays():
    for seed in range(30):
        running = Running(seed, machines=False)
        assert running.hedged(1000.0) == running.line.plan.assignment, seed


@pytest.mark.parametrize("machines", [False, True])
def test_a_quick_plan_is_found_whenever_one_exists_and_its_loads_are_right(machines):
    for seed in range(60):
        running = Running(seed, machines)
        if not running.possible.any():
            with pytest.raises(NoPlanError):
                running.planner.quick_plan()
            continue
        quick = running.planner.quick_plan()
        assert running.possible[running.line.row_of(quick)], seed
        for plan in (quick, running.line.plan.assignment):
            cycle = running.planner.loads(plan, running.times, running.slowdowns).max(1).mean()
            assert cycle == pytest.approx(running.expected[running.line.row_of(plan)]), seed
