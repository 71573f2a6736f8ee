"""Annealing on how far the stations overrun a cycle time, plus the price of leaving home."""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints
from twin.balancing.two_sided.problem import NEVER, Homes, Line, Problem, Seating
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

_BEST_CYCLE, _BEST_PRICE, _PRICE, _MOVES = range(4)
_STEPS_PER_TRIAL = 12
_HOPELESS = 12.0
_FEWEST_HEATS = 12
# Steps for each task, between two changes of the seats' coldness.
_STEPS_PER_REVIEW = 10
_COLDEST = 12.0
# In mean task times.
_FIRST_HEAT, _MOST_HEAT = 0.1, 0.5
_SLOWEST_RISE, _LEAST_RISE_IN_ALL = 0.002, 25


class _Aim(NamedTuple):
    goal: int
    """No shorter cycle is of any use."""
    stride: int
    """Overruns count from this far under the best cycle so far, or from the goal."""
    closing: int
    """A seat that must end up empty, or NOBODY."""


class _Pressure(NamedTuple):
    coldness: Floats
    """By seat, what a tick of overrun weighs."""
    pull: float = 0.0
    """What a unit of price weighs."""
    rise: float = 1.0
    """What each review multiplies a late seat's coldness by. `fall` is for the others."""
    fall: float = 1.0
    least: float = 0.0


class _Clocks(NamedTuple):
    loads: Ints
    finishes: Ints
    """By seat, and then for the two drafts. An empty seat finishes at -1."""
    ends: Ints
    tally: Ints


class Walk:
    """Keeps the best seating met: the shortest cycle down to `goal`, and then the lowest price."""

    def __init__(
        self, problem: Problem, goal: int, homes: Homes, seed: int, closing: int = NOBODY
    ) -> None:
        self._problem, self._homes, self._dice = problem, homes, dice_of(seed)
        self._aim = _Aim(goal, NEVER, closing)
        self._best = Seating(np.zeros(len(problem), np.int64), np.zeros(len(problem), np.int64))
        self._tally = np.array([NEVER, 0, 0, 0], np.int64)

    @property
    def best(self) -> Seating:
        return Seating(self._best.seats.copy(), self._best.order.copy())

    @property
    def cycle(self) -> int:
        """The best seating's, or the goal if it meets that."""
        return int(self._tally[_BEST_CYCLE])

    @property
    def price(self) -> int:
        return int(self._tally[_BEST_PRICE])

    def aim(self, goal: int, stride: int = NEVER) -> None:
        self._aim = self._aim._replace(goal=goal, stride=stride)

    def go_to(self, seating: Seating) -> None:
        problem, homes = self._problem, self._homes
        self._lists = Lists.of(seating, problem.positions)
        self._tally[[_PRICE, _MOVES]] = homes.price(seating), len(homes.moved(seating))
        sizes = len(problem.kinds), len(problem.kinds) + 4, len(problem)
        loads, finishes, ends = (np.zeros(size, np.int64) for size in sizes)
        self._clocks = _Clocks(loads, finishes, ends, self._tally)
        self._run(_Pressure(self._evenly(1)), 0, 0)

    def cool(self, hot: float, cold: float, pull: float, enough: int, budget: Budget) -> None:
        """Spends the budget's steps, unless it meets the goal at a price of `enough` or less.

        Heats are in ticks of overrun. `pull` is what a unit of price weighs against any heat.
        """
        steps = budget.steps_left
        while self._goes_on(enough, budget):
            heat = cold * (hot / cold) ** (budget.steps_left / steps)
            slice_ = min(budget.next_slice, int(steps / _FEWEST_HEATS) + 1)
            budget.spend(self._run(_Pressure(self._evenly(heat), float(pull)), enough, slice_))

    def press(self, pull: float, relief: float, enough: int, budget: Budget) -> None:
        """Like `cool`, but a seat grows colder while it is late, and warmer while it isn't.

        At one heat for all, a late station gains nothing by making its neighbour late, so work
        would never flow to spare time further off. `relief` is the pace of warming against cooling.
        """
        mean = self._problem.mean_time
        reviews = max(budget.steps_left / _STEPS_PER_REVIEW / len(self._problem), 1)
        rate = max(_SLOWEST_RISE, _LEAST_RISE_IN_ALL / reviews)
        paces = 1 + rate, 1 / (1 + rate * relief), 1 / (mean * _MOST_HEAT)
        pressure = _Pressure(self._evenly(mean * _FIRST_HEAT), float(pull), *paces)
        while self._goes_on(enough, budget):
            budget.spend(self._run(pressure, enough, budget.next_slice))

    def _goes_on(self, enough: int, budget: Budget) -> bool:
        return not budget.expired and (self.cycle > self._aim.goal or self.price > enough)

    def _evenly(self, heat: float) -> Floats:
        return np.full(len(self._problem.kinds), 1 / heat)

    def _run(self, pressure: _Pressure, enough: int, steps: int) -> int:
        state = self._lists, self._clocks, self._best, self._dice
        return _anneal(self._problem.line, self._homes, self._aim, *state, pressure, enough, steps)


@subroutine
def _schedule(line: Line, lists: Lists, clocks: _Clocks, row: int) -> None:
    left = right = -1
    for turn in range(lists.counts[row]):
        task = lists.rows[row, turn]
        seat = lists.seats[task]
        start = max(right if seat & 1 else left, 0)
        for arc in range(line.before_start[task], line.before_start[task + 1]):
            earlier = line.before[arc]
            start = max(start, clocks.ends[earlier] * (lists.seats[earlier] == seat ^ 1))
        end = clocks.ends[task] = start + line.times[line.kinds[seat], task]
        left, right = (left, end) if seat & 1 else (end, right)
    clocks.finishes[2 * row], clocks.finishes[2 * row + 1] = left, right


