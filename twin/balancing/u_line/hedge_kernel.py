"""Annealing on a U-line's expected cycle time: the mean, over scenarios, of the highest load."""

import math

import numpy as np
from numba import njit

from twin.balancing.graph import Floats, Ints
from twin.balancing.hedging.kernel import Singles
from twin.balancing.u_line.trials import Arcs, partner_for, place_of, target_for

# Sums in single precision drift, and that must not pass for a gain.
_LEAST_GAIN = 1e-5


# Leave to reorder sums lets the loops over scenarios use vector instructions.
@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "nsz", "nnan"})  # type: ignore[untyped-decorator]
def anneal(
    times: Singles,
    slowdowns: Singles,
    factors: Singles,
    arcs: Arcs,
    home: Ints,
    prices: Floats,
    slots: Ints,
    best: Ints,
    best_cost: float,
    temperature: float,
    dice: Floats,
) -> float:
    """Makes one trial for each row of `dice`, updating `slots` and `best`; returns best's cost.

    `times` and `slowdowns` have a column for each scenario. `factors` scale each task's time at
    each station, and are negative where it can't be done. `home` holds stations, not slots.
    """
    tasks, scenarios = times.shape
    stations = len(slowdowns)
    work = np.zeros((stations, scenarios), np.float32)
    price = 0.0
    for task in range(tasks):
        place = place_of(slots[task], stations)
        for scenario in range(scenarios):
            work[place, scenario] += times[task, scenario] * factors[task, place]
        price += prices[task] * (place != home[task])
    changed = np.zeros((2, scenarios), np.float32)
    highest = np.zeros(scenarios, np.float32)
    cost = math.inf

    for trial in range(len(dice)):
        task = int(dice[trial, 0] * tasks)
        slot, partner, partner_slot = slots[task], -1, 0
        source = target = place_of(slot, stations)
        # The first trial moves nothing, and so prices the start.
        if trial:
            slots[task] = target_for(arcs, slots, task, stations, dice[trial, 1])
            target = place_of(slots[task], stations)
            if target == source:
                continue
            partner, partner_slot = partner_for(arcs, slots, task, source, stations, dice[trial, 2])
            if factors[task, target] < 0 or (partner >= 0 and factors[partner, source] < 0):
                slots[task] = slot
                continue

        new_price = price + prices[task] * (int(source == home[task]) - int(target == home[task]))
        goes = factors[task, source] if trial else np.float32(0)
        comes = factors[task, target] if trial else np.float32(0)
        for scenario in range(scenarios):
            changed[0, scenario] = work[source, scenario] - times[task, scenario] * goes
            changed[1, scenario] = work[target, scenario] + times[task, scenario] * comes
        if partner >= 0:
            leaves_home = int(target == home[partner]) - int(source == home[partner])
            new_price += prices[partner] * leaves_home
            goes, comes = factors[partner, target], factors[partner, source]
            for scenario in range(scenarios):
                changed[0, scenario] += times[partner, scenario] * comes
                changed[1, scenario] -= times[partner, scenario] * goes
        for scenario in range(scenarios):
            highest[scenario] = max(
                changed[0, scenario] * slowdowns[source, scenario],
                changed[1, scenario] * slowdowns[target, scenario],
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
            slots[task] = slot
            continue

        if partner >= 0:
            slots[partner] = partner_slot
        for scenario in range(scenarios):
            work[source, scenario] = changed[0, scenario]
            work[target, scenario] = changed[1, scenario]
        cost, price = new_cost, new_price
        if cost * (1 + _LEAST_GAIN) < best_cost:
            best_cost = cost
            for each in range(tasks):
                best[each] = slots[each]
    return best_cost
