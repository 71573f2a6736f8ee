"""The ENCORE experiments of Li's thesis, with the default method beside its two.

All methods start from one plan and see the same times. Then each follows its own chain of plans.
"""

import random
from collections.abc import Iterable, Iterator
from itertools import cycle, product
from statistics import fmean, geometric_mean

import twin
from benchmarks.solver.answers import exceeds, rebalanced
from benchmarks.solver.data import rows_of, scholl_line
from benchmarks.solver.disturbances import with_all_reduced
from benchmarks.solver.study import OURS, Options, Study, Trial
from benchmarks.solver.tables import grouped, table

_SCRATCH = "salome"
METHODS = (OURS, "encore", _SCRATCH)

# Section 4.2.5. The thesis solves each to proof, and has no time limit.
_SMALL_LINES = ("HESKIA", "KILBRID", "ARC83")
_STATIONS = 8
_LOT_SIZES = (10, 20, 30)
_REDUCTION = (0.8 * 0.02, 0.02)
_PROOF_SECONDS = 2

# Section 4.3, at its shortest time limit. The thesis names neither its 25 problems nor how far a
# task's learning rate may be from the line's. Each problem here gets one rate and episode count.
_LARGE_LINES = ("ARC111", "BARTHOLD", "BARTHOL2", "SCHOLL")
_PROBLEMS = 25
_RATES = (0.05, 0.1, 0.15)
_RATE_SPREAD = 0.2
_EPISODES = (1, 2, 3)
_EPISODE_SECONDS = 1


def _chain(
    name: str, first: twin.Plan, series: Iterable[twin.TaskList], seconds: float, best: float
) -> Iterator[Trial]:
    """`best` is a cycle time of the first times. Times only fall, so it can always be met."""
    plans = dict.fromkeys(METHODS, first)
    for step, tasks in enumerate(series, start=1):
        found = {}
        for method in METHODS:
            plans[method], found[method] = rebalanced(tasks, plans[method], seconds, method)
        yield Trial(f"{name}, step {step}", name, found, best_known=best)


def _reductions(graph: str, steps: int, least: float, most: float) -> Iterator[twin.TaskList]:
    draw, tasks = random.Random(graph), scholl_line(graph)
    for _ in range(steps):
        tasks = with_all_reduced(tasks, draw, least, most)
        yield tasks


def _rounded(tasks: twin.TaskList) -> twin.TaskList:
    return tasks.with_times({task: round(time, 2) for task, time in tasks.times.items()})


def _lot_trials(options: Options) -> Iterator[Trial]:
    seconds = _PROOF_SECONDS * options.time_scale
    for rounded, graph in options.sample(product((False, True), _SMALL_LINES)):
        first = twin.balance(scholl_line(graph), stations=_STATIONS, time_limit=seconds)
        series = _reductions(graph, max(_LOT_SIZES), *_REDUCTION)
        name = f"{graph}, {'2 decimals' if rounded else 'unrounded'}"
        yield from _chain(
            name, first, map(_rounded, series) if rounded else series, seconds, first.cycle_time
        )


def _episode_trials(options: Options) -> Iterator[Trial]:
    seconds = _EPISODE_SECONDS * options.time_scale
    rows = [row for row in rows_of("salbp2_optima.csv") if row["graph"] in _LARGE_LINES]
    chosen = zip(random.Random(0).sample(rows, _PROBLEMS), cycle(product(_RATES, _EPISODES)))
    for row, (rate, episodes) in options.sample(chosen):
        graph, stations = row["graph"], int(row["stations"])
        first = twin.balance(scholl_line(graph), stations=stations, time_limit=seconds)
        series = _reductions(graph, episodes, rate * (1 - _RATE_SPREAD), rate * (1 + _RATE_SPREAD))
        name = f"{graph} on {stations}, rate {rate}"
        yield from _chain(name, first, series, seconds, int(row["cycle_time_ub"]))


def _against_scratch(groups: dict[str, list[Trial]]) -> Iterator[str]:
    """Where a method runs into the time limit, its time says only that it needed at least that."""
    ratios = ("Times faster, in total", "Geometric mean")
    cycles = ("Cycle shorter", "Longer", "Mean difference")
    return table(
        ("Set", "Method", "Proven", "Total s", *ratios, *cycles, "Mean moves"),
        (
            (name, method, *_figures(trials, method))
            for name, trials in groups.items()
            for method in METHODS
        ),
    )


def _figures(trials: list[Trial], method: str) -> tuple[object, ...]:
    pairs = [(trial.answers[method], trial.answers[_SCRATCH]) for trial in trials]
    seconds = sum(answer.seconds for answer, _ in pairs)
    return (
        f"{sum(answer.proven for answer, _ in pairs)} of {len(pairs)}",
        f"{seconds:.3f}",
        f"{sum(scratch.seconds for _, scratch in pairs) / seconds:.2f}",
        f"{geometric_mean(scratch.seconds / answer.seconds for answer, scratch in pairs):.2f}",
        sum(exceeds(scratch.value, answer.value) for answer, scratch in pairs),
        sum(exceeds(answer.value, scratch.value) for answer, scratch in pairs),
        f"{fmean(answer.value / scratch.value - 1 for answer, scratch in pairs):.4%}",
        f"{fmean(answer.moves for answer, _ in pairs):.1f}",
    )


def _lot_summary(trials: list[Trial]) -> Iterator[str]:
    chains = grouped(trials, lambda trial: trial.group)
    lots = {f"{name}, z = {z}": chain[:z] for name, chain in chains.items() for z in _LOT_SIZES}
    roundings = grouped(trials, lambda trial: f"All, {trial.group.split(', ')[1]}")
    return _against_scratch(lots | roundings)


def response(chain: list[Trial], method: str) -> float:
    """Equations 26 and 27: the share of the production time that rebalancing saves.

    The episodes cut the batch into equal parts, and the first runs at the published cycle time.
    """
    published = chain[0].best_known
    return 1 - fmean([published, *(trial.answers[method].value for trial in chain)]) / published


def _episode_summary(trials: list[Trial]) -> Iterator[str]:
    yield from _against_scratch(grouped(trials, lambda t: t.group.split()[0]) | {"All": trials})
    rows = []
    for name, group in (
        grouped(trials, lambda t: t.group.split(", ")[1]) | {"All": trials}
    ).items():
        chains = grouped(group, lambda trial: trial.group).values()
        means = (fmean(response(chain, method) for chain in chains) for method in METHODS)
        rows.append((name, len(chains), *(f"{mean:.3%}" for mean in means)))
    yield from table(("Set", "Problems", *(f"Response, {method}" for method in METHODS)), rows)


LOTS = Study(
    f"The thesis's section 4.2.5, against {_SCRATCH} from scratch, at most {_PROOF_SECONDS} s each",
    _lot_trials,
    _lot_summary,
)
EPISODES = Study(
    f"The thesis's section 4.3, against {_SCRATCH} from scratch, {_EPISODE_SECONDS} s each",
    _episode_trials,
    _episode_summary,
)
