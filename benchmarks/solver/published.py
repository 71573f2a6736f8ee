"""Scholl's and Otto's problems, against their best known values."""

from collections.abc import Iterator
from statistics import fmean

import twin
from benchmarks.solver import answers, cp_sat_peer, didppy_peer
from benchmarks.solver.answers import Answer
from benchmarks.solver.data import otto_problem, rows_of, scholl_line
from benchmarks.solver.study import CP_SAT, DIDPPY, OURS, Options, Study, Trial
from benchmarks.solver.tables import against_best_known, grouped, speed_ratios, table

_STATIONS_SECONDS = 5
_CYCLE_SECONDS = 1
_OTTO_SECONDS = 2
_PEER_SECONDS = 2


def _fewest_stations(
    tasks: twin.TaskList, cycle_time: int, seconds: float, options: Options
) -> dict[str, Answer]:
    found = {OURS: answers.fewest_stations(tasks, cycle_time, seconds * options.time_scale)}
    peer_seconds = _PEER_SECONDS * options.time_scale
    if CP_SAT in options.peers and cp_sat_peer.can_model(tasks, found[OURS].value):
        found[CP_SAT] = cp_sat_peer.fewest_stations(tasks, cycle_time, peer_seconds)
    if DIDPPY in options.peers:
        found[DIDPPY] = didppy_peer.fewest_stations(tasks, cycle_time, peer_seconds)
    return found


def shortest_cycle(
    tasks: twin.TaskList, stations: int, seconds: float, options: Options
) -> dict[str, Answer]:
    seconds *= options.time_scale
    found = {OURS: answers.shortest_cycle(tasks, stations, seconds)}
    if CP_SAT in options.peers and cp_sat_peer.can_model(tasks, stations):
        found[CP_SAT] = cp_sat_peer.cp_sat(tasks, stations, seconds)
    return found


def _stations_trials(options: Options) -> Iterator[Trial]:
    for row in options.sample(rows_of("salbp1_optima.csv")):
        graph, cycle_time, best = row["graph"], int(row["cycle_time"]), int(row["stations"])
        found = _fewest_stations(scholl_line(graph), cycle_time, _STATIONS_SECONDS, options)
        # The one open problem of the table is open by a single station.
        bound = best if row["proven"] == "1" else best - 1
        yield Trial(f"{graph} at {cycle_time}", graph, found, bound, best)


def _cycle_trials(options: Options) -> Iterator[Trial]:
    for row in options.sample(rows_of("salbp2_optima.csv")):
        graph, stations = row["graph"], int(row["stations"])
        found = shortest_cycle(scholl_line(graph), stations, _CYCLE_SECONDS, options)
        bound, best = int(row["cycle_time_lb"]), int(row["cycle_time_ub"])
        yield Trial(f"{graph} on {stations}", graph, found, bound, best)


def _scholl_summary(trials: list[Trial]) -> Iterator[str]:
    yield from against_best_known({"Scholl": trials})
    yield from speed_ratios(trials)


def _otto_trials(options: Options) -> Iterator[Trial]:
    for row in options.sample(rows_of("otto/otto_bounds_tightened.csv")):
        tasks, cycle_time = otto_problem(row["file"])
        found = _fewest_stations(tasks, cycle_time, _OTTO_SECONDS, options)
        bound, best = int(row["lower_bound"]), int(row["best_known"])
        yield Trial(row["file"], f"{len(tasks)} tasks", found, bound, best)


def _otto_summary(trials: list[Trial]) -> Iterator[str]:
    sizes = grouped(trials, lambda trial: trial.group) | {"All": trials}
    yield from against_best_known(sizes)
    rows = (
        (
            size,
            f"{fmean(trial.answers[OURS].value for trial in group):.3f}",
            f"{fmean(trial.best_known for trial in group):.3f}",
        )
        for size, group in sizes.items()
    )
    yield from table(("Set", f"Mean stations, {OURS}", "Mean best known"), rows)


STATIONS = Study(
    f"Scholl's problems, fewest stations, {_STATIONS_SECONDS} s each (peers {_PEER_SECONDS} s)",
    _stations_trials,
    _scholl_summary,
)
CYCLE = Study(
    f"Scholl's problems, shortest cycle, {_CYCLE_SECONDS} s each", _cycle_trials, _scholl_summary
)
OTTO = Study(
    f"Otto's problems, fewest stations, {_OTTO_SECONDS} s each", _otto_trials, _otto_summary
)
