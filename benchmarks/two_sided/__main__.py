"""TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.two_sided STUDY [SECONDS]"""

import argparse
from collections.abc import Iterator
from functools import partial

import twin
from benchmarks.two_sided.cp_sat import fewest_moves
from benchmarks.two_sided.published import BEST_CYCLES, BEST_POSITIONS, RECONFIGURATIONS, problem
from twin.balancing.methods import METHODS
from twin.line.plan import PlanStation

_MOST_TASKS_FOR_CP_SAT = 24
_balance = partial(twin.balance, layout="two_sided")


def positions(seconds: float) -> Iterator[str]:
    yield "method: at the best known, proven, stations in all, longest seconds"
    for method in (name for name in METHODS["two_sided"] if name != "beam"):
        plans = [
            (_balance(problem(name), cycle_time=cycle, method=method, time_limit=seconds), best)
            for name, cases in BEST_POSITIONS.items()
            for cycle, best in cases.items()
        ]
        reached = sum(plan.shape.positions <= best for plan, best in plans)
        proven = sum(plan.optimal for plan, _ in plans)
        stations = sum(len(plan.stations) for plan, _ in plans)
        longest = max(plan.seconds for plan, _ in plans)
        yield f"{method}: {reached} of {len(plans)}, {proven}, {stations}, {longest}"


def cycles(seconds: float) -> Iterator[str]:
    yield "problem, positions: best known, ours, lower bound, seconds"
    rows = []
    for name, cases in BEST_CYCLES.items():
        for count, best in cases.items():
            plan = _balance(problem(name), stations=count, time_limit=seconds)
            rows.append((plan.cycle_time <= best, plan.cycle_time < best, plan.optimal))
            yield f"{name}, {count}: {best}, {plan.cycle_time}, {plan.lower_bound}, {plan.seconds}"
    reached, better, proven = map(sum, zip(*rows, strict=True))
    yield f"{reached} of {len(rows)} at the best known, {better} of them better; {proven} proven"


def moves(seconds: float) -> Iterator[str]:
    """Where the beam search misses the paper's cycle, the default is asked for what it reached."""
    yield "problem, positions: the paper's moves; then moves@cycle"
    for name, cases in RECONFIGURATIONS.items():
        tasks = problem(name)
        for count, (before, after, published) in cases.items():
            old = _starting_plan(tasks, count, before)
            rebalance = partial(twin.rebalance, tasks, old, time_limit=seconds)
            beam, ours = rebalance(cycle_time=after, method="beam"), rebalance(cycle_time=after)
            plans = {"start": old, "auto": ours, "beam": beam}
            if beam.cycle_time > after and beam.moves:
                plans["auto at the beam's cycle"] = rebalance(cycle_time=beam.cycle_time)
            row = [f"{label} {len(plan.moves)}@{plan.cycle_time}" for label, plan in plans.items()]
            if len(tasks) <= _MOST_TASKS_FOR_CP_SAT:
                row.append(f"CP-SAT {fewest_moves(tasks, old, after)}")
            yield f"{name}, {count}: {published}@{after}; {', '.join(row)}" + (
                ", proven" if ours.fewest_moves else ""
            )


def _starting_plan(tasks: twin.TaskList, count: int, cycle: int) -> twin.Plan:
    """The paper's are not published. This is PR_BDP's, with two stations at every position."""
    plan = _balance(tasks, cycle_time=cycle, method="pr_bdp")
    if plan.shape.positions > count:
        plan = _balance(tasks, cycle_time=cycle)
    lists = {(station.position, station.side): station.tasks for station in plan.stations}
    stations = tuple(
        PlanStation(id=f"{at}{side}", position=at, side=side, tasks=lists.get((at, side), ()))
        for at in range(1, count + 1)
        for side in ("L", "R")
    )
    return plan.model_copy(update={"stations": stations})


if __name__ == "__main__":
    studies = {"positions": (positions, 2), "cycles": (cycles, 10), "moves": (moves, 5)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("seconds", type=float, nargs="?")
    asked = parser.parse_args()
    study, usual_seconds = studies[asked.study]
    for line in study(asked.seconds or usual_seconds):
        print(line, flush=True)
