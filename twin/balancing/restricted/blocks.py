"""Tasks that must share a station become one block, with all that comes between them."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twin.balancing.graph import Graph, Ints, packed
from twin.line.precedence import working_order


def merged(graph: Graph, groups: list[list[int]]) -> tuple[Ints, Graph]:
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
