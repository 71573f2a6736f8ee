"""Does any plan fit these capacities? Branch, bound and remember, on whole station loads."""

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Flags, Ints
from twin.balancing.straight import bits, confines
from twin.balancing.straight import choices as pick
from twin.balancing.straight import frontier as tree
from twin.balancing.straight import partial as plan
from twin.balancing.straight.choices import SHORTEST, SKIP, TAKEN, TASK, TIME, Choices
from twin.balancing.straight.confines import UNCONFINED, Confines
from twin.balancing.straight.ends import BACK, FRONT, Ends
from twin.balancing.straight.frontier import Frontier
from twin.balancing.straight.limits import Limits
from twin.balancing.straight.partial import END, FILLED, SPENT, WORK, Partial
from twin.balancing.straight.problem import Outcome
from twin.balancing.straight.styles import STATION, Guide

_SET_UP_STEPS = 5_000
_NODE_STEPS = 30
_CHILD_STEPS = 15
_STEPS_BEFORE_SPARING = 400
_PATIENCE = 30_000
_PUT_ASIDE = STATION // 3000
_SIZES_IN_A_BAND = 16


class StationSearch:
    """A search that can be run again and again, and on equal stations with ever fewer of them."""

    def __init__(
        self,
        ends: Ends,
        limits: Limits,
        guide: Guide,
        budget: Budget,
        confined: Confines = UNCONFINED,
    ) -> None:
        count, stations = len(ends.times), limits.capacities.shape[1]
        self._ends, self._memory = ends, tree.Memory(count, stations, budget)
        self._choices, self._partial = pick.new_choices(ends), plan.new_partial(count, stations)
        self._state = ends, limits, guide, self._choices, self._partial
        self._rules = confined.barred, confined.foes
        budget.spend(_SET_UP_STEPS + 10 * count)

    def run(self, stations: int, budget: Budget) -> Outcome:
        status = self._memory.run(
            lambda frontier, steps: _search(*self._state, *self._rules, frontier, stations, steps),
            budget,
        )
        if status == tree.FOUND:
            return Outcome(self._partial.places(self._ends, stations))
        return Outcome(refuted=status == tree.EXHAUSTED)

    @property
    def is_full(self) -> bool:
        return self._memory.is_full

    def in_hand(self) -> tuple[Flags, int]:
        """The tasks left by the last partial plan looked at, and how many stations it filled."""
        done = np.unpackbits(self._choices.done.view(np.uint8), bitorder="little")
        return done[: len(self._ends.times)] == 0, int(
            self._memory.frontier.counters[tree.TURN]
        ) - 1


@subroutine
def _extend(
    ends: Ends,
    limits: Limits,
    guide: Guide,
    choices: Choices,
    partial: Partial,
    foes: Ints,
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
    end = partial.levels[depth, END]
    filled = partial.levels[depth, FILLED + end]
    capacity, later_stations = limits.capacities[end, filled], stations - depth - 1
    # A task that needs this many stations, with its followers, can't wait.
    due, due_at = limits.needs[end], stations - filled
    count = pick.list_choices(ends, choices, end, capacity, guide.urgent[end])

    width = min(idle_left // (later_stations + 1), capacity // guide.bands) + 1
    coarseness = 0
    while capacity >> coarseness >= 64 * pick.MOST_WORDS or width >> coarseness >= _SIZES_IN_A_BAND:
        coarseness += 1
    steps = pick.add_up(choices, count, capacity, coarseness, due, due_at)
    steps += len(due) // 8 + 4 * count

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
        if bits.has(cursor, rows[choice, TASK]):
            load[size], undo[size, 0], undo[size, 1] = rows[choice, TASK], choice, allowed
            size, free, rows[choice, TAKEN] = size + 1, free - rows[choice, TIME], 1
        elif pick.is_ready(choices, choice):
            idle = confines.idle_without(foes, rows[choice, TASK], rows[choice, TIME])
            allowed = min(allowed, idle)
        choice += 1

    batch_end, children, onward = steps + guide.batch, 0, size == 0
    spare_from = steps + _STEPS_BEFORE_SPARING
    while True:
        while onward and free >= max(least, rows[choice, SHORTEST]):
            steps += 1
            task, time = rows[choice, TASK], rows[choice, TIME]
            fits = time <= free and pick.is_ready(choices, choice)
            if fits and not confines.clashes(foes, task, load, size):
                rest, tighter = free - time, allowed
                fills = pick.can_fill(choices, choice + 1, rest - allowed, rest - least, coarseness)
                if fills:
                    steps += 2
                    tighter = pick.idle_allowed(ends, choices, end, task, allowed, choice)
                if fills and tighter >= least:
                    load[size], undo[size, 0], undo[size, 1] = task, choice, allowed
                    size, free, allowed, rows[choice, TAKEN] = size + 1, rest, tighter, 1
                    choice += 1
                    continue
                # A load with room for another ready task is no better than the one that has it.
                allowed = min(allowed, confines.idle_without(foes, task, time))
                onward = allowed >= least and due[task] < due_at
            choice = rows[choice, SKIP]

        if (
            onward
            and least <= free <= allowed
            and plan.rest_packs(limits, partial, size, later_stations)
        ):
            steps += 2 * size
            promise = record[tree.PROMISE]
            # A first child may be spared, since the load that dominates it can be a long way off.
            spared = steps > spare_from and children == 0
            for index in range(size):
                promise -= guide.worth[end, load[index]]
                if onward and not spared:
                    onward = pick.idle_allowed(ends, choices, end, load[index], free, count) == free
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
            choice = undo[size, 0]
            allowed = min(
                undo[size, 1], confines.idle_without(foes, load[size], rows[choice, TIME])
            )
            free, rows[choice, TAKEN] = free + rows[choice, TIME], 0
            onward = allowed >= least and due[rows[choice, TASK]] < due_at
            choice = rows[choice, SKIP]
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
    barred: Ints,
    foes: Ints,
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
        depth = frontier.nodes[node, tree.DEPTH]
        steps += _NODE_STEPS + plan.go_to(
            ends, limits, choices, partial, tree.tasks_of(frontier, node)
        )
        # What the line can still leave idle, all told: the thesis's TOIL.
        idle_left = room - partial.levels[depth, SPENT] - partial.left[WORK]
        if depth >= stations or idle_left < 0:
            continue
        if not plan.rest_packs(limits, partial, 0, stations - depth):
            continue
        level = partial.levels[depth]
        steps += len(ends.times) // 2 if len(barred) else 0
        if not confines.rest_in_time(ends, limits, barred, choices, level):
            continue
        plan.choose_end(ends, limits, choices, partial.levels, depth, guide.end, guide.urgent)
        end = level[END]
        station = level[FILLED + FRONT] if end == FRONT else stations - 1 - level[FILLED + BACK]
        rest_fits = partial.left[WORK] <= partial.levels[depth + 1, SPENT] - level[SPENT]
        rest_fits = rest_fits and confines.rest_allowed(barred, choices, station, station)
        if rest_fits and confines.rest_agrees(foes, choices):
            tree.trace(frontier, node, partial.depths)
            return tree.FOUND, steps
        if depth == stations - 1:
            continue
        confines.bar(barred, choices, end, station, 1)
        steps += _extend(
            ends, limits, guide, choices, partial, foes, frontier, node, stations, idle_left
        )
        confines.bar(barred, choices, end, station, -1)
    return tree.PAUSED, steps
