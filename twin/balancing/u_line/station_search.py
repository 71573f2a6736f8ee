"""Does any plan fit these capacities? Branch, bound and remember, from the U's mouth inwards."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.straight import bits
from twin.balancing.straight import choices as pick
from twin.balancing.straight import frontier as tree
from twin.balancing.straight import partial as plan
from twin.balancing.straight.choices import SHORTEST, SKIP, TAKEN, TASK, TIME, Choices
from twin.balancing.straight.ends import FRONT, Ends
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.limits import Limits
from twin.balancing.straight.partial import SPENT, WORK, Partial
from twin.balancing.straight.problem import Outcome
from twin.balancing.straight.station_search import StationSearch
from twin.balancing.straight.styles import STATION, Guide
from twin.balancing.u_line import reach

_SET_UP_STEPS = 5_000
_NODE_STEPS = 30
_CHILD_STEPS = 15
_STEPS_BEFORE_SPARING = 400
_PATIENCE = 30_000
_PUT_ASIDE = STATION // 3000
_SIZES_IN_A_BAND = 16
# On a U any task can wait, since the way back passes every station.
_NEVER_DUE = 2**62


def from_the_mouth(ends: Ends, limits: Limits) -> Partial:
    """An empty plan whose stations are filled in their order."""
    partial = plan.new_partial(len(ends.times), limits.capacities.shape[1])
    partial.levels[1:, SPENT] = np.cumsum(limits.capacities[FRONT])
    return partial


class UStationSearch(StationSearch):
    """`guide.urgent` is one list for both ends, as `reach.in_order` makes it."""

    def __init__(self, ends: Ends, limits: Limits, guide: Guide, budget: Budget) -> None:
        count, stations = len(ends.times), limits.capacities.shape[1]
        self._ends, self._memory = ends, tree.Memory(count, stations, budget)
        self._choices, self._partial = reach.new_reach(ends), from_the_mouth(ends, limits)
        self._state = ends, limits, guide, self._choices, self._partial
        budget.spend(_SET_UP_STEPS + 20 * count)

    def run(self, stations: int, budget: Budget) -> Outcome:
        status = self._memory.run(
            lambda frontier, steps: _search(*self._state, frontier, stations, steps), budget
        )
        if status == tree.FOUND:
            return Outcome(self._partial.depths[self._ends.numbers])
        return Outcome(refuted=status == tree.EXHAUSTED)


@subroutine
def _extend(
    ends: Ends,
    limits: Limits,
    guide: Guide,
    choices: Choices,
    partial: Partial,
    frontier: Frontier,
    node: int,
    stations: int,
    idle_left: int,
) -> int:
    """Queue one batch of the loads that the node's next station could take, and count the steps.

    Loads come in bands of idle time, the fullest first. Within a band each choice is first taken
    and then left out, so the order is fixed and the last load marks where to go on.
    """
    rows, load, undo, record = choices.rows, partial.load, partial.undo, frontier.nodes[node]
    depth = record[tree.DEPTH]
    capacity, later_stations = limits.capacities[FRONT, depth], stations - depth - 1
    count = reach.list_reach(ends, choices, capacity, guide.urgent)

    width = min(idle_left // (later_stations + 1), capacity // guide.bands) + 1
    coarseness = 0
    while capacity >> coarseness >= 64 * pick.MOST_WORDS or width >> coarseness >= _SIZES_IN_A_BAND:
        coarseness += 1
    steps = pick.add_up(choices, count, capacity, coarseness, ends.times, _NEVER_DUE)
    steps += len(ends.times) // 3 + 4 * count

    # `least` and `most` bound the band's idle time, and `allowed` that of the load in hand.
    least, most = record[tree.LEAST], record[tree.MOST] - 1
    if most < 0:
        most = width - 1
    ceiling = min(idle_left, capacity)
    if least > ceiling:
        return steps
    allowed, free, choice, size = min(most, ceiling), capacity, 0, 0
    cursor = tree.cursor_of(frontier, node)
    to_replay = bits.count(cursor)
    while size < to_replay:
        if reach.is_open(choices, choice):
            if bits.has(cursor, rows[choice, TASK]):
                load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, allowed
                size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
            else:
                allowed = min(allowed, rows[choice, TIME] - 1)
        choice += 1

    batch_end, children, onward = steps + guide.batch, 0, size == 0
    spare_from = steps + _STEPS_BEFORE_SPARING
    while True:
        while onward and free >= max(least, rows[choice, SHORTEST]):
            steps += 1
            time = rows[choice, TIME]
            if time <= free and reach.is_open(choices, choice):
                rest, tighter = free - time, allowed
                fills = pick.can_fill(choices, choice + 1, rest - allowed, rest - least, coarseness)
                if fills:
                    steps += 2
                    tighter = reach.idle_allowed(ends, choices, choice, allowed, choice)
                if fills and tighter >= least:
                    load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, allowed
                    size, free, allowed, rows[choice, TAKEN] = size + 1, rest, tighter, 1
                    choice += 1
                    continue
                # A load with room for another ready task is no better than the one that has it.
                allowed = min(allowed, time - 1)
                onward = allowed >= least
            choice = rows[choice, SKIP]

        in_band = onward and least <= free <= allowed
        if in_band and plan.rest_packs(limits, partial, size, later_stations):
            steps += 2 * size
            promise = record[tree.PROMISE]
            # A first child may be spared, since the load that dominates it can be a long way off.
            spared = steps > spare_from and children == 0
            for index in range(size):
                promise -= guide.worth[rows[undo[index, 0], reach.END], load[index]]
                if onward and not spared:
                    onward = reach.idle_allowed(ends, choices, undo[index, 0], free, count) == free
            child = tree.add_child(frontier, node, load, size, 0) if onward else tree.NONE
            steps += _CHILD_STEPS * onward
            if child != tree.NONE:
                frontier.nodes[child, tree.PROMISE] = promise
                tree.enqueue(frontier, child, promise)
                children += 1
                if tree.is_full(frontier):
                    batch_end = 0

        # Deeper stations wait for a first child, so a node without one gets longer.
        overdue = steps > batch_end + (0 if children else _PATIENCE)
        if size == 0:
            least, most = most + 1, 4 * most + 3 if 8 * most < ceiling else ceiling
            if least > ceiling:
                return steps
            allowed, choice, onward = most, 0, True
            overdue |= children >= guide.brood
        if overdue:
            break
        if size > 0:
            size -= 1
            choice, allowed = undo[size, 0], min(undo[size, 1], rows[undo[size, 0], TIME] - 1)
            free, rows[choice, TAKEN] = free + rows[choice, TIME], 0
            onward, choice = allowed >= least, rows[choice, SKIP]
            if onward:
                onward = pick.can_fill(choices, choice, free - allowed, free - least, coarseness)
            steps += 1

    tree.set_cursor(frontier, node, load, size)
    record[tree.LEAST], record[tree.MOST] = least, most + 1
    # The loads to come are emptier, and the node is worth that much less.
    spoilt = record[tree.PROMISE] + int(least / (capacity + 1) * STATION)
    tree.enqueue(frontier, node, max(record[tree.PRIORITY] + _PUT_ASIDE, spoilt))
    return steps


@kernel
def _search(
    ends: Ends,
    limits: Limits,
    guide: Guide,
    choices: Choices,
    partial: Partial,
    frontier: Frontier,
    stations: int,
    allowed: int,
) -> tuple[int, int]:
    room = plan.take_stock(ends, limits, choices, partial, stations)
    steps = 0
    while steps < allowed:
        node = tree.next_node(frontier)
        if node == tree.NONE:
            return tree.EXHAUSTED, steps
        depth, done = frontier.nodes[node, tree.DEPTH], tree.tasks_of(frontier, node)
        steps += _NODE_STEPS + plan.go_to(ends, limits, choices, partial, done)
        idle_left = room - partial.levels[depth, SPENT] - partial.left[WORK]
        if depth >= stations or idle_left < 0:
            continue
        if not plan.rest_packs(limits, partial, 0, stations - depth):
            continue
        if partial.left[WORK] <= limits.capacities[FRONT, depth]:
            tree.trace(frontier, node, partial.depths)
            return tree.FOUND, steps
        steps += _extend(ends, limits, guide, choices, partial, frontier, node, stations, idle_left)
    return tree.PAUSED, steps
