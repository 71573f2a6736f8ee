"""The solver beside CP-SAT, on Scholl's lines of 45 to 150 tasks and 6 to 15 stations.

Run `TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.solver` on an idle machine.
"""

import csv
import os
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import twin
from twin.balancing.budget import Budget
from twin.balancing.graph import Graph
from twin.balancing.straight.solver import resolve
from twin.balancing.warmup import warm_up
from twin.line.plan import Assignment

SECONDS = 1.0
STATIONS = (6, 9, 12, 15)
EFFORTS = (0.01, 0.03)
TOLERANCE = 0.005


class Case(NamedTuple):
    tasks: twin.TaskList
    stations: int
    best_known: int


class Answer(NamedTuple):
    cycle_time: float
    moves: int
    proven: bool
    seconds: float


def cp_sat(
    tasks: twin.TaskList, stations: int, seconds: float, old: Assignment | None = None
) -> Answer:
    """The shortest cycle for whole-numbered times and then, given `old`, the fewest moves."""
    times = {task: round(time) for task, time in tasks.times.items()}
    total = sum(times.values())
    model = cp_model.CpModel()
    least = max(-(-total // stations), *times.values())
    # Filling stations in any order meets this, and a plan in force meets its own cycle time.
    most = total // stations + max(times.values())
    if old:
        most = max(sum(times[task] for task in work) for work in old.values())
    cycle = model.new_int_var(least, most, "cycle")
    at = {task: [model.new_bool_var("") for _ in range(stations)] for task in times}
    place = {task: model.new_int_var(0, stations - 1, "") for task in times}
    for task in tasks:
        model.add_exactly_one(at[task.id])
        model.add_map_domain(place[task.id], at[task.id])
        for earlier in task.after:
            model.add(place[earlier] <= place[task.id])
    for station in range(stations):
        model.add(sum(time * at[task][station] for task, time in times.items()) <= cycle)
    stays = [at[task][k] for k, work in enumerate((old or {}).values()) for task in work]
    for stay in stays:
        model.add_hint(stay, True)
    moves = len(stays) - sum(stays)
    model.minimize(cycle * (len(stays) + 1) + moves)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    # In short runs on these lines, the LP and a full presolve cost more than they give.
    solver.parameters.linearization_level = 0
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = 0
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(float("inf"), 0, False, solver.wall_time)
    longest = max(
        sum(time for task, time in times.items() if solver.value(at[task][station]))
        for station in range(stations)
    )
    return Answer(longest, solver.value(moves), status == cp_model.OPTIMAL, solver.wall_time)


def scholl_cases(data: Path) -> Iterator[Case]:
    with (data / "benchmarks/salbp2_optima.csv").open() as file:
        for row in csv.DictReader(file):
            if int(row["stations"]) in STATIONS:
                tasks = twin.read_tasks(data / f"benchmarks/scholl/{row['graph']}.IN2")
                if 45 <= len(tasks) <= 150:
                    yield Case(tasks, int(row["stations"]), int(row["cycle_time_ub"]))


def with_three_longer(tasks: twin.TaskList, draw: random.Random) -> twin.TaskList:
    chosen = draw.sample(tasks.order, 3)
    return tasks.with_times({t: round(tasks.times[t] * draw.uniform(1.6, 2)) for t in chosen})


def compare_balancing(cases: list[Case]) -> list[twin.Plan]:
    plans = [twin.balance(c.tasks, stations=c.stations, time_limit=SECONDS) for c in cases]
    ours = [Answer(plan.cycle_time, 0, plan.optimal, plan.seconds) for plan in plans]
    theirs = [cp_sat(case.tasks, case.stations, SECONDS) for case in cases]
    print(f"Shortest cycle: {len(cases)} lines, {SECONDS:g} s each, against the published optima")
    for name, answers in (("twin", ours), ("CP-SAT", theirs)):
        _report(name, answers, [case.best_known for case in cases])
    return plans


def compare_rebalancing(cases: list[Case], plans: list[twin.Plan]) -> None:
    draw = random.Random(1)
    ours, theirs = [], []
    for case, old in zip(cases, plans, strict=True):
        tasks = with_three_longer(case.tasks, draw)
        new = twin.rebalance(tasks, old, time_limit=SECONDS)
        proven = new.optimal and new.fewest_moves
        ours.append(Answer(new.cycle_time, len(new.moves), proven, new.seconds))
        theirs.append(cp_sat(tasks, case.stations, SECONDS, old.assignment))
    pairs = list(zip(ours, theirs, strict=True))
    print("Rebalance after three tasks grow by 60 to 100%, against the better of the two")
    for name, answers in (("twin", ours), ("CP-SAT", theirs)):
        _report(name, answers, [min(a.cycle_time, b.cycle_time) for a, b in pairs])
    ties = [(a.moves, b.moves) for a, b in pairs if a.cycle_time == b.cycle_time]
    print(
        f"  on the {len(ties)} with equal cycle times, mean moves: "
        f"twin {fmean(a for a, _ in ties):.1f}, CP-SAT {fmean(b for _, b in ties):.1f}"
    )


def measure_live(cases: list[Case], plans: list[twin.Plan]) -> None:
    draw = np.random.default_rng(1)
    best: list[float] = []
    answers: dict[float, list[Answer]] = {effort: [] for effort in EFFORTS}
    for case, plan in zip(cases, plans, strict=True):
        graph = Graph.of(case.tasks)
        home = graph.places(plan.assignment)
        times = np.array([case.tasks.times[task] for task in graph.ids])
        steady, grown, slowed = np.ones(case.stations), times.copy(), np.ones(case.stations)
        grown[draw.choice(len(times), 3, replace=False)] *= draw.uniform(1.6, 2, 3)
        slowed[draw.integers(case.stations)] = 1.3
        drifted = times * draw.uniform(0.8, 1.2, len(times))
        for now, slowdowns in ((grown, steady), (times, slowed), (drifted, steady)):
            cycles = []
            for effort, tolerance in (*((e, TOLERANCE) for e in EFFORTS), (0.3, 0.0)):
                started = time.perf_counter()
                places = resolve(graph, now, slowdowns, home, Budget(60, effort), tolerance)
                seconds = time.perf_counter() - started
                cycles.append((np.bincount(places, now, case.stations) * slowdowns).max())
                if effort in answers:
                    moves = int((places != home).sum())
                    answers[effort].append(Answer(cycles[-1], moves, False, seconds))
            best.append(min(cycles))
    print(f"Live re-solve: {len(best)} disturbances, tolerance {TOLERANCE:.1%}, against effort 0.3")
    for effort, found in answers.items():
        gaps = _gaps(found, best)
        print(
            f"  effort {effort}: mean gap {fmean(gaps):.2%}, worst {max(gaps):.2%}, "
            f"mean moves {fmean(answer.moves for answer in found):.1f}, "
            f"mean {fmean(answer.seconds for answer in found):.3f} s"
        )


def _gaps(answers: list[Answer], best: list[float]) -> list[float]:
    return [answer.cycle_time / cycle - 1 for answer, cycle in zip(answers, best, strict=True)]


def _report(name: str, answers: list[Answer], best: list[float]) -> None:
    gaps = [gap for gap in _gaps(answers, best) if gap < float("inf")]
    print(
        f"  {name:<7} best cycle {sum(gap <= 0 for gap in gaps)}, "
        f"proven {sum(answer.proven for answer in answers)}, no plan {len(answers) - len(gaps)}, "
        f"mean gap {fmean(gaps):.3%}, median {median(answer.seconds for answer in answers):.3f} s",
        flush=True,
    )


def main() -> None:
    data = os.environ.get("TWIN_DATA")
    if not data:
        sys.exit("Set TWIN_DATA to the folder that holds benchmarks/.")
    warm_up()
    cases = list(scholl_cases(Path(data)))
    plans = compare_balancing(cases)
    compare_rebalancing(cases, plans)
    measure_live(cases, plans)


if __name__ == "__main__":
    main()
