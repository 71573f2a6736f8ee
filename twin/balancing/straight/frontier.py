"""The partial plans that a search has met, and the queue of those that it has yet to extend.

A node is the set of tasks that so many stations have taken, and that count is its depth. Each depth
has a heap of nodes, and the search takes the best of each in turn, so it reaches whole plans early
and is never stuck under one bad first choice. Once the memory is full it goes on depth first, in
one spare node a depth: slower, but still exact.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin.balancing.budget import Budget
from twin.balancing.compiling import subroutine, view
from twin.balancing.graph import Ints
from twin.balancing.straight import bits

NONE = 0
ROOT = 1
PAUSED, FOUND, EXHAUSTED = range(3)

# A node is a row with these columns, then its tasks as bits, and then its cursor as bits: the load
# at which its extension was put aside, if it was. Its next loads lie in a band, of idle time or of
# cost, from LEAST up to but without MOST. PROMISE is for the search's own use.
PRIORITY, CHILD, SIBLING, PARENT, DEPTH, DIGEST, COST, PROMISE, LEAST, MOST, _TASKS = range(11)
# The entries of `Frontier.counters`.
# COUNTED masks the bits of a cost that have a limit of their own.
USED, ROOM, TURN, COUNTED, _SLOTS = range(5)

SUPERSEDED = 2**60
_STEPS_PER_NODE, _LEAST_STEPS_PER_NODE = 25, 15
_FIRST_ROOM = 8000
_FIRST_SLOTS = 2**10
# The table grows in a few large steps, so that the last one still takes only a moment.
_GROWTH, _LAST_GROWTH_AT = 8, 2**16


class Frontier(NamedTuple):
    nodes: Ints
    heaps: Ints
    table: Ints
    counters: Ints


class Memory:
    """A frontier that holds the empty plan, and may grow as far as the budget can use and allows.

    It starts small, since most searches end sooner than the system can hand out a large block.
    """

    def __init__(self, tasks: int, depths: int, budget: Budget) -> None:
        self._width = _TASKS + 2 * bits.words_for(tasks)
        fitting = budget.search_bytes / (8 * self._width + 16)
        self._room = ROOT + 1 + int(min(fitting, budget.steps_left / _STEPS_PER_NODE))
        heaps, counters = np.zeros(depths, np.int64), np.zeros(_SLOTS + 1, np.int64)
        self.frontier = self._with_room(min(self._room, _FIRST_ROOM), heaps, counters)
        counters[USED], counters[_SLOTS] = ROOT + 1, min(len(self.frontier.table), _FIRST_SLOTS)
        self.frontier.nodes[ROOT] = self.frontier.table[:_FIRST_SLOTS] = 0
        heaps[0] = ROOT

    @property
    def is_full(self) -> bool:
        return bool(self.frontier.counters[USED] == self.frontier.counters[ROOM])

    def run(self, search: Callable[[Frontier, int], tuple[int, int]], budget: Budget) -> int:
        """Run a kernel a slice at a time, so that the clock and Ctrl-C get their turn."""
        status = PAUSED
        while status == PAUSED and not budget.expired:
            allowed = self._make_room(budget.next_slice)
            status, steps = search(self.frontier, allowed)
            budget.spend(steps)
        return status

    def _make_room(self, steps: int) -> int:
        """Grow if it is time to. Returns how many of the steps can't fill a small frontier."""
        old = self.frontier
        used, room, _, _, slots = old.counters.tolist()
        if room in (used, self._room):
            return steps
        if 2 * used < room:
            return min(steps, _FIRST_ROOM * _LEAST_STEPS_PER_NODE // 3)
        self.frontier = self._with_room(self._room, old.heaps, old.counters)
        self.frontier.nodes[:used], self.frontier.table[:slots] = (
            old.nodes[:used],
            old.table[:slots],
        )
        return steps

    def _with_room(self, room: int, heaps: Ints, counters: Ints) -> Frontier:
        counters[ROOM] = room
        nodes = np.empty((room + len(heaps) + 1, self._width), np.int64)
        return Frontier(nodes, heaps, np.empty(1 << (2 * room).bit_length(), np.int32), counters)


@view
def tasks_of(frontier: Frontier, node: int) -> Ints:
    return frontier.nodes[node, _TASKS : (_TASKS + frontier.nodes.shape[1]) >> 1]


@view
def cursor_of(frontier: Frontier, node: int) -> Ints:
    return frontier.nodes[node, (_TASKS + frontier.nodes.shape[1]) >> 1 :]


@subroutine
def is_full(frontier: Frontier) -> bool:
    return bool(frontier.counters[USED] == frontier.counters[ROOM])


@subroutine
def _link(nodes: Ints, one: int, other: int) -> int:
    """The root of two pairing heaps made one."""
    if nodes[other, PRIORITY] < nodes[one, PRIORITY]:
        one, other = other, one
    nodes[other, SIBLING], nodes[one, CHILD] = nodes[one, CHILD], other
    return one


@subroutine
def enqueue(frontier: Frontier, node: int, priority: int) -> None:
    nodes, depth = frontier.nodes, frontier.nodes[node, DEPTH]
    nodes[node, PRIORITY], nodes[node, CHILD] = priority, NONE
    root = frontier.heaps[depth]
    frontier.heaps[depth] = node if root == NONE else _link(nodes, root, node)


@subroutine
def _without_root(nodes: Ints, root: int) -> int:
    pairs, one = NONE, nodes[root, CHILD]
    while one != NONE:
        other, rest = nodes[one, SIBLING], NONE
        if other != NONE:
            rest = nodes[other, SIBLING]
            one = _link(nodes, one, other)
        nodes[one, SIBLING], pairs, one = pairs, one, rest
    root = pairs
    pairs = nodes[root, SIBLING] if root != NONE else NONE
    while pairs != NONE:
        rest = nodes[pairs, SIBLING]
        root, pairs = _link(nodes, root, pairs), rest
    return root


@subroutine
def next_node(frontier: Frontier) -> int:
    """Take the best node of the next depth that has one, or of the last if memory is full."""
    depths, depth, full = len(frontier.heaps), frontier.counters[TURN], is_full(frontier)
    for offset in range(depths):
        depth = depths - 1 - offset if full else depth * (depth < depths)
        node = int(frontier.heaps[depth])
        if node != NONE:
            frontier.counters[TURN] = depth + 1
            frontier.heaps[depth] = _without_root(frontier.nodes, node)
            return node
        depth += 1
    return NONE


@subroutine
def _grow_table(frontier: Frontier) -> None:
    table, slots = frontier.table, frontier.counters[_SLOTS]
    slots = len(table) if slots >= _LAST_GROWTH_AT else min(slots * _GROWTH, len(table))
    frontier.counters[_SLOTS] = slots
    for slot in range(slots):
        table[slot] = NONE
    for node in range(ROOT + 1, frontier.counters[USED]):
        slot = frontier.nodes[node, DIGEST] & (slots - 1)
        while table[slot] != NONE:
            slot = (slot + 1) & (slots - 1)
        if frontier.nodes[node, COST] != SUPERSEDED:
            table[slot] = node


@subroutine
def add_child(frontier: Frontier, parent: int, load: Ints, size: int, cost: int) -> int:
    """The node in which one more station takes `load[:size]`, unless one as cheap is known."""
    nodes, table = frontier.nodes, frontier.table
    if 2 * frontier.counters[USED] > frontier.counters[_SLOTS]:
        _grow_table(frontier)
    depth, full = nodes[parent, DEPTH] + 1, is_full(frontier)
    child = int(frontier.counters[USED] + (depth if full else 0))
    done, before = tasks_of(frontier, child), tasks_of(frontier, parent)
    for word in range(len(done)):
        done[word] = before[word]
    for index in range(size):
        bits.flip(done, load[index])
    mixed = np.uint64(depth)
    for word in range(len(done)):
        mixed = (mixed ^ np.uint64(done[word])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    digest = np.int64(mixed * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(24))

    last_slot, counted = frontier.counters[_SLOTS] - 1, frontier.counters[COUNTED]
    slot = digest & last_slot
    while table[slot] != NONE:
        known = np.int64(table[slot])
        if nodes[known, DIGEST] == digest and nodes[known, DEPTH] == depth:
            same = True
            for word in range(len(done)):
                same &= nodes[known, _TASKS + word] == done[word]
            if same:
                # The same tasks are left for the same stations, so only the cost can differ.
                more_moves = (nodes[known, COST] & counted) - (cost & counted)
                if nodes[known, COST] <= cost and more_moves <= 0:
                    return NONE
                if nodes[known, COST] >= cost and more_moves >= 0 and not full:
                    nodes[known, COST] = SUPERSEDED
                    break
        slot = (slot + 1) & last_slot

    nodes[child, PARENT], nodes[child, DEPTH], nodes[child, DIGEST] = parent, depth, digest
    nodes[child, COST], nodes[child, LEAST], nodes[child, MOST] = cost, 0, 0
    set_cursor(frontier, child, load, 0)
    if not full:
        table[slot] = child
        frontier.counters[USED] += 1
    return child


@subroutine
def set_cursor(frontier: Frontier, node: int, load: Ints, size: int) -> None:
    cursor = cursor_of(frontier, node)
    for word in range(len(cursor)):
        cursor[word] = 0
    for index in range(size):
        bits.flip(cursor, load[index])


@subroutine
def trace(frontier: Frontier, node: int, depths: Ints) -> None:
    """Write out at which depth each task is taken, if the next station takes all the rest."""
    for task in range(len(depths)):
        depths[task] = frontier.nodes[node, DEPTH]
    while node != ROOT:
        parent = frontier.nodes[node, PARENT]
        done, before = tasks_of(frontier, node), tasks_of(frontier, parent)
        for word in range(len(done)):
            taken = done[word] ^ before[word]
            while taken:
                depths[64 * word + bits.lowest(taken)] = frontier.nodes[parent, DEPTH]
                taken &= taken - 1
        node = parent
