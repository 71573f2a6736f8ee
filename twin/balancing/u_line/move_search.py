"""Does any U plan fit these capacities within a cost? Branch, bound and remember on station loads.

A move is charged at the first station where it shows: when a station leaves out a task of its own,
or takes one whose station is still to be filled. A task that was left out is *adrift*, and lands
for nothing. A change of leg costs nothing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import bits
from twin.balancing.straight import frontier as tree
from twin.balancing.straight import homes as stay
from twin.balancing.straight import partial as plan
from twin.balancing.straight.charges import NEVER, Charges, look_ahead, new_charges
from twin.balancing.straight.choices import SKIP, TAKEN, TASK, TIME, Choices
from twin.balancing.straight.ends import Ends
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.homes import Homes
from twin.balancing.straight.limits import Limits, limits_of
from twin.balancing.straight.moving import MOVES, Moving
from twin.balancing.straight.partial import SPENT, WORK, Partial
from twin.balancing.straight.problem import Outcome
from twin.balancing.u_line import reach
from twin.balancing.u_line.station_search import from_the_mouth

_SET_UP_STEPS = 10_000
_NODE_STEPS = 40
_CHILD_STEPS = 15
_BATCH = 1500
_PATIENCE = 30_000

# Nodes are ordered in parts of a usual move.
_MOVE = 1024
_PUT_ASIDE = _MOVE // 4
# Work crosses stations more easily than on a straight line. But idle time must last to the bend,
# so all of it is worth about a move a station.
_PER_TROUBLE = 0.3
_LEAST_FOR_IDLE_TIME = 15


class _Aim(NamedTuple):
    order: Ints
    most_moves: int


class MoveSearch:
    """A search that can be run again and again, with a limit that never rises."""

    def __init__(self, ends: Ends, capacities: Ints, moving: Moving, budget: Budget) -> None:
        count, limits = len(ends.times), limits_of(ends, capacities)
        homes = stay.homes_of(ends, capacities, moving)
        order = reach.in_order(np.stack((-homes.home, -homes.home)))
        aim = _Aim(order, count if moving.limit is None else moving.limit)
        self._memory = tree.Memory(count, len(capacities), budget)
        self._memory.frontier.counters[tree.COUNTED] = 0 if moving.limit is None else MOVES
        self._ends, self._partial = ends, from_the_mouth(ends, limits)
        choices, charges = reach.new_reach(ends), new_charges(np.tile(moving.costs, 2))
        self._state = ends, limits, choices, self._partial, homes, charges, aim
        budget.spend(_SET_UP_STEPS + 20 * count)

    def run(self, limit: int, budget: Budget) -> Outcome:
        """Look for a plan that costs at most `limit`. After one is found, ask for less."""
        status = self._memory.run(
            lambda frontier, steps: _search(*self._state, frontier, limit, steps), budget
        )
        if status == tree.FOUND:
            return Outcome(self._partial.depths[self._ends.numbers])
        return Outcome(refuted=status == tree.EXHAUSTED)


@subroutine
def _charge(charges: Charges, homes: Homes, rows: Ints, count: int, station: int) -> int:
    """Fill in `take` and `leave`, and return the cost of the station's tasks that are no choice.

    `leave` knows nothing of twins, since leaving out one of them need not leave out the task.
    """
    charges.leave[count], unlisted = 0, homes.kept[station, stay.COST]
    for choice in range(count - 1, -1, -1):
        home, cost = homes.home[rows[choice, TASK]], homes.costs[rows[choice, TASK]]
        own, twin = cost * (home == station), rows[choice, reach.TWIN]
        charges.take[choice] = cost * (home > station)
        charges.leave[choice] = charges.leave[choice + 1] + own * (twin < 0)
        unlisted -= own * (twin < choice)
    for choice in range(count):
        charges.leave[choice] -= charges.leave[rows[choice, SKIP]]
    return int(unlisted)


@subroutine
def _leaving(charges: Charges, homes: Homes, choices: Choices, choice: int, station: int) -> int:
    """What leaving out this choice is sure to cost. An open twin is its task's only chance."""
    task = choices.rows[choice, TASK]
    own_twin = choices.rows[choice, reach.TWIN] >= 0 and homes.home[task] == station
    lost = homes.costs[task] if own_twin and reach.is_open(choices, choice) else 0
    return int(charges.leave[choice] + lost)


