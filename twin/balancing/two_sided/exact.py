"""A complete search for the cheapest seating that meets a cycle time.

It builds schedules in order of time. The side that is free first starts a task, or waits until the
other side is free too. So all that matters for the future is which tasks are done, when each side
is free and which task is still running, and no such state is searched twice.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.two_sided.bounds import margins
from twin.balancing.two_sided.problem import VACANT, Homes, Line, Problem, Seating

# The columns of a frame. _FREE is two columns, left and right, and _USED has a bit for each side.
_FREE, _POSITION, _RUNNING, _USED, _PRICE, _MOVES, _KEY, _DONE, _OPTION, _TASK = 0, *range(2, 11)
_DEPTH, _TO_BEAT, _REMEMBERED = range(3)
_NONE = -1
_FIRST_MEMORY = 1 << 12
_MOST_MEMORY = 1 << 22
_BYTES_PER_STATE = 16


class _Question(NamedTuple):
    cycle: int
    station_price: int
    work: Ints
    stations_from: Ints
    urgent_first: Ints
    latest_starts: Ints
    keys: Ints
    longest: Ints
    """The longest task at home in each position."""
    cheapest_move: int


class _Trail(NamedTuple):
    frames: Ints
    seats: Ints
    order: Ints
    missing: Ints
    left: Ints
    """The three sums of `Problem.work` over the tasks to come."""
    left_at_home: Ints
    tally: Ints


class Exact:
    """Finds ever cheaper seatings, from under `to_beat`. It goes on where it stopped."""

    def __init__(
        self, problem: Problem, cycle: int, homes: Homes, to_beat: int, station_price: int = 0
    ) -> None:
        self.cycle, self._line, self._homes = cycle, problem.line, homes
        tasks, times, span = len(problem), problem.work[2], max(cycle, 1)
        latest = problem.positions * span - margins(problem, span)[1] - times
        longest, at_home = np.zeros((2, problem.positions), np.int64)
        np.maximum.at(longest, homes.seats >> 1, times)
        np.add.at(at_home, homes.seats >> 1, times)
        self._question = _Question(
            cycle,
            station_price,
            problem.work,
            problem.stations_from,
            latest.argsort(kind="stable"),
            latest,
            np.random.default_rng(0).integers(-(2**63), 2**63 - 1, tasks),
            longest.clip(1),
            int(homes.move_prices.min()),
        )
        frames = np.zeros((2 * tasks + problem.positions + 2, _TASK + 1), np.int64)
        frames[0, [_RUNNING, _TASK]] = _NONE
        seats, order = np.full((2, tasks), _NONE, np.int64)
        missing, tally = np.diff(problem.graph.before_start), np.array([0, to_beat, 0], np.int64)
        self._trail = _Trail(frames, seats, order, missing, problem.work.sum(1), at_home, tally)
        self._memory = np.zeros((_FIRST_MEMORY, 2), np.int64)

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that nothing cheaper is left to find."""
        return bool(self._trail.tally[_DEPTH] < 0)

    def must_beat(self, price: int) -> None:
        self._trail.tally[_TO_BEAT] = min(price, self._trail.tally[_TO_BEAT])

    def next_seating(self, budget: Budget) -> Seating | None:
        trail, most = self._trail, min(_MOST_MEMORY, budget.search_bytes / 2 / _BYTES_PER_STATE)
        while not self.exhausted and not budget.expired:
            if len(self._memory) < 2 * trail.tally[_REMEMBERED] and 4 * len(self._memory) <= most:
                # Forgetting is safe, and costs less than it would to move the states over.
                self._memory = np.zeros((4 * len(self._memory), 2), np.int64)
            steps = min(budget.next_slice, 30 * len(self._memory))
            asked = self._line, self._homes, self._question
            found, steps = _search(*asked, trail, self._memory, steps)
            budget.spend(steps)
            if found:
                return Seating(trail.seats.copy(), trail.order.copy())
        return None


