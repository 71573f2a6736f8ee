"""A restricted line as the straight line's exact kernels see it.

They know allowed stations and tasks apart. Tasks that must share a station become one block, with
all that comes between them. A group that may be spread over several stations is beyond them. Left
out, such groups give a bound. Frozen as a plan has them, they give a smaller question whose plans
all hold.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twin.balancing.budget import Budget
from twin.balancing.graph import Graph, Ints, packed, unpacked
from twin.balancing.hedging.ties import APART, Ties
from twin.balancing.restricted.confined import ConfinedProblem
from twin.balancing.straight.moving import MOVES, Moving
from twin.balancing.straight.narrowing import Narrowing
from twin.balancing.straight.nearing import fit_nearest
from twin.balancing.straight.problem import Outcome
from twin.balancing.straight.solver import capacities_for, cycle_search
from twin.line.precedence import working_order


class Blocks:
    """Only `stations` get work. Plans come and go as each task's station on the whole line.

    Where `graph` numbers the tasks otherwise than `ties`, `number` has each one's number in it.
    """

    def __init__(
        self,
        graph: Graph,
        ties: Ties,
        times: Ints,
        stations: Ints,
        frozen: Ints | None = None,
        number: Ints | None = None,
    ) -> None:
        number = np.arange(len(times)) if number is None else number
        self._stations, self._weights = stations, np.ones_like(stations)
        allowed = ties.allowed[:, stations] | ties.allowed[:, ties.other_leg[stations]]
        together, apart = [], []
        for group, members in enumerate(unpacked(ties.members_start, ties.members)):
            if ties.most[group] == APART:
                apart.append(members)
            elif ties.most[group] == 1 and not ties.exempt[group].any():
                together.append(number[members].tolist())
            elif frozen is not None:
                is_used = np.isin(stations, frozen[members])
                allowed[members] &= is_used | ties.exempt[group, stations]
        self.keeps_all = len(together) + len(apart) == len(ties.most)
        blocks, graph = _merged(graph, together)
        self._block = blocks[number]
        self._first = np.unique(self._block, return_index=True)[1]
        open_to_all = np.ones((len(graph.ids), len(stations)), np.bool_)
        np.logical_and.at(open_to_all, self._block, allowed)
        pairs = self._block[np.array(apart, np.int64).reshape(-1, 2)]
        self._is_possible = open_to_all.any(1).all() and np.diff(pairs).all()
        self._problem = ConfinedProblem(graph, self._summed(times), open_to_all, pairs)

    def fit(self, capacity: int, budget: Budget) -> Outcome:
        problem = self._problem
        if not self._is_possible or problem.times.max() > capacity:
            return Outcome(refuted=True)
        capacities = capacities_for(problem, self._weights, capacity)
        outcome = problem.engine.fitting(problem, capacities, budget).run(budget)
        return outcome if outcome.places is None else Outcome(self.spread(outcome.places))

    def cycle_search(self, known: Ints, moving: Moving | None = None) -> Narrowing:
        """From a valid plan. Its own plans are those of the blocks, to be `spread`."""
        start = self._gathered(known)
        moving = moving._replace(known=start) if moving else Moving.of(start)
        return cycle_search(self._problem, self._weights, moving, self._problem.engine)

    def nearest(
        self, capacity: int, moving: Moving, known: Ints, budget: Budget
    ) -> tuple[Ints, bool]:
        """From a valid plan that fits, the cheapest to reach, and whether that is proven."""
        problem = self._problem
        asked = capacities_for(problem, self._weights, capacity), moving, self._gathered(known)
        places, is_proven = fit_nearest(problem, *asked, budget, problem.engine)
        return self.spread(places), is_proven

    def moving(self, each: Moving) -> tuple[Moving, bool]:
        """The moves of the blocks, from those of the tasks, and whether they are priced exactly.

        A block that the plan in force has spread is at home where most of its tasks are, and the
        others count as moved.
        """
        crowds = np.zeros((len(self._first), len(self._stations)), np.int32)
        np.add.at(crowds, (self._block, self._columns(each.home)), 1)
        home = crowds.argmax(1)
        is_there = each.home == self.spread(home)
        gone = int((each.costs & MOVES) @ ~is_there)
        limit = None if each.limit is None else each.limit - gone
        return Moving(home, self._summed(each.costs * is_there), limit), not gone

    def spread(self, of_blocks: Ints) -> Ints:
        return self._stations[of_blocks[self._block]]

    def _gathered(self, places: Ints) -> Ints:
        return self._columns(places[self._first])

    def _columns(self, places: Ints) -> Ints:
        return np.minimum(self._stations.searchsorted(places), len(self._stations) - 1)

    def _summed(self, by_task: Ints) -> Ints:
        sums = np.zeros(len(self._first), np.int64)
        np.add.at(sums, self._block, by_task)
        return sums


def _merged(graph: Graph, groups: list[list[int]]) -> tuple[Ints, Graph]:
    """Each task's block, and the precedence of the blocks."""
    count = len(graph.ids)
    if not groups:
        return np.arange(count), graph
    arcs = [(task, later) for task, after in enumerate(graph.successors) for later in after]
    rings = [(task, members[at - 1]) for members in groups for at, task in enumerate(members)]
    matrix = coo_array(([1.0] * len(arcs + rings), np.array(arcs + rings).T), (count, count))
    names = [str(label) for label in connected_components(matrix, connection="strong")[1]]
    before: dict[str, dict[str, None]] = {name: {} for name in names}
    for task, later in arcs:
        if names[task] != names[later]:
            before[names[later]][names[task]] = None
    order = working_order({name: tuple(earlier) for name, earlier in before.items()})
    number = {name: at for at, name in enumerate(order)}
    earlier = [[number[one] for one in before[name]] for name in order]
    after: list[list[int]] = [[] for _ in order]
    for block, row in enumerate(earlier):
        for one in row:
            after[one].append(block)
    block_of = np.array([number[name] for name in names], np.int64)
    return block_of, Graph(order, *packed(earlier), *packed(after))