@subroutine
def _outlook(
    homes: Homes, load: Ints, size: int, station: int, idle_left: int
) -> tuple[int, int, float]:
    """What this load costs, the fewest moves to come after it, and a guess at them."""
    first, last, cost = station + 1, len(homes.kept) - 1, 0
    for index in range(size):
        stay.keep(homes, load[index], -1)
        cost += homes.costs[load[index]] * (homes.home[load[index]] > station)
    cost += homes.kept[station, stay.COST]
    adrift = stay.count_adrift(homes, first, last)
    to_come = stay.moves_to_come(homes, first, last, idle_left, adrift)
    trouble = stay.trouble_ahead(homes, first, last, idle_left)
    for index in range(size):
        stay.keep(homes, load[index], 1)
    spare = max(last, _LEAST_FOR_IDLE_TIME) * float(np.sqrt(idle_left / (homes.idle + 1)))
    return cost, to_come, to_come + _PER_TROUBLE * trouble - spare


@subroutine
def _wastes_room(choices: Choices, take: Ints, count: int, free: int) -> bool:
    """Whether a task that is at home here, or adrift, could join the load. It then may as well."""
    rows = choices.rows
    for choice in range(count):
        fits = take[choice] == 0 and rows[choice, TIME] <= free and not rows[choice, TAKEN]
        if fits and reach.is_open(choices, choice):
            return True
    return False


