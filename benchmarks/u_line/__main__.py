"""Scholl's problems as U-lines: fewest stations, shortest cycle, and fewest moves."""

import argparse
import math
import random
from collections.abc import Iterator, Sequence
from statistics import fmean, median

import twin
from benchmarks.solver.data import rows_of, scholl_line
from benchmarks.solver.disturbances import with_three_longer
from benchmarks.solver.study import CP_SAT, OURS, Trial
from benchmarks.solver.tables import speed_ratios, table
from benchmarks.u_line.answers import Question, our_answer
from benchmarks.u_line.cp_sat_peer import cp_sat_answer
from twin.balancing.layouts import solver_for

_SECONDS = 1
# A rebalanced line must come this near the shortest cycle that is found for it.
_GOAL = 1.02


def _stations() -> Iterator[tuple[str, Question, int]]:
    for row in rows_of("salbp1_optima.csv"):
        question = Question(scholl_line(row["graph"]), _SECONDS, cycle_time=int(row["cycle_time"]))
        yield f"{row['graph']} at {row['cycle_time']}", question, int(row["stations"])


def _cycles() -> Iterator[tuple[str, Question, int]]:
    for row in rows_of("salbp2_optima.csv"):
        question = Question(scholl_line(row["graph"]), _SECONDS, stations=int(row["stations"]))
        yield f"{row['graph']} on {row['stations']}", question, int(row["cycle_time_ub"])


def _moves() -> Iterator[tuple[str, Question, int]]:
    """Every fifth of the shortest-cycle problems, after three of its tasks have grown."""
    for name, (tasks, _, _, stations, _), _ in list(_cycles())[::5]:
        old = twin.balance(tasks, stations=stations, layout="u", time_limit=_SECONDS)
        changed = with_three_longer(tasks, random.Random(name))
        best = twin.balance(changed, stations=stations, layout="u", time_limit=_SECONDS)
        goal = math.ceil(best.cycle_time * _GOAL)
        yield name, Question(changed, _SECONDS, goal, stations, old), len(tasks)


STUDIES = {"stations": _stations, "cycle": _cycles, "moves": _moves}


def _against_straight(trials: list[Trial]) -> Iterator[str]:
    gains = [1 - trial.answers[OURS].value / trial.best_known for trial in trials]
    counts = [sum(gain > 0 for gain in gains), gains.count(0), sum(gain < 0 for gain in gains)]
    headings = ("Better than straight", "Equal", "Worse", "Mean gain", "Greatest gain")
    yield from table(headings, [(*counts, f"{fmean(gains):.2%}", f"{max(gains):.2%}")])
    for trial in trials:
        if not (ours := trial.answers[OURS]).proven:
            yield f"Open: {trial.problem}, from {ours.lower_bound:g} to {ours.value:g}"


def _row(name: str, solver: str, trials: list[Trial]) -> tuple[object, ...]:
    answers = [trial.answers[solver] for trial in trials]
    bests = [min(answer.value for answer in trial.answers.values()) for trial in trials]
    seconds = [answer.seconds for answer in answers]
    return (
        name,
        solver,
        len(trials),
        sum(answer.value == best < math.inf for answer, best in zip(answers, bests, strict=True)),
        sum(answer.proven for answer in answers),
        sum(answer.value == math.inf for answer in answers),
        *(f"{figure(seconds):.4f}" for figure in (median, fmean, max)),
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.u_line", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument(
        "--peer-every", type=int, default=6, metavar="N", help="CP-SAT gets each Nth; 0 for none"
    )
    parsed = parser.parse_args(arguments)
    solver_for("u")
    for study in parsed.studies:
        trials = []
        every = min(parsed.peer_every, 2) if study == "moves" else parsed.peer_every
        for number, (name, question, most) in enumerate(STUDIES[study]()):
            answers = {OURS: our_answer(question)}
            if every > 0 and number % every == 0:
                answers[CP_SAT] = cp_sat_answer(question, most)
            trials.append(Trial(name, study, answers, best_known=most))
        print(f"\n## {study}, {_SECONDS} s each")
        rows = [_row("All", OURS, trials)]
        if sample := [trial for trial in trials if CP_SAT in trial.answers]:
            rows += [_row("Sample", solver, sample) for solver in (OURS, CP_SAT)]
        headings = ("Set", "Solver", "Problems", "Best of the two", "Proven", "No plan")
        lines = [
            *table((*headings, "Median s", "Mean s", "Longest s"), rows),
            *speed_ratios(sample),
        ]
        print(
            *lines, *(() if study == "moves" else _against_straight(trials)), sep="\n", flush=True
        )


if __name__ == "__main__":
    main()
