"""Annealing over the plans that keep a line's restrictions, on any layout."""

from typing import NamedTuple, Self

import numpy as np

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Flags, Floats, Ints
from twin.balancing.hedging.dragging import MOVED, STEPS, Trial, end_trial, propose, take_turns
from twin.balancing.hedging.scenarios import Singles, mean_of, raise_to, set_to
from twin.balancing.hedging.ties import Ties
from twin.balancing.two_sided.trials import Dice, leeway

COST, CYCLE, BEST_COST, SHORTEST, _PRICE = range(5)
TALLIES = 5
# Sums in single precision drift, and that must not pass for a gain.
_LEAST_GAIN = 1e-5
_STEPS_PER_TRIAL = 8
# Steps for each task, between two changes of the stations' coldness.
STEPS_PER_REVIEW = 20
_COLDEST = 1e4


class Costs(NamedTuple):
    times: Singles
    """By task and scenario."""
    slowdowns: Singles
    """By station and scenario."""
    factors: Singles
    """By task and station, as `charges` are."""
    charges: Floats
    home: Ints
    """Each task's station."""
    facing: bool

    @classmethod
    def of(
        cls,
        times: Floats,
        slowdowns: Floats,
        factors: Floats,
        charges: Floats,
        home: Ints,
        facing: bool,
    ) -> Self:
        """From `times` and `slowdowns` that have a row for each scenario."""
        first, second, third = (
            np.ascontiguousarray(one, np.float32) for one in (times.T, slowdowns.T, factors)
        )
        return cls(first, second, third, np.ascontiguousarray(charges, np.float64), home, facing)


class Clocks(NamedTuple):
    """The tables have a column for each scenario. `work` and `loads` are by station."""

    work: Singles
    loads: Singles
    """With the waits. Where no stations face each other, it is the same array as `work`."""
    new_work: Singles
    new_loads: Singles
    ends: Singles
    highest: Singles
    touched: Ints
    is_touched: Flags
    order: Ints


class Heat(NamedTuple):
    """With a `goal`, what counts is how far the stations overrun it in the first scenario.

    A station then grows colder while it is late and warmer while it isn't, so that work flows on to
    spare time further off. With none, what counts is the expected cycle time.
    """

    seconds: float
    coldness: Floats
    """By station: what a second of overrun weighs, against a second of charges."""
    goal: float = 0.0
    stride: float = 0.0
    """The goal is no less than this share of the shortest cycle so far."""
    pull: float = 0.0
    """What it weighs, in heats, that a task is away from home."""
    rise: float = 1.0
    fall: float = 1.0


@subroutine
def _add(costs: Costs, row: Singles, task: int, station: int, sign: int) -> None:
    factor = costs.factors[task, station] if sign > 0 else -costs.factors[task, station]
    times, slowdowns = costs.times[task], costs.slowdowns[station]
    for scenario in range(len(row)):
        row[scenario] += factor * times[scenario] * slowdowns[scenario]


@subroutine
def _schedule(ties: Ties, costs: Costs, trial: Trial, clocks: Clocks, stage: int) -> int:
    """Drafts the loads of the stage's stations, with their waits. Returns its count of tasks."""
    slots, order, count = trial.slots, clocks.order, 0
    first, end = ties.stage_start[stage], ties.stage_start[stage + 1]
    for task in range(len(slots)):
        if first <= slots[task] < end:
            at = count
            while at and trial.turns[order[at - 1]] > trial.turns[task]:
                order[at] = order[at - 1]
                at -= 1
            order[at], count = task, count + 1
    for slot in range(first, end):
        for scenario in range(len(clocks.highest)):
            clocks.new_loads[slot, scenario] = 0
    for turn in range(count):
        task = order[turn]
        free = clocks.new_loads[slots[task]]
        for arc in range(ties.before_start[task], ties.before_start[task + 1]):
            if first <= slots[ties.before[arc]] != slots[task]:
                raise_to(free, clocks.ends[ties.before[arc]])
        _add(costs, free, task, slots[task], 1)
        set_to(clocks.ends[task], free)
    return count


@subroutine
def _draft(ties: Ties, costs: Costs, trial: Trial, clocks: Clocks) -> int:
    """The work of the stations whose loads the trial may change. Returns how many they are."""
    count = 0
    for number in range(2 * trial.counts[MOVED]):
        task, comes = trial.moved[number >> 1], number & 1
        slot = trial.slots[task] if comes else trial.origins[task]
        for beside in range(
            ties.stage_start[ties.stage[slot]], ties.stage_start[ties.stage[slot] + 1]
        ):
            station = ties.station[beside]
            if not clocks.is_touched[station]:
                clocks.is_touched[station], clocks.touched[count] = True, station
                set_to(clocks.new_work[station], clocks.work[station])
                count += 1
        _add(costs, clocks.new_work[ties.station[slot]], task, ties.station[slot], 2 * comes - 1)
    return count


