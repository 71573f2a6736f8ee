"""The priority rules of Li's thesis: five elementary ones, and weighted sums of two."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from twin.balancing.graph import Floats
from twin.balancing.two_sided.problem import Problem

_NAMES = ("tds", "tdl", "longest", "latest", "followers")


class Rule(NamedTuple):
    first: str
    weight: float = 1
    """Of the first rule. The second weighs 1."""
    second: str | None = None


EVERY_RULE = (
    *map(Rule, _NAMES),
    *(
        Rule(first, weight, second)
        for first, second in combinations(_NAMES, 2)
        for weight in (100, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.01)
    ),
)
PR_BDP_RULES = (
    Rule("tds", 0.01, "followers"),
    Rule("tdl", 0.1, "followers"),
    Rule("latest", 0.01, "followers"),
    Rule("longest", 0.01, "latest"),
)


def priorities(problem: Problem, cycle: int, positions: int, rules: tuple[Rule, ...]) -> Floats:
    """A row for each rule, in which higher goes first. `positions` is the thesis's upper bound."""
    span = max(cycle, 1)
    left, right, both = (problem.work_around + problem.work).swapaxes(0, 1)
    earliest, from_end = np.ceil(np.maximum(np.maximum(left, right), both / 2) / span).clip(1)
    latest = np.maximum(positions + 1 - from_end, earliest)
    share = problem.work[2] / span
    scaled = {
        "tds": share * positions / (latest - earliest + 1),
        "tdl": share * positions / latest,
        "longest": share,
        "latest": -latest / positions,
        "followers": problem.followers / len(problem),
        None: 0,
    }
    return np.array([rule.weight * scaled[rule.first] + scaled[rule.second] for rule in rules])
