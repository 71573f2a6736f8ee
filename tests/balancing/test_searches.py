"""Each search on its own, however it is steered or interrupted, against a plain dynamic program."""

import random
from functools import cache

import numpy as np
import pytest

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.straight.ends import BACK, EITHER, FRONT
from twin.balancing.straight.fitting import fit
from twin.balancing.straight.limits import WHOLE, limits_of
from twin.balancing.straight.move_search import MoveSearch
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.packing import Packing
from twin.balancing.straight.problem import Problem
from twin.balancing.straight.station_search import StationSearch
from twin.balancing.straight.styles import STYLES
from twin.line.tasks import Task, TaskList

pytestmark = pytest.mark.usefixtures("kernels")


def random_problem(draw, count):
    """Times are few and alike, or so long that the tables of sums must round them."""
    longest, density = draw.choice((4, 30, 10**7)), draw.choice((0.1, 0.2, 0.4))
    tasks = [
        Task(id=str(j), time=1, after=tuple(str(i) for i in range(j) if draw.random() < density))
        for j in range(count)
    ]
    times = np.array([draw.randint(0, longest) for _ in tasks])
    return Problem(Graph.of(TaskList(tasks)), times)


def least_cost(problem, capacities, moving=None):
    """Adds one task at a time to the open station, or closes it. Infinite if nothing fits."""
    before = [sum(1 << task for task in tasks) for tasks in problem.graph.predecessors]
    times, everything = problem.times.tolist(), (1 << len(before)) - 1

    @cache
    def rest(done, station, free):
        if done == everything:
            return 0
        last = station + 1 == len(capacities)
        best = np.inf if last else rest(done, station + 1, int(capacities[station + 1]))
        for task, needed in enumerate(before):
            if not done >> task & 1 and done & needed == needed and times[task] <= free:
                cost = moving.costs[task] * (moving.home[task] != station) if moving else 0
                best = min(best, cost + rest(done | 1 << task, station, free - times[task]))
        return best

    return rest(0, 0, int(capacities[0]))


def near_capacities(draw, problem):
    stations = draw.randint(3, 6)
    shares = np.array([draw.choice((1, 1, 1, 0.6, 1.3)) for _ in range(stations)])
    return (problem.total * draw.uniform(1, 1.08) * shares / shares.sum()).astype(np.int64) + 1


def assert_fits(problem, places, capacities):
    assert (problem.loads(places, len(capacities)) <= capacities).all()
    for task, before in enumerate(problem.graph.predecessors):
        assert (places[before] <= places[task]).all()


def test_every_style_agrees_on_what_fits():
    answers = []
    for seed in range(120):
        draw = random.Random(seed)
        problem = random_problem(draw, 12)
        capacities = near_capacities(draw, problem)
        answers.append(least_cost(problem, capacities) == 0)
        assert fit(problem, capacities, Budget(60)).refuted != answers[-1]
        limits = limits_of(problem.ends, capacities)
        hasty = [STYLES[0]._replace(end=end, batch=0, brood=0) for end in (FRONT, BACK, EITHER)]
        for style in (*STYLES, *hasty):
            guide = style.guide(problem.ends, int(capacities.max()))
            search = StationSearch(problem.ends, limits, guide, Budget(60, effort=0.01))
            while not (outcome := search.run(len(capacities), Budget(60).at_most(1))).settled:
                pass
            assert outcome.refuted != answers[-1], (seed, style)
            if answers[-1]:
                assert_fits(problem, outcome.places, capacities)
    assert 30 < sum(answers) < 90


@pytest.mark.parametrize("end", [FRONT, BACK, EITHER])
def test_the_move_search_finds_the_least_cost_from_any_end(end):
    for seed in range(60):
        draw = random.Random(seed)
        problem = random_problem(draw, 11)
        capacities = near_capacities(draw, problem)
        home = np.sort([draw.randrange(len(capacities)) for _ in problem.times])
        changeovers = np.array([draw.choice((0, 1, 3, 1000)) for _ in home]) if seed % 2 else None
        moving, limits = Moving.of(home, changeovers), limits_of(problem.ends, capacities)
        search = MoveSearch(problem.ends, limits, moving, end, Budget(60, effort=0.01))
        best, limit = np.inf, int(moving.costs.sum())
        while (places := search.run(limit, Budget(60)).places) is not None:
            assert_fits(problem, places, capacities)
            best = moving.cost(places)
            assert best <= limit
            limit = best - 1
        assert best == least_cost(problem, capacities, moving), seed


def test_no_load_outweighs_a_station_on_a_packing_scale():
    loads = np.indices((2,) * 12).reshape(12, -1).T
    for seed in range(60):
        draw = random.Random(seed)
        capacity = draw.choice((7, 50, 10**9))
        times = np.array([draw.randint(0, capacity * 2 // 3) for _ in range(12)])
        packing = Packing(times, capacity, np.array([draw.random() < 0.8 for _ in times]))
        packing.run(Budget(60, effort=draw.choice((1e-4, 1))))
        assert (loads[loads @ times <= capacity] @ packing.weights).max() <= WHOLE


def test_packing_proves_what_sums_and_thirds_cannot():
    # Seven tasks of 26 go three to a station, so they need three, though two hold their sum.
    packing = Packing(np.full(7, 26), 100, np.ones(7, np.bool_))
    assert packing.run(Budget(60))
    assert packing.weights.sum() == pytest.approx(7 / 3 * WHOLE)
