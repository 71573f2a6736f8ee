"""Brings a pair of plans within the line's restrictions, or says why no pair can be."""

from itertools import combinations, islice

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.graph import Flags, Ints
from twin.balancing.maintenance.pairs import Cell, Pair
from twin.balancing.tied.line import TiedLine

_MOST_PLACINGS = 200


def mended(line: TiedLine, cell: Cell, pair: Pair, stopped: Flags) -> Pair | None:
    """With the same machines, and few tasks moved. Plans that were alike stay so."""
    able = np.isfinite(cell.seconds[:, pair.machines[: line.stations]])
    normal, maintenance = pair.slots
    reduced = line.near(maintenance, able & ~stopped)
    if reduced is None:
        return None
    full = reduced if (normal == maintenance).all() else line.near(normal, able)
    return Pair(np.array([reduced if full is None else full, reduced]), pair.machines)


def check_possible(
    line: TiedLine, able: Flags, stopped: Flags, vacancies: Ints, roaming: int, budget: Budget
) -> None:
    """Raises NoPlanError if no pair exists, wherever the `roaming` machines stop their stations."""
    able = able & ~stopped
    placings = list(islice(combinations(vacancies.tolist(), roaming), _MOST_PLACINGS + 1))
    if not line.rules_out(able):
        if len(placings) > _MOST_PLACINGS:
            return
        for placing in placings:
            if budget.expired or not line.rules_out(able & ~line.able_at(np.array(placing))):
                return
        stopped = stopped | np.isin(np.arange(line.stations), placings[0])
    if line.rules_out(line.able_at(np.arange(line.stations))):
        raise line.refusal(budget)
    raise line.refusal(budget, [line.shape.stations[at] for at in np.flatnonzero(stopped)])
