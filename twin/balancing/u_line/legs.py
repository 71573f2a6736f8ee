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
    """Each task is on the way back if it must be, or if it may be and `liked` has it there.

    `liked` holds, with any task, all that follow it.
    """
    place: list[int] = places.tolist()
    must_go_in = [False] * len(place)
    for task in reversed(range(len(place))):
        must_go_in[task] = any(
            must_go_in[later] or place[later] > place[task] for later in graph.successors[task]
        )
    back = [False] * len(place) if liked is None else (liked & ~np.array(must_go_in)).tolist()
    for task, before in enumerate(graph.predecessors):
        back[task] |= any(back[earlier] or place[earlier] > place[task] for earlier in before)
    return np.where(back, 2 * stations - 1 - places, places)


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
    tails = np.repeat(np.arange(len(back)), np.diff(graph.after_start))
    one_leg = back[tails] == back[graph.after]
    early, late = np.sort((number[tails[one_leg]], number[graph.after[one_leg]]), axis=0)

    def packed(owners: Ints, others: Ints) -> tuple[Ints, Ints]:
        by_owner = np.argsort(owners, kind="stable")
        return owners[by_owner].searchsorted(np.arange(len(back) + 1)), others[by_owner]

    ids = tuple(graph.ids[task] for task in order)
    return Graph(ids, *packed(late, early), *packed(early, late)), order