@subroutine
def _sort_by_end(lists: Lists, ends: Ints, position: int) -> None:
    """The schedule stays as it is, and every turn that a task could take in it comes in reach."""
    for turn in range(1, lists.counts[position]):
        task, at = lists.rows[position, turn], turn
        while at and ends[lists.rows[position, at - 1]] > ends[task]:
            lists.rows[position, at] = lists.rows[position, at - 1]
            at -= 1
        lists.rows[position, at] = task


@subroutine
def _price_at(homes: Homes, task: int, seat: int) -> tuple[int, int]:
    """The price, and the count of moves."""
    apart = seat ^ homes.seats[task]
    return (homes.move_prices[task], 1) if apart > 1 else (homes.swap_prices[task] * apart, 0)


@subroutine
def _overrun(aim: _Aim, cycle: int, seat: int, finish: int) -> int:
    return max(finish - (-1 if seat == aim.closing else cycle), 0)


@kernel
def _anneal(
    line: Line,
    homes: Homes,
    aim: _Aim,
    lists: Lists,
    clocks: _Clocks,
    best: Seating,
    dice: Dice,
    pressure: _Pressure,
    enough: int,
    steps: int,
) -> int:
    """Returns the steps taken. Given none, it times the seating and sees if it is the best."""
    loads, finishes, tally = clocks.loads, clocks.finishes, clocks.tally
    positions, taken, changed, late = len(loads) // 2, 0, True, 0
    coldness, pull, due = pressure.coldness, pressure.pull, 0
    if not steps:
        for position in range(positions):
            _schedule(line, lists, clocks, position)
        for task in range(len(lists.seats)):
            loads[lists.seats[task]] += line.times[line.kinds[lists.seats[task]], task]
    while True:
        # The seat that was late the last time mostly still is, which saves looking at the rest.
        wanted = tally[_BEST_CYCLE] - (tally[_PRICE] >= tally[_BEST_PRICE])
        if changed and wanted >= aim.goal and not _overrun(aim, wanted, late, finishes[late]):
            reached = aim.goal
            for seat in range(len(loads)):
                reached = max(reached, finishes[seat])
                if _overrun(aim, wanted, seat, finishes[seat]):
                    late, reached = seat, NEVER
                    break
            if reached <= wanted:
                tally[_BEST_CYCLE], tally[_BEST_PRICE] = reached, tally[_PRICE]
                record(lists, best)
                taken += len(lists.seats) // 2
                if reached == aim.goal and tally[_PRICE] <= enough:
                    break
        if taken >= steps:
            break
        cycle = max(aim.goal, tally[_BEST_CYCLE] - aim.stride)
        if taken >= due:
            due += _STEPS_PER_REVIEW * len(lists.seats)
            for seat in range(len(loads)):
                factor = (
                    pressure.rise if _overrun(aim, cycle, seat, finishes[seat]) else pressure.fall
                )
                coldness[seat] = min(max(coldness[seat] * factor, pressure.least), _COLDEST)
        changed, taken = False, taken + _STEPS_PER_TRIAL
        task = roll(dice, len(lists.seats))
        source = lists.seats[task]
        taken += (line.before_start[task + 1] - line.before_start[task]) >> 1
        target, partner = propose(line, lists, dice, task)
        if target == NOBODY:
            continue

        lost, gained = line.times[line.kinds[source], task], line.times[line.kinds[target], task]
        price, moves = tally[_PRICE], tally[_MOVES]
        for which in range(1 + (partner != NOBODY)):
            mover, old, new = (partner, target, source) if which else (task, source, target)
            old_price, old_moves = _price_at(homes, mover, old)
            new_price, new_moves = _price_at(homes, mover, new)
            price, moves = price + new_price - old_price, moves + new_moves - old_moves
        if partner != NOBODY:
            lost -= line.times[line.kinds[source], partner]
            gained -= line.times[line.kinds[target], partner]
        if moves > homes.most_moves:
            continue

        # Loads alone, with no waiting, rule out most trials.
        changing = 1 + (source >> 1 != target >> 1)
        before = least = 0.0
        for corner in range(2 * changing):
            seat = (target if corner > 1 else source) ^ (corner & 1)
            load = loads[seat] - lost * (seat == source) + gained * (seat == target)
            before += coldness[seat] * _overrun(aim, cycle, seat, finishes[seat])
            least += coldness[seat] * _overrun(aim, cycle, seat, load if load else -1)
        allowed = (tally[_PRICE] - price) * pull
        if least - before > allowed + _HOPELESS:
            continue
        allowed += leeway(dice)
        if least - before > allowed:
            continue

        changed, after = reseat(line, lists, dice, task, partner, target), 0.0
        for end in range(changing):
            left, draft = (target if end else source) & ~1, positions + end
            taken += 6 + 3 * lists.counts[left >> 1] // 2
            if changed:
                _schedule(line, lists, clocks, draft)
                for side in range(2):
                    overrun = _overrun(aim, cycle, left + side, finishes[2 * draft + side])
                    after += coldness[left + side] * overrun
                changed = after - before <= allowed
        if not changed:
            put_back(lists, task, partner, source, target)
            continue
        for end in range(changing):
            left, draft = (target if end else source) & ~1, positions + end
            adopt(lists, draft, left >> 1)
            _sort_by_end(lists, clocks.ends, left >> 1)
            finishes[left], finishes[left + 1] = finishes[2 * draft], finishes[2 * draft + 1]
            taken += lists.counts[draft] >> 1
        loads[source] -= lost
        loads[target] += gained
        tally[_PRICE], tally[_MOVES] = price, moves
    return taken
