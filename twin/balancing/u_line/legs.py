"""Slots, stations and legs.

A plan is each task's *slot*: on `m` stations, 0 to `m - 1` on the way in and `m` to `2m - 1` on the
way back. No arc may lead to a lower slot. The searches return only each task's station, its
*place*, since the legs follow from those.
"""

import numpy as np

from twin.balancing.graph import Flags, Graph, Ints


def places_of(slots: Ints, stations: int) -> Ints:
    return np.minimum(slots, 2 * stations - 1 - slots)


def slots_of(graph: Graph, places: Ints, stations: int, liked: Flags | None = None) -> Ints:
    return np.where(way_back(graph, places, liked), 2 * stations - 1 - places, places)


def way_back(graph: Graph, places: Ints, liked: Flags | None = None) -> Flags:
    """The tasks that must be on the way back, and those of `liked` that may be.

    `liked` holds, with any task, all that follow it.
    """
    earlier, later = _arcs(graph)
    back = _with_all(graph.successors, later[places[later] < places[earlier]])
    if liked is None:
        return back
    return back | liked & ~_with_all(graph.predecessors, earlier[places[later] > places[earlier]])


def _arcs(graph: Graph) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(len(graph.ids)), np.diff(graph.after_start)), graph.after


def _with_all(neighbours: list[list[int]], tasks: Ints) -> Flags:
    """These tasks, their neighbours, theirs, and so on."""
    found: set[int] = set()
    fresh: set[int] = set(tasks.tolist())
    while fresh:
        found |= fresh
        fresh = set().union(*(neighbours[task] for task in fresh)) - found
    flags = np.zeros(len(neighbours), np.bool_)
    flags[list(found)] = True
    return flags


def nearest_allowed(graph: Graph, allowed: Flags, wanted: Ints) -> Ints | None:
    """Slots near the `wanted` ones where each task can be done, or None if there are none.

    `allowed` has a row for each task, and a column for each station.
    """
    if allowed[np.arange(len(wanted)), places_of(wanted, allowed.shape[1])].all():
        return wanted
    options = [np.flatnonzero(row) for row in np.hstack((allowed, allowed[:, ::-1]))]
    for task in reversed(range(len(wanted))):
        for later in graph.successors[task]:
            options[task] = options[task][options[task] <= options[later][-1]]
        if not len(options[task]):
            return None
    slots = wanted.copy()
    for task, before in enumerate(graph.predecessors):
        left = options[task][options[task] >= slots[before].max(initial=0)]
        slots[task] = left[np.abs(left - wanted[task]).argmin()]
    return slots


def folded(graph: Graph, back: Flags) -> tuple[Graph, Ints]:
    """The straight line that a U is once the legs are fixed, and which task each of its own is.

    Arcs on the way back turn round, and those from one leg to the other hold wherever the tasks go.
    """
    order = np.concatenate((np.flatnonzero(~back), np.flatnonzero(back)[::-1]))
    number = np.argsort(order)
    arcs = np.array(_arcs(graph))
    early, late = np.sort(number[arcs[:, back[arcs[0]] == back[arcs[1]]]], axis=0)

    def packed(owners: Ints, others: Ints) -> tuple[Ints, Ints]:
        by_owner = np.argsort(owners, kind="stable")
        return owners[by_owner].searchsorted(np.arange(len(back) + 1)), others[by_owner]

    ids = tuple(graph.ids[task] for task in order)
    return Graph(ids, *packed(late, early), *packed(early, late)), order
