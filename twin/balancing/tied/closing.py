"""Which of a restricted line's stations to keep, where its work would fit on fewer."""

import numpy as np

from twin.balancing.graph import Ints
from twin.balancing.straight.problem import Problem
from twin.balancing.tied.line import TiedLine

_ORDERS_TRIED = 2


def stations_to_keep(
    line: TiedLine, problem: Problem, known: Ints, most: int, turn: int
) -> list[Ints]:
    """A few choices of so many of the known plan's stations. Each `turn` tries others."""
    if most >= line.stations:
        return [np.arange(line.stations)]
    used = np.unique(known)
    if len(used) <= most:
        return [used]
    lightest = used[problem.loads(known, line.stations)[used].argsort(kind="stable")]
    orders = [np.roll(lightest, -turn - step) for step in range(_ORDERS_TRIED)]
    orders.insert(0, np.append(np.setdiff1d(used, _suited(line, problem, known, most)), lightest))
    choices: dict[bytes, Ints] = {}
    for order in orders:
        kept = np.setdiff1d(used, order[: len(used) - most])
        if len(kept) != most or line.rules_out(line.able_at(kept)):
            kept = _closed_in_turn(line, used, order, most)
        if len(kept) == most:
            choices[kept.tobytes()] = kept
    return list(choices.values())


def _closed_in_turn(line: TiedLine, kept: Ints, order: Ints, most: int) -> Ints:
    for station in order:
        fewer = kept[kept != station]
        if most <= len(fewer) < len(kept) and not line.rules_out(line.able_at(fewer)):
            kept = fewer
    return kept


def _suited(line: TiedLine, problem: Problem, known: Ints, most: int) -> Ints:
    """With the plan's work cut into `most` even loads, the stations that bar the least of it."""
    used, order = np.unique(known), known.argsort(kind="stable")
    times = problem.times[order]
    parts = ((times.cumsum() - times / 2) * most / (problem.total + 1)).astype(np.int64)
    # A move counts for little, and only settles ties.
    strain = ~line.ties.allowed[order][:, used] + (known[order, None] != used) / len(known)
    costs = np.zeros((most, len(used)))
    np.add.at(costs, parts, strain)
    for part in range(1, most):
        costs[part] += np.append(np.inf, np.minimum.accumulate(costs[part - 1])[:-1])
    picks = [len(used)]
    for row in costs[::-1]:
        picks.append(int(row[: picks[-1]].argmin()))
    return used[picks[:0:-1]]