@subroutine
def _cycle(clocks: Clocks, drafts: Singles, touched: int, most: float) -> float:
    """The expected cycle time. The touched stations alone mostly show that it is over `most`."""
    highest = clocks.highest
    set_to(highest, drafts[clocks.touched[0]])
    for number in range(1, touched):
        raise_to(highest, drafts[clocks.touched[number]])
    cycle = mean_of(highest)
    if cycle > most:
        return cycle
    for station in range(len(drafts)):
        if not clocks.is_touched[station]:
            raise_to(highest, clocks.loads[station])
    return mean_of(highest)


@subroutine
def _overrun(clocks: Clocks, heat: Heat, drafts: Singles, touched: int, goal: float) -> float:
    """How much more there is of it."""
    more = 0.0
    for number in range(touched):
        station = clocks.touched[number]
        late = max(drafts[station, 0], goal) - max(clocks.loads[station, 0], goal)
        more += heat.coldness[station] * late
    return more


@kernel
def anneal(
    ties: Ties,
    costs: Costs,
    trial: Trial,
    clocks: Clocks,
    tally: Floats,
    best_slots: Ints,
    best_turns: Floats,
    dice: Dice,
    heat: Heat,
    steps: int,
) -> int:
    """Returns the steps taken. Given none, it prices the plan, for which `clocks` must be new."""
    slots, counts, stations = trial.slots, trial.counts, len(clocks.work)
    row_steps, due, is_new = 1 + len(clocks.highest) // 32, 0, not steps
    counts[STEPS] = 0
    while is_new or counts[STEPS] < steps:
        goal = max(heat.goal, tally[SHORTEST] * heat.stride)
        if heat.goal and counts[STEPS] >= due:
            due += STEPS_PER_REVIEW * len(slots)
            for station in range(stations):
                pace = heat.rise if clocks.loads[station, 0] > goal else heat.fall
                heat.coldness[station] = min(max(heat.coldness[station] * pace, 1.0), _COLDEST)
        counts[STEPS] += _STEPS_PER_TRIAL
        price, allowed, cycle = tally[_PRICE], 0.0, 0.0
        if is_new:
            price, touched = 0.0, stations
            for task in range(len(slots)):
                station = ties.station[slots[task]]
                price += costs.charges[task, station]
                _add(costs, clocks.new_work[station], task, station, 1)
            for station in range(stations):
                clocks.is_touched[station], clocks.touched[station] = True, station
        elif propose(ties, trial, dice, costs.facing):
            left = 0
            for number in range(counts[MOVED]):
                task = trial.moved[number]
                old, new = ties.station[trial.origins[task]], ties.station[slots[task]]
                price += costs.charges[task, new] - costs.charges[task, old]
                left += int(old == costs.home[task]) - int(new == costs.home[task])
            allowed = heat.seconds * (leeway(dice) - heat.pull * left) + tally[_PRICE] - price
            touched = _draft(ties, costs, trial, clocks)
            counts[STEPS] += 4 + 2 * (touched + counts[MOVED]) * row_steps
        else:
            end_trial(trial, False)
            continue

        # The work alone, with no waiting, rules out most trials.
        is_good = True
        for with_waits in range(1 + costs.facing):
            if with_waits:
                is_good = is_good and take_turns(ties, trial, dice)
                for number in range(touched * is_good):
                    stage = ties.stage[clocks.touched[number]]
                    if ties.stage_start[stage] == clocks.touched[number]:
                        count = _schedule(ties, costs, trial, clocks, stage)
                        counts[STEPS] += len(slots) // 6 + count * (2 + 2 * row_steps)
            drafts = clocks.new_loads if with_waits else clocks.new_work
            if is_good and heat.goal and not is_new:
                is_good = _overrun(clocks, heat, drafts, touched, goal) <= allowed
            if is_good:
                most = tally[CYCLE] + allowed if not (heat.goal or is_new) else 1e300
                cycle = _cycle(clocks, drafts, touched, most)
                is_good = cycle <= most
                counts[STEPS] += stations * row_steps // 2 * is_good

        for number in range(touched):
            station = clocks.touched[number]
            clocks.is_touched[station] = False
            if is_good:
                set_to(clocks.work[station], clocks.new_work[station])
                set_to(clocks.loads[station], clocks.new_loads[station])
        end_trial(trial, is_good)
        is_new = False
        if is_good:
            tally[COST], tally[CYCLE], tally[_PRICE] = cycle + price, cycle, price
            tally[SHORTEST] = min(tally[SHORTEST], cycle)
            if tally[COST] + _LEAST_GAIN * cycle < tally[BEST_COST]:
                tally[BEST_COST] = tally[COST]
                counts[STEPS] += len(slots) // 4
                for task in range(len(slots)):
                    best_slots[task], best_turns[task] = slots[task], trial.turns[task]
    return int(counts[STEPS])
