"""A chain of quick rebalances while three task times drift each cycle."""

import math
import random
from collections.abc import Iterator
from functools import partial
from itertools import product

import twin
from benchmarks.solver import answers, cp_sat_peer
from benchmarks.solver.answers import Answer, WrongAnswerError, exceeds
from benchmarks.solver.data import scholl_line
from benchmarks.solver.disturbances import with_three_drifted
from benchmarks.solver.study import CP_SAT, OURS, Options, Study, Trial
from benchmarks.solver.tables import grouped, mean_or_nan, table

_LINES = (
    ("KILBRID", 7),
    ("WARNECKE", 12),
    ("TONGE70", 10),
    ("ARC83", 12),
    ("LUTZ3", 14),
    ("MUKHERJE", 16),
    ("ARC111", 13),
    ("BARTHOLD", 10),
    ("BARTHOL2", 27),
    ("SCHOLL", 25),
)
_CYCLES = 20
_SCALE = 100
"""Drifted times are rounded for CP-SAT's sake, so short ones are first made long enough."""
_SECONDS = 0.1
_FRESH_SECONDS = 1
_PEER_SECONDS = 2
_NEAR = 1.01
_FRESH = "fresh"


def _trials(options: Options, slack: float | None = None) -> Iterator[Trial]:
    """Every cycle is rebalanced, since the next starts from it. `every` thins the comparisons.

    With `slack`, a rebalance need only come that near to the fresh solve.
    """
    compared = options.sample(product(_LINES, range(1, _CYCLES + 1)))
    for graph, stations in dict.fromkeys(line for line, _ in compared):
        cycles = [cycle for line, cycle in compared if line == (graph, stations)]
        draw, tasks = random.Random(graph), scholl_line(graph)
        tasks = tasks.with_times({task: time * _SCALE for task, time in tasks.times.items()})
        fresh_seconds = _FRESH_SECONDS * options.time_scale
        plan = twin.balance(tasks, stations=stations, time_limit=fresh_seconds)
        for cycle in range(1, max(cycles) + 1):
            tasks, old = with_three_drifted(tasks, draw), plan
            fresh = goal = None
            if slack is not None:
                fresh = answers.shortest_cycle(tasks, stations, _SECONDS * options.time_scale)
                goal = math.floor(fresh.value * slack)
            plan, ours = answers.rebalanced(tasks, old, _SECONDS * options.time_scale, goal=goal)
            if cycle not in cycles:
                continue
            name = f"{graph} on {stations}"
            found = {
                OURS: ours,
                _FRESH: fresh or answers.shortest_cycle(tasks, stations, fresh_seconds),
            }
            if CP_SAT in options.peers:
                found[CP_SAT] = cp_sat_peer.fewest_moves(
                    tasks,
                    old.assignment,
                    max(round(ours.value), goal or 0),
                    _PEER_SECONDS * options.time_scale,
                )
                _check_moves(name, ours, found[CP_SAT])
            yield Trial(f"{name}, cycle {cycle}", name, found)


def _check_moves(name: str, ours: Answer, theirs: Answer) -> None:
    if theirs.value == math.inf:
        return
    for one, other in ((ours, theirs), (theirs, ours)):
        if one.fewest_moves and other.moves < one.moves:
            raise WrongAnswerError(f"{name}: {one.moves} moves are proven, but {other.moves} do")


def _summary(trials: list[Trial]) -> Iterator[str]:
    lines = grouped(trials, lambda trial: trial.group) | {"All": trials}
    yield from table(
        ("Line", "Cycles", "Within 1% of fresh", "Mean gap", "Worst gap", "Mean moves", "Mean s"),
        ((name, *_against_fresh(group)) for name, group in lines.items()),
    )
    if CP_SAT in trials[0].answers:
        counts = ("CP-SAT has a plan", f"{OURS} moves fewer", "As many", "More")
        yield from table(
            ("Line", *counts, f"Mean moves there, {OURS}", "CP-SAT"),
            ((name, *_against_cp_sat(group)) for name, group in lines.items()),
        )


def _against_fresh(trials: list[Trial]) -> tuple[object, ...]:
    ours = [trial.answers[OURS] for trial in trials]
    ratios = [trial.answers[OURS].value / trial.answers[_FRESH].value for trial in trials]
    return (
        len(trials),
        f"{mean_or_nan([not exceeds(ratio, _NEAR) for ratio in ratios]):.1%}",
        f"{mean_or_nan(ratios) - 1:.3%}",
        f"{max(ratios) - 1:.2%}",
        f"{mean_or_nan([answer.moves for answer in ours]):.1f}",
        f"{mean_or_nan([answer.seconds for answer in ours]):.4f}",
    )


def _against_cp_sat(trials: list[Trial]) -> tuple[object, ...]:
    moves = [
        (trial.answers[OURS].moves, trial.answers[CP_SAT].moves)
        for trial in trials
        if trial.answers[CP_SAT].value < math.inf
    ]
    return (
        f"{len(moves)} of {len(trials)}",
        sum(ours < theirs for ours, theirs in moves),
        sum(ours == theirs for ours, theirs in moves),
        sum(ours > theirs for ours, theirs in moves),
        f"{mean_or_nan([ours for ours, _ in moves]):.1f}",
        f"{mean_or_nan([theirs for _, theirs in moves]):.1f}",
    )


DRIFT = Study(
    f"Three times drift by up to 20% a cycle: rebalancing in {_SECONDS} s, against a fresh "
    f"{_FRESH_SECONDS} s solve and the moves that CP-SAT finds in {_PEER_SECONDS} s",
    _trials,
    _summary,
)
DRIFT_TO_A_GOAL = Study(
    f"The same drift, where a rebalance need only come within 1% of a fresh {_SECONDS} s solve",
    partial(_trials, slack=_NEAR),
    _summary,
)
