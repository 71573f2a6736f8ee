"""The U-line's solver, against trying every plan."""

import random

import numpy as np
import pytest

import twin
from tests.balancing.small_u_lines import SmallULine
from twin.balancing.budget import Budget
from twin.balancing.checker import violations
from twin.balancing.graph import Graph
from twin.balancing.straight.moving import Moving
from twin.balancing.straight.problem import Problem
from twin.balancing.u_line.fitting import UFitting
from twin.balancing.u_line.move_search import MoveSearch
from twin.balancing.u_line.plans import u_line_solver
from twin.line.errors import InputError, NoPlanError
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList

SEEDS = range(150)


def test_a_station_takes_both_ends_of_a_chain():
    tasks = TaskList(
        [
            Task(id="a", time=3),
            Task(id="b", time=6, after=("a",)),
            Task(id="c", time=3, after=("b",)),
        ]
    )
    plan = twin.balance(tasks, cycle_time=6, layout="u")
    assert [(one.tasks, one.return_tasks) for one in plan.stations] == [
        (("a",), ("c",)),
        (("b",), ()),
    ]
    assert len(twin.balance(tasks, cycle_time=6).stations) == 3


def test_the_shortest_cycle_and_the_fewest_stations_are_found_and_proven():
    for seed in SEEDS:
        line = SmallULine(seed)
        plan = twin.balance(line.tasks, stations=line.stations, layout="u")
        assert plan.optimal, seed
        assert plan.cycle_time == pytest.approx(line.cycles.min()), seed
        working = sum(bool(one.tasks or one.return_tasks) for one in plan.stations)
        assert working == min(line.stations, len(line.ids)), seed

        cycle_time = line.draw.choice([line.cycles.min(), line.draw.choice(line.cycles)]) or 1
        plan = twin.balance(line.tasks, cycle_time=float(cycle_time), layout="u")
        assert plan.optimal, seed
        assert plan.cycle_time <= cycle_time + 1e-9, seed
        assert len(plan.stations) == line.places[line.meeting(cycle_time)].max(1).min() + 1, seed


@pytest.mark.parametrize("changeovers", [False, True])
def test_rebalancing_costs_least_and_changes_no_leg_without_need(changeovers):
    for seed in SEEDS:
        line = SmallULine(seed, changeovers)
        limit = line.draw.choice((None, None, 0, 1, 2, 4))
        goal = line.draw.choice((None, float(np.quantile(line.cycles, 0.02)) or 1))
        allowed = line.moves <= (len(line.ids) if limit is None else limit)
        allowed &= line.meeting(goal or line.cycles[allowed].min())
        if not allowed.any():
            with pytest.raises(NoPlanError):
                twin.rebalance(line.tasks, line.plan, cycle_time=goal, max_moves=limit)
            continue
        plan = twin.rebalance(line.tasks, line.plan, cycle_time=goal, max_moves=limit)
        row, costs = line.row_of(plan.assignment), 100 * line.moved @ line.changeovers + line.moves
        assert allowed[row], seed
        assert plan.fewest_moves, seed
        assert plan.optimal or goal, seed
        assert costs[row] == costs[allowed].min(), seed
        assert len(plan.moves) == line.moves[row], seed
        new_legs = ((line.slots < line.stations) != (line.home < line.stations)).sum(axis=1)
        assert new_legs[row] == new_legs[(line.places == line.places[row]).all(1)].min(), seed


@pytest.mark.parametrize("megabytes", [500, 0.002])
def test_the_searches_are_exact_on_unequal_stations_and_with_no_memory(megabytes):
    u_line_solver()
    for seed in (seed for seed in range(400) if seed % 5 in (0, 1, 4)):
        line = SmallULine(seed)
        graph = Graph.of(line.tasks)
        columns = [line.ids.index(task) for task in graph.ids]
        problem = Problem(graph, line.times[columns].astype(np.int64))
        capacities = line.draw.choice(line.loads).astype(np.int64)
        capacities[line.draw.randrange(line.stations)] += line.draw.randint(-1, 1)
        capacities = capacities.clip(0)
        fits, places = (line.loads <= capacities).all(axis=1), line.places[:, columns]
        budget = Budget(60, megabytes=megabytes)

        outcome = UFitting(problem, capacities, budget).run(budget)
        assert outcome.refuted == (not fits.any()), seed
        if fits.any():
            assert (places[fits] == outcome.places).all(axis=1).any(), seed
            moving = Moving.of(places[line.moves.argmin()].astype(np.int64))
            fewest = int(line.moves[fits].min())
            search = MoveSearch(problem.ends, capacities, moving, budget)
            found = search.run(fewest, budget).places
            assert (places[fits & (line.moves == fewest)] == found).all(axis=1).any(), seed
            assert search.run(fewest - 1, budget).refuted, seed


def _long_line(count):
    draw = random.Random(count)
    return TaskList(
        Task(
            id=f"T{task}",
            time=draw.uniform(1, 60),
            after=tuple(
                {f"T{draw.randrange(max(task - 20, 0), task)}" for _ in range(2 * bool(task))}
            ),
        )
        for task in range(count)
    )


@pytest.mark.parametrize("effort", [0, 0.001, 0.05])
def test_a_search_cut_short_gives_a_sound_plan_and_claims_no_proof(effort):
    tasks, solver, shape = _long_line(1000), u_line_solver(), Shape.numbered("u", 150)
    first = solver.shortest_cycle(tasks, shape, Budget(60, effort))
    again = solver.nearest_plan(tasks, shape, first.assignment, None, 5, Budget(60, effort))
    fewest = solver.fewest_stations(tasks, 61, Budget(60, effort))
    for result in (first, again, fewest):
        assert not violations(tasks, result.assignment, result.shape)
    assert not first.optimal
    assert first.lower_bound == pytest.approx(tasks.total_time / 150)
    assert not fewest.optimal
    assert tasks.total_time / 61 <= fewest.lower_bound < fewest.shape.positions


def test_a_known_plan_is_kept_when_there_is_no_time_to_search():
    line = next(
        one for one in map(SmallULine, SEEDS) if one.cycles[one.moves == 0][0] > one.cycles.min()
    )
    known = twin.rebalance(line.tasks, line.plan).assignment
    result = u_line_solver().nearest_plan(
        line.tasks, line.plan.shape, line.plan.assignment, None, None, Budget(0), known
    )
    assert line.cycles[line.row_of(result.assignment)] == pytest.approx(line.cycles.min())
    assert not result.fewest_moves


def test_times_by_machine_are_never_ignored():
    tasks = TaskList([Task(id="a", time=1, times={"press": 2})])
    with pytest.raises(InputError, match="machine"):
        u_line_solver().fewest_stations(tasks, 5, Budget(1))