@subroutine
def _extend(
    ends: Ends,
    limits: Limits,
    choices: Choices,
    partial: Partial,
    frontier: Frontier,
    homes: Homes,
    charges: Charges,
    aim: _Aim,
    node: int,
    idle_left: int,
    limit: int,
) -> int:
    """Queue one batch of the loads that the node's next station could take, and count the steps.

    Loads come in bands of `spent`, which is never more than they cost. Within a band each choice is
    first taken and then left out, so the order is fixed and the last load marks where to go on.
    """
    rows, load, undo, record = choices.rows, partial.load, partial.undo, frontier.nodes[node]
    take, to_go, quantum = charges.take, charges.to_go, charges.quantum
    paid, stations, station = record[tree.COST], len(homes.kept), record[tree.DEPTH]
    capacity = homes.capacities[station]
    count = reach.list_reach(ends, choices, capacity, aim.order)
    unlisted = _charge(charges, homes, rows, count, station)
    coarseness = look_ahead(charges, rows, count, capacity, idle_left)
    steps = len(ends.times) // 3 + count * (6 + (capacity >> coarseness) // 100)

    least = max(record[tree.LEAST], unlisted + to_go[0, capacity >> coarseness] * quantum)
    most = record[tree.MOST] - 1 if record[tree.MOST] else least + charges.usual // 2
    ceiling = min(limit - paid, NEVER * quantum - 1)
    spent, free, choice, size = unlisted, capacity, 0, 0
    cursor = tree.cursor_of(frontier, node)
    to_replay = bits.count(cursor)
    while size < to_replay:
        if bits.has(cursor, rows[choice, TASK]) and reach.is_open(choices, choice):
            load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, spent
            size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
            spent, choice = spent + take[choice], choice + 1
        else:
            spent += _leaving(charges, homes, choices, choice, station)
            choice = rows[choice, SKIP]

    # `dearer` says that the band has met loads beyond itself, or may have before it was put aside.
    batch_end, children, onward, dearer = steps + _BATCH, 0, size == 0, size > 0
    while least <= ceiling:
        allowed = min(most, ceiling)
        while onward:
            steps += 1
            ahead = spent + to_go[choice, free >> coarseness] * quantum
            onward = ahead <= allowed
            dearer |= allowed < ahead <= ceiling
            if choice == count or not onward:
                break
            if rows[choice, TIME] <= free and reach.is_open(choices, choice):
                load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, spent
                size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
                spent, choice = spent + take[choice], choice + 1
            else:
                spent += _leaving(charges, homes, choices, choice, station)
                choice = rows[choice, SKIP]

        onward = onward and spent >= least and free <= idle_left
        if onward:
            steps += count // 4
            onward = not _wastes_room(choices, take, count, free)
        if onward and plan.rest_packs(limits, partial, size, stations - station - 1):
            steps += size + stations + _CHILD_STEPS
            cost, to_come, guess = _outlook(homes, load, size, station, idle_left - free)
            cost += paid
            promise = cost + to_come * charges.cheapest
            within = promise <= limit and (cost & MOVES) + to_come <= aim.most_moves
            child = tree.add_child(frontier, node, load, size, cost) if within else tree.NONE
            if child != tree.NONE:
                frontier.nodes[child, tree.PROMISE] = promise
                tree.enqueue(frontier, child, int((cost / charges.usual + guess) * _MOVE))
                children += 1
                if tree.is_full(frontier):
                    batch_end = 0

        # Deeper stations wait for a first child, so a node without one gets longer.
        overdue = steps > batch_end + (0 if children else _PATIENCE)
        if size == 0:
            if not dearer:
                break
            least, most = most + 1, most + charges.usual
            spent, choice, onward, dearer = unlisted, 0, True, False
            overdue |= children > 0
        if overdue:
            tree.set_cursor(frontier, node, load, size)
            record[tree.LEAST], record[tree.MOST] = least, most + 1
            tree.enqueue(frontier, node, record[tree.PRIORITY] + (_PUT_ASIDE if size else _MOVE))
            break
        if size > 0:
            size -= 1
            choice, spent, onward = undo[size, 0], undo[size, 1], True
            free, rows[choice, TAKEN] = free + rows[choice, TIME], 0
            spent += _leaving(charges, homes, choices, choice, station)
            choice = rows[choice, SKIP]
    return int(steps)


@kernel
def _search(
    ends: Ends,
    limits: Limits,
    choices: Choices,
    partial: Partial,
    homes: Homes,
    charges: Charges,
    aim: _Aim,
    frontier: Frontier,
    limit: int,
    allowed: int,
) -> tuple[int, int]:
    stations = len(homes.kept)
    room = plan.take_stock(ends, limits, choices, partial, stations)
    steps = 0
    while steps < allowed:
        node = tree.next_node(frontier)
        if node == tree.NONE:
            return tree.EXHAUSTED, steps
        record, done = frontier.nodes[node], tree.tasks_of(frontier, node)
        steps += _CHILD_STEPS
        if max(record[tree.COST] + record[tree.LEAST], record[tree.PROMISE]) > limit:
            continue
        for word in range(len(done)):
            differ = done[word] ^ choices.done[word]
            while differ:
                task = 64 * word + bits.lowest(differ)
                stay.keep(homes, task, -1 if bits.has(done, task) else 1)
                differ &= differ - 1
        steps += _NODE_STEPS + plan.go_to(ends, limits, choices, partial, done)
        depth = record[tree.DEPTH]
        idle_left = room - partial.levels[depth, SPENT] - partial.left[WORK]
        if idle_left < 0:
            continue
        # The idle-time bound has left the last station no more than it can hold.
        if depth == stations - 1:
            tree.trace(frontier, node, partial.depths)
            return tree.FOUND, steps
        steps += _extend(
            ends, limits, choices, partial, frontier, homes, charges, aim, node, idle_left, limit
        )
    return tree.PAUSED, steps