@subroutine
def _count(line: Line, homes: Homes, asked: _Question, trail: _Trail, task: int, by: int) -> None:
    """Counts the task among those to come once more, or once less."""
    for kind in range(3):
        trail.left[kind] += by * asked.work[kind, task]
    trail.left_at_home[homes.seats[task] >> 1] += by * asked.work[2, task]
    trail.missing[task] -= by
    for arc in range(line.after_start[task], line.after_start[task + 1]):
        trail.missing[line.after[arc]] += by


@subroutine
def _may_start(line: Line, frame: Ints, task: int, side: int, until: int) -> bool:
    """Whether a task whose predecessors have all begun can start now, and end by `until`."""
    end = frame[_FREE + side] + line.times[line.kinds[2 * frame[_POSITION] + side], task]
    may = frame[_FREE + side] <= frame[_FREE + 1 - side] and end <= until
    if may and frame[_RUNNING] != _NONE:
        for arc in range(line.before_start[task], line.before_start[task + 1]):
            may &= line.before[arc] != frame[_RUNNING]
    return bool(may)


@subroutine
def _charge(homes: Homes, asked: _Question, frame: Ints, task: int, side: int) -> tuple[int, int]:
    """The price and the moves of starting here. A late task paid when its home was closed."""
    home, position = homes.seats[task], frame[_POSITION]
    price = asked.station_price * (1 - (frame[_USED] >> side & 1))
    if home >> 1 > position:
        return price + homes.move_prices[task], int(homes.most_moves < len(homes.seats))
    return price + homes.swap_prices[task] * (home == 2 * position + 1 - side), 0


