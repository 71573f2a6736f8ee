"""The partial plans that a search has met, and the queue of those that it has yet to extend.

A node is the set of tasks that the stations before its own have taken. Each station has a heap of
nodes, and the search takes the best of each in turn, so it reaches whole plans early and is never
stuck under one bad first choice. Once the memory is full it goes on depth first, in one spare node
a station: slower, but still exact.

The kernels that call these subroutines are in other files: see `compiling` before editing.
"""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Floats, Ints

MEMORY = 128 * 2**20
"""Bytes for one search. At most two are alive at a time."""

NONE = 0
ROOT = 1
PAUSED, FOUND, EXHAUSTED = range(3)

# The columns of `Frontier.nodes`, and the entries of `Frontier.counters`.
PARENT, STATION, MOVES, ALLOWANCE, LEFT, RIGHT = range(6)
USED, ROOM, TURN = range(3)

SUPERSEDED = 2**30
_STEPS_PER_NODE = 40


class Frontier(NamedTuple):
    nodes: Ints
    priority: Floats
    done: Ints
    """Each node's tasks, as bits."""
    cursor: Ints
    """The load at which each node's extension was put aside, as bits; empty if it wasn't."""
    heaps: Ints
    table: Ints
    counters: Ints


def new_frontier(tasks: int, stations: int, steps: float) -> Frontier:
    """A frontier that holds the empty plan, with room for a search of this many steps."""
    words = (tasks + 63) // 64
    bytes_per_node = 8 * (6 + 1 + 2 * words + 3)
    room = ROOT + 1 + int(min(MEMORY / bytes_per_node, steps / _STEPS_PER_NODE))
    rows = room + stations + 1
    frontier = Frontier(
        nodes=np.empty((rows, 6), np.int64),
        priority=np.empty(rows),
        done=np.empty((rows, words), np.int64),
        cursor=np.empty((rows, words), np.int64),
        heaps=np.zeros(stations, np.int64),
        table=np.zeros(1 << (room * 3 // 2).bit_length(), np.int64),
        counters=np.array([ROOT + 1, room, 0], np.int64),
    )
    frontier.nodes[ROOT] = frontier.priority[ROOT] = frontier.done[ROOT] = frontier.cursor[ROOT] = 0
    frontier.heaps[0] = ROOT
    return frontier


@subroutine
def holds(sets: Ints, node: int, task: int) -> bool:
    return bool(sets[node, task >> 6] >> (task & 63) & 1)


@subroutine
def is_full(frontier: Frontier) -> bool:
    return bool(frontier.counters[USED] == frontier.counters[ROOM])


@subroutine
def _merge(frontier: Frontier, station: int, one: int, other: int) -> None:
    """Make a station's heap from two skew heaps."""
    nodes, last = frontier.nodes, NONE
    frontier.heaps[station] = NONE
    while one != NONE or other != NONE:
        if one == NONE or (other != NONE and frontier.priority[other] < frontier.priority[one]):
            one, other = other, one
        if last == NONE:
            frontier.heaps[station] = one
        else:
            nodes[last, LEFT] = one
        if other == NONE:
            return
        last, one = one, nodes[one, RIGHT]
        nodes[last, RIGHT] = nodes[last, LEFT]


@subroutine
def enqueue(frontier: Frontier, node: int, priority: float) -> None:
    frontier.priority[node] = priority
    frontier.nodes[node, LEFT] = frontier.nodes[node, RIGHT] = NONE
    station = frontier.nodes[node, STATION]
    _merge(frontier, station, frontier.heaps[station], node)


@subroutine
def next_node(frontier: Frontier) -> int:
    """Take the best node of the next station that has one, or of the last if memory is full."""
    stations = len(frontier.heaps)
    for offset in range(stations):
        station = (frontier.counters[TURN] + offset) % stations
        if is_full(frontier):
            station = stations - 1 - offset
        node = int(frontier.heaps[station])
        if node != NONE:
            frontier.counters[TURN] = station + 1
            _merge(frontier, station, frontier.nodes[node, LEFT], frontier.nodes[node, RIGHT])
            return node
    return NONE


@subroutine
def add_child(frontier: Frontier, parent: int, load: Ints, size: int, moves: int) -> int:
    """The node in which the parent's station takes `load[:size]`, unless one as good is known."""
    nodes, done, table = frontier.nodes, frontier.done, frontier.table
    station, full = nodes[parent, STATION] + 1, is_full(frontier)
    child = int(frontier.counters[USED] + (station if full else 0))
    words = done.shape[1]
    for word in range(words):
        done[child, word] = done[parent, word]
        frontier.cursor[child, word] = 0
    for index in range(size):
        done[child, load[index] >> 6] |= 1 << (load[index] & 63)

    digest = np.uint64(station)
    for word in range(words):
        digest = (digest ^ np.uint64(done[child, word])) * np.uint64(0x9E3779B97F4A7C15)
        digest ^= digest >> np.uint64(32)
    slot = np.int64(digest >> np.uint64(20)) & (len(table) - 1)
    while table[slot] != NONE:
        known = table[slot]
        same = nodes[known, STATION] == station
        for word in range(words):
            same = same and done[known, word] == done[child, word]
        if same:
            # The same tasks are left for the same stations, so only the moves so far can differ.
            if nodes[known, MOVES] <= moves:
                return NONE
            if not full:
                nodes[known, MOVES] = SUPERSEDED
            break
        slot = (slot + 1) & (len(table) - 1)

    nodes[child, PARENT], nodes[child, STATION] = parent, station
    nodes[child, MOVES], nodes[child, ALLOWANCE] = moves, 0
    if not full:
        table[slot] = child
        frontier.counters[USED] += 1
    return child


@subroutine
def set_cursor(frontier: Frontier, node: int, load: Ints, size: int) -> None:
    for word in range(frontier.cursor.shape[1]):
        frontier.cursor[node, word] = 0
    for index in range(size):
        frontier.cursor[node, load[index] >> 6] |= 1 << (load[index] & 63)


@subroutine
def trace(frontier: Frontier, node: int, places: Ints) -> None:
    """Write out the plan in which this node's station takes all that is left."""
    for task in range(len(places)):
        places[task] = frontier.nodes[node, STATION]
    while node != ROOT:
        for task in range(len(places)):
            if holds(frontier.done, node, task):
                places[task] = frontier.nodes[node, STATION] - 1
        node = frontier.nodes[node, PARENT]
