"""Lays out a graph without cycles from left to right, in Sugiyama's way."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

_SWEEPS = 8
# An arc that passes through a column needs this share of a node's height.
_PASSING = 0.22


class Layering(NamedTuple):
    """Columns count from 0, and heights are in nodes."""

    places: dict[str, tuple[int, float]]
    routes: list[list[tuple[int, float]]]


def layered(
    order: Sequence[str], before: Mapping[str, Sequence[str]], most_places: int
) -> Layering | None:
    """`order` keeps precedence. None if nodes and passing arcs need more than `most_places`."""
    number = {name: index for index, name in enumerate(order)}
    arcs = _direct_arcs([[number[earlier] for earlier in before[name]] for name in order])
    column = _columns(len(order), arcs)
    if len(order) + sum(column[head] - column[tail] - 1 for tail, head in arcs) > most_places:
        return None
    routes = []
    for tail, head in arcs:
        passed = range(column[tail] + 1, column[head])
        routes.append([tail, *range(len(column), len(column) + len(passed)), head])
        column += passed
    heights = _heights(column, routes, len(order))
    return Layering(
        {name: (column[node], heights[node]) for name, node in number.items()},
        [[(column[node], heights[node]) for node in route] for route in routes],
    )


def _direct_arcs(before: list[list[int]]) -> list[tuple[int, int]]:
    """Without those that others imply."""
    ancestors: list[int] = []
    arcs = []
    for head, tails in enumerate(before):
        reached = 0
        for tail in sorted(tails, reverse=True):
            if not reached >> tail & 1:
                arcs.append((tail, head))
                reached |= ancestors[tail] | 1 << tail
        ancestors.append(reached)
    return arcs


def _columns(count: int, arcs: list[tuple[int, int]]) -> list[int]:
    """As early as can be, unless waiting makes the arcs shorter."""
    column, inward = [0] * count, [0] * count
    heads: list[list[int]] = [[] for _ in column]
    for tail, head in arcs:
        column[head] = max(column[head], column[tail] + 1)
        inward[head] += 1
        heads[tail].append(head)
    for node in reversed(range(count)):
        if len(heads[node]) > inward[node]:
            column[node] = min(column[head] for head in heads[node]) - 1
    return column


def _heights(column: list[int], routes: list[list[int]], nodes: int) -> list[float]:
    """Sweeps to and fro, and puts each place as near its neighbours' mean as room allows."""
    left: list[list[int]] = [[] for _ in column]
    right: list[list[int]] = [[] for _ in column]
    for route in routes:
        for tail, head in pairwise(route):
            right[tail].append(head)
            left[head].append(tail)
    layers: list[list[int]] = [[] for _ in range(max(column) + 1)]
    for place, at in enumerate(column):
        layers[at].append(place)
    heights = [0.0] * len(column)
    both = [ones + others for ones, others in zip(left, right, strict=True)]
    sweeps = [(layers, left), (layers[::-1], right)] * _SWEEPS + [(layers, both)] * 2
    for in_turn, neighbours in sweeps:
        for layer in filter(None, in_turn):
            wish = {p: fmean(heights[n] for n in neighbours[p] or [p]) for p in layer}
            layer.sort(key=wish.__getitem__)
            sizes = np.array([1.0 if place < nodes else _PASSING for place in layer])
            packed = sizes.cumsum() - sizes / 2
            shifts = isotonic_regression(np.array([wish[place] for place in layer]) - packed).x
            for place, height in zip(layer, (packed + shifts).tolist(), strict=True):
                heights[place] = height
    lowest = min(heights)
    return [height - lowest for height in heights]
