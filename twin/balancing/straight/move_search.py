"""Does any plan fit these capacities within a cost? Branch, bound and remember on station loads.

A move is charged at the first station where it shows: when a station leaves out a task of its own,
or takes one whose station is still to be filled. A task that was left out is *adrift*, and lands
for nothing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Ints
from twin.balancing.straight import bits, confines
from twin.balancing.straight import choices as pick
from twin.balancing.straight import frontier as tree
from twin.balancing.straight import homes as stay
from twin.balancing.straight import partial as plan
from twin.balancing.straight.charges import NEVER, Charges, charge, look_ahead, new_charges
from twin.balancing.straight.choices import SKIP, TAKEN, TASK, TIME, Choices
from twin.balancing.straight.confines import UNCONFINED, Confines
from twin.balancing.straight.ends import BACK, FRONT, Ends
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.homes import Homes
from twin.balancing.straight.limits import Limits
from twin.balancing.straight.moving import MOVES, Moving
from twin.balancing.straight.partial import END, FILLED, SPENT, WORK, Partial
from twin.balancing.straight.problem import Outcome

_SET_UP_STEPS = 10_000
_NODE_STEPS = 40
_CHILD_STEPS = 15
_BATCH = 1500
_PATIENCE = 30_000

# Nodes are ordered in parts of a usual move.
_MOVE = 1024
_PUT_ASIDE = _MOVE // 4
_PER_MOVE_TO_COME = 1.3


class _Aim(NamedTuple):
    end: int
    urgent: Ints
    most_moves: int


class MoveSearch:
    """A search that can be run again and again, with a limit that never rises."""

    def __init__(
        self,
        ends: Ends,
        limits: Limits,
        moving: Moving,
        end: int,
        budget: Budget,
        confined: Confines = UNCONFINED,
    ) -> None:
        count, self._stations = len(ends.times), limits.capacities.shape[1]
        homes = stay.homes_of(ends, limits.capacities[FRONT], moving)
        urgent = np.argsort((homes.home, -homes.home), kind="stable")
        aim = _Aim(end, urgent, count if moving.limit is None else moving.limit)
        self._memory = tree.Memory(count, self._stations, budget)
        self._memory.frontier.counters[tree.COUNTED] = 0 if moving.limit is None else MOVES
        self._ends, self._partial = ends, plan.new_partial(count, self._stations)
        choices, charges = pick.new_choices(ends), new_charges(moving.costs)
        self._state = ends, limits, choices, self._partial, homes, charges, aim, *confined[:2]
        budget.spend(_SET_UP_STEPS + 10 * count)

    def run(self, limit: int, budget: Budget) -> Outcome:
        """Look for a plan that costs at most `limit`. After one is found, ask for less."""
        status = self._memory.run(
            lambda frontier, steps: _search(*self._state, frontier, limit, steps), budget
        )
        if status == tree.FOUND:
            return Outcome(self._partial.places(self._ends, self._stations))
        return Outcome(refuted=status == tree.EXHAUSTED)


@subroutine
def _outlook(
    homes: Homes, load: Ints, size: int, still_open: tuple[int, int], idle_left: int
) -> tuple[int, float]:
    """After this load: the fewest moves to come, and a guess at them."""
    first, last = still_open
    for index in range(size):
        stay.keep(homes, load[index], -1)
    adrift = stay.count_adrift(homes, first, last)
    to_come = stay.moves_to_come(homes, first, last, idle_left, adrift)
    trouble = stay.trouble_ahead(homes, first, last, idle_left)
    for index in range(size):
        stay.keep(homes, load[index], 1)
    return to_come, _PER_MOVE_TO_COME * to_come + adrift + trouble


@subroutine
def _wastes_room(
    choices: Choices, take: Ints, count: int, free: int, foes: Ints, load: Ints, size: int
) -> bool:
    """Whether a task that is at home here, or adrift, could join the load. It then may as well."""
    rows = choices.rows
    for choice in range(count):
        fits = take[choice] == 0 and rows[choice, TIME] <= free and not rows[choice, TAKEN]
        fits = fits and pick.is_ready(choices, choice)
        if fits and not confines.clashes(foes, rows[choice, TASK], load, size):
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
    foes: Ints,
    node: int,
    idle_left: int,
    limit: int,
) -> int:
    """Queue one batch of the loads that the node's next station could take, and count the steps.

    Loads come in bands of cost, the cheapest first. Within a band each choice is first taken and
    then left out, so the order is fixed and the last load marks where to go on.
    """
    rows, load, undo, record = choices.rows, partial.load, partial.undo, frontier.nodes[node]
    take, leave, to_go, quantum = charges.take, charges.leave, charges.to_go, charges.quantum
    paid, stations, level = record[tree.COST], len(homes.kept), partial.levels[record[tree.DEPTH]]
    end = level[END]
    first = level[FILLED + FRONT] + (end == FRONT)
    last = stations - 1 - level[FILLED + BACK] - (end == BACK)
    station, due_at = first - 1 if end == FRONT else last + 1, stations - level[FILLED + end]
    capacity = homes.capacities[station]
    count = pick.list_choices(ends, choices, end, capacity, aim.urgent[end])
    unlisted = charge(
        charges, homes, rows, count, station, (first, last), limits.needs[end], due_at
    )
    coarseness = look_ahead(charges, rows, count, capacity, idle_left)
    steps = len(ends.times) // 8 + count * (6 + (capacity >> coarseness) // 100)

    least = max(record[tree.LEAST], unlisted + to_go[0, capacity >> coarseness] * quantum)
    most = record[tree.MOST] - 1 if record[tree.MOST] else least + charges.usual // 2
    ceiling = min(limit - paid, NEVER * quantum - 1)
    spent, free, choice, size = unlisted, capacity, 0, 0
    cursor = tree.cursor_of(frontier, node)
    to_replay = bits.count(cursor)
    while size < to_replay:
        if bits.has(cursor, rows[choice, TASK]):
            load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, spent
            size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
            spent, choice = spent + take[choice], choice + 1
        else:
            spent, choice = spent + leave[choice], rows[choice, SKIP]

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
            fits = rows[choice, TIME] <= free and pick.is_ready(choices, choice)
            if fits and not confines.clashes(foes, rows[choice, TASK], load, size):
                load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, spent
                size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
                spent, choice = spent + take[choice], choice + 1
            else:
                spent, choice = spent + leave[choice], rows[choice, SKIP]

        onward = onward and spent >= least and free <= idle_left
        if onward:
            steps += count // 4
            onward = not _wastes_room(choices, take, count, free, foes, load, size)
        if onward and plan.rest_packs(limits, partial, size, last - first + 1):
            steps += size + stations + _CHILD_STEPS
            cost = paid + spent
            to_come, guess = _outlook(homes, load, size, (first, last), idle_left - free)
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
            spent, choice = spent + leave[choice], rows[choice, SKIP]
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
    barred: Ints,
    foes: Ints,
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
        level = partial.levels[depth]
        steps += len(ends.times) // 2 if len(barred) else 0
        if idle_left < 0 or not confines.rest_in_time(ends, limits, barred, choices, level):
            continue
        plan.choose_end(ends, limits, choices, partial.levels, depth, aim.end, aim.urgent)
        # The idle-time bound has left the last station no more than it can hold.
        if depth == stations - 1:
            if not confines.rest_agrees(foes, choices):
                continue
            tree.trace(frontier, node, partial.depths)
            return tree.FOUND, steps
        end = level[END]
        station = level[FILLED + FRONT] if end == FRONT else stations - 1 - level[FILLED + BACK]
        confines.bar(barred, choices, end, station, 1)
        steps += _extend(
            ends,
            limits,
            choices,
            partial,
            frontier,
            homes,
            charges,
            aim,
            foes,
            node,
            idle_left,
            limit,
        )
        confines.bar(barred, choices, end, station, -1)
    return tree.PAUSED, steps
