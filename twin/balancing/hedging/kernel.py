"""Annealing on the expected cycle time: the mean, over scenarios, of the highest load."""

import math
from typing import TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from twin.balancing.graph import Floats, Ints

Singles: TypeAlias = NDArray[np.float32]


# Leave to reorder sums lets the loops over scenarios use vector instructions.
@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "nsz", "nnan"})  # type: ignore[untyped-decorator]
def anneal(
    times: Singles,
    slowdowns: Singles,
    factors: Singles,
    arcs: tuple[Ints, Ints, Ints, Ints],
    home: Ints,
    prices: Floats,
    places: Ints,
    best: Ints,
    best_cost: float,
    temperature: float,
    dice: Floats,
) -> float:
    """Makes one trial for each row of `dice`, updating `places` and `best`; returns best's cost.

    `times` and `slowdowns` have a column for each scenario. `factors` scale each task's time at
    each station, and are infinite where it can't be done. A trial moves a task, or swaps two.
    """
    before_start, before, after_start, after = arcs
    tasks, scenarios = times.shape
    stations = len(slowdowns)
    work = np.zeros((stations, scenarios), np.float32)
    price = 0.0
    for task in range(tasks):
        factor = factors[task, places[task]]
        for scenario in range(scenarios):
            work[places[task], scenario] += times[task, scenario] * factor
        price += prices[task] * (places[task] != home[task])
    relief = np.zeros(scenarios, np.float32)
    burden = np.zeros(scenarios, np.float32)
    highest = np.zeros(scenarios, np.float32)
    cost = math.inf

    for trial in range(len(dice)):
        task = int(dice[trial, 0] * tasks)
        source = target = places[task]
        partner = -1
        # The first trial moves nothing, and so prices the start.
        if trial:
            low, high = 0, stations - 1
            for arc in range(before_start[task], before_start[task + 1]):
                low = max(low, places[before[arc]])
            for arc in range(after_start[task], after_start[task + 1]):
                high = min(high, places[after[arc]])
            if low == high:
                continue
            target = low + int(dice[trial, 1] * (high - low))
            target += target >= source
            if factors[task, target] == math.inf:
                continue
            places[task] = target
            # Two trials in three look for a task that may take its place.
            offset = int(dice[trial, 2] * tasks * 1.5)
            for scanned in range(tasks if offset < tasks else 0):
                other = offset + scanned - tasks * (offset + scanned >= tasks)
                if places[other] != target or other == task:
                    continue
                free = factors[other, source] < math.inf
                for arc in range(before_start[other], before_start[other + 1]):
                    free &= places[before[arc]] <= source
                for arc in range(after_start[other], after_start[other + 1]):
                    free &= places[after[arc]] >= source
                if free:
                    partner = other
                    break

        new_price = price + prices[task] * (int(source == home[task]) - int(target == home[task]))
        here, there = factors[task, source], factors[task, target]
        for scenario in range(scenarios):
            relief[scenario] = times[task, scenario] * here if trial else 0
            burden[scenario] = times[task, scenario] * there if trial else 0
        if partner >= 0:
            leaves_home = int(target == home[partner]) - int(source == home[partner])
            new_price += prices[partner] * leaves_home
            here, there = factors[partner, source], factors[partner, target]
            for scenario in range(scenarios):
                relief[scenario] -= times[partner, scenario] * here
                burden[scenario] -= times[partner, scenario] * there
        for scenario in range(scenarios):
            highest[scenario] = max(
                (work[source, scenario] - relief[scenario]) * slowdowns[source, scenario],
                (work[target, scenario] + burden[scenario]) * slowdowns[target, scenario],
            )
        allowed = cost - temperature * math.log(1 - dice[trial, 3])
        # The two changed stations alone rule out most trials.
        new_cost = highest.sum() / scenarios + new_price
        if new_cost < allowed:
            for station in range(stations):
                if station != source and station != target:
                    for scenario in range(scenarios):
                        load = work[station, scenario] * slowdowns[station, scenario]
                        highest[scenario] = max(highest[scenario], load)
            new_cost = highest.sum() / scenarios + new_price
        if new_cost >= allowed:
            places[task] = source
            continue

        if partner >= 0:
            places[partner] = source
        for scenario in range(scenarios):
            work[source, scenario] -= relief[scenario]
            work[target, scenario] += burden[scenario]
        cost, price = new_cost, new_price
        if cost < best_cost:
            best_cost = cost
            for each in range(tasks):
                best[each] = places[each]
    return best_cost
