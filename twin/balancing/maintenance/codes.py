"""The code that both of the paper's methods search, and its operators."""

import math

import numpy as np

from twin.balancing.graph import Floats, Ints
from twin.balancing.maintenance.decoding import Scratch, decode, order_by_rules
from twin.balancing.maintenance.pairs import Front, Pair, offer
from twin.balancing.maintenance.question import Question


class Codes:
    """A code is an order of the tasks, and then one of the machines that have no station yet."""

    def __init__(self, question: Question, front: Front) -> None:
        self._question, self._front, self.rng = question, front, np.random.default_rng(0)
        self.tasks = len(question.graph.ids)
        machines = question.with_spares(question.roster.given)
        spares = np.ones(len(machines) - question.stations, np.bool_)
        self._free = np.flatnonzero(np.append(question.cell.is_open, spares))
        self._pool = machines[self._free]
        self._pair = Pair(np.zeros((2, self.tasks), np.int64), machines)
        self._scratch = Scratch._make(np.zeros((len(Scratch._fields), self.tasks), np.int64))
        self._scores = _rule_scores(question)
        self.length = self.tasks + len(self._pool)

    def drawn(self) -> Ints:
        order = np.zeros(self.tasks, np.int64)
        rules = self.rng.integers(len(self._scores), size=self.tasks)
        order_by_rules(self._question.cell, self._scores, rules, self._scratch, order)
        drawn = self._question.drawn_machines(self.rng)[self._free]
        machines = np.empty_like(drawn)
        machines[np.argsort(drawn)] = np.argsort(self._pool)
        return np.append(order, machines)

    def judge(self, code: Ints) -> tuple[float, int, bool]:
        """Its cycle time and alteration, and whether that put it on the front."""
        self._pair.machines[self._free] = self._pool[code[self.tasks :]]
        cell, pair = self._question.cell, self._pair
        cycle, alteration = decode(cell, code[: self.tasks], pair, self._scratch)
        if self._question.tied.restrictions and cycle < math.inf:
            return self._question.offer(self._front, pair)
        return cycle, alteration, cycle < math.inf and offer(self._front, pair, cycle, alteration)

    def mutated(self, code: Ints, tasks: bool, machines: bool) -> Ints:
        """With a task moved to another place, and two machines swapped."""
        code, dice = code.copy(), self.rng.random(4).tolist()
        if tasks:
            source, target = int(dice[0] * self.tasks), int(dice[1] * self.tasks)
            task = code[source]
            if source < target:
                code[source:target] = code[source + 1 : target + 1]
            else:
                code[target + 1 : source + 1] = code[target:source]
            code[target] = task
        if machines and len(self._pool):
            one, other = (self.tasks + int(die * len(self._pool)) for die in dice[2:])
            code[one], code[other] = code[other], code[one]
        return code

    def crossed(self, first: Ints, second: Ints, machines: bool) -> Ints:
        """The first's order up to a random point, and the rest in the second's order."""
        child = first.copy()
        for part in (slice(self.tasks), slice(self.tasks, None))[: 1 + machines]:
            own, other = child[part], second[part]
            point = int(self.rng.random() * len(own))
            is_left = np.ones(len(own), np.bool_)
            is_left[own[:point]] = False
            own[point:] = other[is_left[other]]
        return child


def _rule_scores(question: Question) -> Floats:
    """Ten rules: the most and the least time, and of the followers and forerunners and theirs."""
    times, leads_to = question.cell.seconds.min(1), question.graph.leads_to
    counts = leads_to.sum(1), leads_to.sum(0)
    sums = np.einsum("ij,j->i", leads_to, times), np.einsum("ij,i->j", leads_to, times)
    measures = np.array([times, *counts, *sums])
    return np.vstack((measures, -measures))
