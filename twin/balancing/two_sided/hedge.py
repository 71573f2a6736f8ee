"""Annealing on the expected cycle time: the mean, over scenarios, of the latest finish."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.hedging.scenarios import Singles, mean_of, raise_to, set_to
from twin.balancing.two_sided.problem import Line, Problem, Seating
from twin.balancing.two_sided.trials import (
    NOBODY,
    Dice,
    Lists,
    adopt,
    dice_of,
    leeway,
    propose,
    put_back,
    record,
    reseat,
    roll,
)

_COST, _PRICE, _BEST_COST = range(3)


class Beliefs(NamedTuple):
    """`times` by task and `slowdowns` by seat have a column for each scenario."""

    times: Singles
    slowdowns: Singles
    factors: Singles
    """By kind of seat and task."""
    home: Ints
    prices: Floats


class _Clocks(NamedTuple):
    """Each has a column for each scenario."""

    loads: Singles
    peaks: Singles
    """When each position is done, and then each of the two drafts."""
    ends: Singles
    scratch: Singles


class Hedge:
    """Keeps the seating met with the least expected cycle time plus prices."""

    def __init__(self, problem: Problem, beliefs: Beliefs, seed: int) -> None:
        self._problem, self._beliefs, self._dice = problem, beliefs, dice_of(seed)
        self._best = Seating(np.zeros(len(problem), np.int64), np.zeros(len(problem), np.int64))
        self._tally = np.array([0, 0, np.inf])

    @property
    def best(self) -> Seating:
        return Seating(self._best.seats.copy(), self._best.order.copy())

    def go_to(self, seating: Seating) -> float:
        """Returns its cost."""
        problem, beliefs = self._problem, self._beliefs
        self._lists, scenarios = Lists.of(seating, problem.positions), beliefs.times.shape[1]
        sizes = len(problem.kinds), problem.positions + 2, len(problem), 5
        self._clocks = _Clocks(*(np.zeros((size, scenarios), np.float32) for size in sizes))
        self._tally[_PRICE] = beliefs.prices @ (seating.seats != beliefs.home)
        self._run(0.0, 0)
        return float(self._tally[_COST])

    def walk(self, heat: float, budget: Budget) -> None:
        while not budget.expired:
            budget.spend(self._run(heat, budget.next_slice))

    def _run(self, heat: float, steps: int) -> int:
        state = self._lists, self._clocks, self._tally, self._best, self._dice
        return _anneal(self._problem.line, self._beliefs, *state, heat, steps)


@subroutine
def _add(line: Line, beliefs: Beliefs, row: Singles, task: int, seat: int, sign: int) -> None:
    factor = np.float32(sign) * beliefs.factors[line.kinds[seat], task]
    times, slowdowns = beliefs.times[task], beliefs.slowdowns[seat]
    for scenario in range(len(row)):
        row[scenario] += factor * times[scenario] * slowdowns[scenario]


@subroutine
def _schedule(line: Line, beliefs: Beliefs, lists: Lists, clocks: _Clocks, row: int) -> None:
    for scenario in range(clocks.scratch.shape[1]):
        clocks.scratch[0, scenario] = clocks.scratch[1, scenario] = 0
    for turn in range(lists.counts[row]):
        task = lists.rows[row, turn]
        seat = lists.seats[task]
        free = clocks.scratch[seat & 1]
        for arc in range(line.before_start[task], line.before_start[task + 1]):
            if lists.seats[line.before[arc]] == seat ^ 1:
                raise_to(free, clocks.ends[line.before[arc]])
        _add(line, beliefs, free, task, seat, 1)
        set_to(clocks.ends[task], free)
    raise_to(clocks.scratch[0], clocks.scratch[1])
    set_to(clocks.peaks[row], clocks.scratch[0])


@kernel
def _anneal(
    line: Line,
    beliefs: Beliefs,
    lists: Lists,
    clocks: _Clocks,
    tally: Floats,
    best: Seating,
    dice: Dice,
    heat: float,
    steps: int,
) -> int:
    """Returns the steps taken. Given none, it prices the seating and sees if it is the best."""
    loads, peaks, positions = clocks.loads, clocks.peaks, len(line.kinds) // 2
    highest, at_source, at_target = clocks.scratch[2], clocks.scratch[3], clocks.scratch[4]
    row_steps, taken = 1 + len(highest) // 48, 0
    if not steps:
        for position in range(positions):
            _schedule(line, beliefs, lists, clocks, position)
            raise_to(highest, peaks[position])
        for task in range(len(lists.seats)):
            _add(line, beliefs, loads[lists.seats[task]], task, lists.seats[task], 1)
        tally[_COST] = mean_of(highest) + tally[_PRICE]
    while True:
        if tally[_COST] < tally[_BEST_COST]:
            tally[_BEST_COST] = tally[_COST]
            record(lists, best)
        if taken >= steps:
            return taken
        taken += 10 + 10 * row_steps
        task = roll(dice, len(lists.seats))
        source = lists.seats[task]
        target, partner = propose(line, lists, dice, task)
        if target == NOBODY:
            continue
        price = tally[_PRICE]
        set_to(at_source, loads[source])
        set_to(at_target, loads[target])
        for which in range((source != target) + (partner != NOBODY)):
            mover, old, new = (partner, target, source) if which else (task, source, target)
            home = beliefs.home[mover]
            price += beliefs.prices[mover] * (int(old == home) - int(new == home))
            _add(line, beliefs, at_target if which else at_source, mover, old, -1)
            _add(line, beliefs, at_source if which else at_target, mover, new, 1)

        # The two loads alone, with no waiting, rule out most trials.
        allowed = tally[_COST] + heat * leeway(dice) - price
        set_to(highest, at_source)
        raise_to(highest, at_target)
        if mean_of(highest) > allowed:
            continue
        for position in range(positions):
            if position != source >> 1 and position != target >> 1:
                raise_to(highest, peaks[position])
        taken += positions * row_steps
        cycle = mean_of(highest)
        if cycle > allowed:
            continue
        good = reseat(line, lists, dice, task, partner, target)
        changing = 1 + (source >> 1 != target >> 1)
        for draft in range(positions, positions + changing):
            if good:
                _schedule(line, beliefs, lists, clocks, draft)
                raise_to(highest, peaks[draft])
                cycle = mean_of(highest)
                good = cycle <= allowed
                taken += (2 + lists.counts[draft]) * (1 + 2 * row_steps)
        if not good:
            put_back(lists, task, partner, source, target)
            continue
        for end in range(changing):
            position = (target if end else source) >> 1
            adopt(lists, positions + end, position)
            set_to(peaks[position], peaks[positions + end])
        set_to(loads[source], at_source)
        set_to(loads[target], at_target)
        tally[_COST], tally[_PRICE] = cycle + price, price
