"""Figures that several studies report, as Markdown."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean, geometric_mean, median

from benchmarks.solver.answers import exceeds
from benchmarks.solver.study import OURS, Trial


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield ""
    for cells in (headings, ["---"] * len(headings), *rows):
        yield f"| {' | '.join(map(str, cells))} |"


def grouped(trials: list[Trial], key: Callable[[Trial], str]) -> dict[str, list[Trial]]:
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial), []).append(trial)
    return groups


def mean_or_nan(values: Sequence[float]) -> float:
    return fmean(values) if values else math.nan


def solvers_in(trials: list[Trial]) -> list[str]:
    return list(dict.fromkeys(solver for trial in trials for solver in trial.answers))


def against_best_known(groups: dict[str, list[Trial]]) -> Iterator[str]:
    headings = ("Set", "Solver", "Problems", "At best known", "Of them better", "Proven", "No plan")
    rows = (
        (name, solver, *_quality(trials, solver))
        for name, trials in groups.items()
        for solver in solvers_in(trials)
    )
    return table((*headings, "Mean gap", "Worst gap", "Median s", "Mean s", "Longest s"), rows)


def _quality(trials: list[Trial], solver: str) -> tuple[object, ...]:
    """Gaps are over the problems on which the solver has a plan."""
    pairs = [(t.answers[solver], t.best_known) for t in trials if solver in t.answers]
    gaps = [answer.value / best - 1 for answer, best in pairs if answer.value < math.inf]
    seconds = [answer.seconds for answer, _ in pairs]
    return (
        len(pairs),
        sum(not exceeds(answer.value, best) for answer, best in pairs),
        sum(exceeds(best, answer.value) for answer, best in pairs),
        sum(answer.proven for answer, _ in pairs),
        len(pairs) - len(gaps),
        f"{mean_or_nan(gaps):.3%}",
        f"{max(gaps, default=math.nan):.2%}",
        *(f"{figure(seconds):.4f}" for figure in (median, fmean, max)),
    )


def speed_ratios(trials: list[Trial]) -> Iterator[str]:
    """A peer's time against our whole call, on the problems that the peer proves."""
    rows = []
    for peer in solvers_in(trials)[1:]:
        pairs = [
            (trial.answers[OURS], trial.answers[peer])
            for trial in trials
            if peer in trial.answers and trial.answers[peer].proven
        ]
        if pairs:
            ratio = geometric_mean(theirs.seconds / ours.seconds for ours, theirs in pairs)
            whole = geometric_mean(
                (theirs.seconds + theirs.building_seconds) / ours.seconds for ours, theirs in pairs
            )
            unproven = sum(not ours.proven for ours, _ in pairs)
            rows.append((peer, len(pairs), unproven, f"{ratio:.1f}", f"{whole:.1f}"))
    headings = ("Peer", "It proves", f"Of them {OURS} doesn't", "Time ratio (geometric mean)")
    if rows:
        yield from table((*headings, "With the time to build its model"), rows)
