"""A line's restrictions as the annealing sees them, and how a pair of plans stands with them.

The kernel that calls the subroutine is in another file: see `compiling` before editing.
"""

from typing import NamedTuple, Self

import numpy as np

from twin.balancing.compiling import subroutine
from twin.balancing.graph import Graph, Ints, unpacked
from twin.balancing.hedging.ties import APART, Ties


class Bonds(NamedTuple):
    ties: Ties
    bundle: Ints
    """By task. Those with the same number move as one, and a task with -1 alone."""
    users: Ints
    """By stage, group and station: how many of the group's tasks are there."""
    spreads: Ints
    """By stage and group: at how many stations."""
    breaches: Ints
    """One number for both stages: the stations too many, or too few, that groups are at."""

    @classmethod
    def of(cls, graph: Graph, ties: Ties) -> Self:
        groups, stations = len(ties.most), int(ties.station.max()) + 1
        sizes = (2, groups, stations), (2, groups), (1,)
        return cls(ties, _bundles(graph, ties), *(np.zeros(size, np.int64) for size in sizes))

    def cleared(self) -> Self:
        for counts in (self.users, self.spreads, self.breaches):
            counts.fill(0)
        return self


def _bundles(graph: Graph, ties: Ties) -> Ints:
    """On a straight line, what must be done between two tasks of a bundle belongs to it too."""
    bundle = np.full(len(graph.ids), -1)
    for group, members in enumerate(unpacked(ties.members_start, ties.members)):
        if ties.most[group] == 1 and not ties.exempt[group].any():
            joined = np.isin(bundle, bundle[members]) & (bundle >= 0)
            joined[members] = True
            if not ties.other_leg[0]:
                joined |= graph.leads_to[joined].any(0) & graph.leads_to[:, joined].any(1)
            bundle[joined] = group
    return bundle


@subroutine
def count_user(bonds: Bonds, stage: int, task: int, slot: int, sign: int) -> None:
    """The task comes to the slot, or with a `sign` of -1 leaves it."""
    ties = bonds.ties
    for entry in range(ties.groups_start[task], ties.groups_start[task + 1]):
        group, station = ties.groups[entry], ties.station[slot]
        bonds.users[stage, group, station] += sign
        if bonds.users[stage, group, station] == int(sign > 0) and not ties.exempt[group, slot]:
            bonds.breaches[0] -= _breaches(bonds.spreads[stage, group], ties.most[group])
            bonds.spreads[stage, group] += sign
            bonds.breaches[0] += _breaches(bonds.spreads[stage, group], ties.most[group])


@subroutine
def _breaches(spread: int, most: int) -> int:
    return int(spread == 1) if most == APART else max(spread - most, 0)