@subroutine
def _is_promising(line: Line, homes: Homes, asked: _Question, trail: _Trail, frame: Ints) -> bool:
    position, cycle, span = frame[_POSITION], asked.cycle, max(asked.cycle, 1)
    room = paid_room = 0
    fits = True
    for side in range(2):
        here = (cycle - frame[_FREE + side]) * (line.kinds[2 * position + side] != VACANT)
        fits &= trail.left[side] <= here + asked.stations_from[side, position + 1] * cycle
        room, paid_room = room + here, paid_room + here * (frame[_USED] >> side & 1)
    if not fits or trail.left[2] > room + asked.stations_from[2, position + 1] * cycle:
        return False
    for task in asked.urgent_first:
        if trail.seats[task] == _NONE:
            if position * span + min(frame[_FREE], frame[_FREE + 1]) > asked.latest_starts[task]:
                return False
            break
    price, leaving = frame[_PRICE], 0
    if asked.station_price:
        price += asked.station_price * ((max(trail.left[2] - paid_room, 0) + span - 1) // span)
    if asked.cheapest_move or homes.most_moves < len(homes.seats):
        for later in range(position, len(asked.longest)):
            if later > position:
                room = (asked.stations_from[2, later] - asked.stations_from[2, later + 1]) * cycle
            if trail.left_at_home[later] > room:
                leaving += (trail.left_at_home[later] - room - 1) // asked.longest[later] + 1
    cheap = price + leaving * asked.cheapest_move < trail.tally[_TO_BEAT]
    return bool(cheap and frame[_MOVES] + leaving <= homes.most_moves)


@subroutine
def _is_new(asked: _Question, trail: _Trail, memory: Ints, frame: Ints) -> bool:
    """Whether no such state was reached as cheaply. States are told apart by a 64-bit hash."""
    key = np.uint64(frame[_KEY])
    used = frame[_USED] * (asked.station_price > 0)
    small = frame[_POSITION] << 40 | frame[_MOVES] << 20 | (frame[_RUNNING] + 1) << 2 | used
    for part in (small, frame[_FREE], frame[_FREE + 1]):
        key = (key ^ key >> np.uint64(31) ^ np.uint64(part)) * np.uint64(0xBF58476D1CE4E5B9)
        key = (key ^ key >> np.uint64(29)) * np.uint64(0x94D049BB133111EB)
    mark = np.int64(key) | 1
    at = np.int64(key >> np.uint64(36)) & (len(memory) - 1)
    if memory[at, 0] != mark and (memory[at ^ 1, 0] == mark or not memory[at ^ 1, 0]):
        at ^= 1
    if memory[at, 0] == mark and memory[at, 1] <= frame[_PRICE]:
        return False
    memory[at, 0], memory[at, 1] = mark, frame[_PRICE]
    trail.tally[_REMEMBERED] += 1
    return True


@kernel
def _search(
    line: Line, homes: Homes, asked: _Question, trail: _Trail, memory: Ints, steps: int
) -> tuple[bool, int]:
    """Returns whether the trail holds a whole seating, and the steps taken.

    A frame's options are each task on each side, and last to wait or to close the position.
    """
    tasks, tally, taken = len(trail.seats), trail.tally, 0
    while tally[_DEPTH] >= 0 and taken < steps:
        frame, child = trail.frames[tally[_DEPTH]], trail.frames[tally[_DEPTH] + 1]
        taken += 10 + tasks // 5
        if frame[_TASK] != _NONE:
            _count(line, homes, asked, trail, frame[_TASK], 1)
            trail.seats[frame[_TASK]], frame[_TASK] = _NONE, _NONE
        option, task, side = frame[_OPTION], _NONE, 0
        while option < 2 * tasks:
            task = asked.urgent_first[option >> 1]
            side = (option ^ homes.seats[task]) & 1
            if trail.missing[task]:
                option = (option | 1) + 1
            elif _may_start(line, frame, task, side, asked.cycle):
                break
            else:
                option += 1
        if option > 2 * tasks:
            tally[_DEPTH] -= 1
            continue
        frame[_OPTION] = option + 1
        for column in range(_OPTION):
            child[column] = frame[column]
        child[_OPTION], child[_TASK] = 0, _NONE
        position, busy_until = frame[_POSITION], max(frame[_FREE], frame[_FREE + 1])

        if option < 2 * tasks:
            price, moves = _charge(homes, asked, frame, task, side)
            child[_PRICE] += price
            child[_MOVES] += moves
            child[_FREE + side] += line.times[line.kinds[2 * position + side], task]
            if child[_FREE + side] >= busy_until:
                child[_RUNNING] = task if child[_FREE + side] > busy_until else _NONE
            child[_USED] |= 1 << side
            child[_KEY] ^= asked.keys[task]
            child[_DONE] += 1
            frame[_TASK], trail.seats[task] = task, 2 * position + side
            trail.order[frame[_DONE]] = task
            _count(line, homes, asked, trail, task, -1)
        else:
            closes = frame[_FREE] == frame[_FREE + 1]
            until, wasteful = asked.cycle if closes else busy_until, False
            # Nothing is gained by idling through a gap in which a task fits at no price.
            for task in range(tasks):
                for side in range(0 if trail.missing[task] else 2):
                    if _may_start(line, frame, task, side, until):
                        price, moves = _charge(homes, asked, frame, task, side)
                        wasteful |= price + moves == 0
                if closes and trail.seats[task] == _NONE and homes.seats[task] >> 1 == position:
                    child[_PRICE] += homes.move_prices[task]
                    child[_MOVES] += homes.most_moves < tasks
            if wasteful or (closes and 2 * position + 2 == len(line.kinds)):
                continue
            child[_FREE] = child[_FREE + 1] = 0 if closes else busy_until
            child[_RUNNING] = _NONE
            if closes:
                child[_POSITION], child[_USED] = position + 1, 0

        if _is_promising(line, homes, asked, trail, child):
            if child[_DONE] == tasks:
                tally[_TO_BEAT] = child[_PRICE]
                return True, taken
            tally[_DEPTH] += _is_new(asked, trail, memory, child)
    return False, taken
