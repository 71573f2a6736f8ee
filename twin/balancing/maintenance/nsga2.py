"""The NSGA-II of Zhang, Tang and Lu, with their operators and settings, on pymoo."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from twin.balancing.budget import Budget
from twin.balancing.graph import Ints
from twin.balancing.maintenance.codes import Codes
from twin.balancing.maintenance.pairs import Front
from twin.balancing.maintenance.question import Question
from twin.balancing.maintenance.stages import plain_bounds

_POPULATION, _CROSSOVER_RATE, _MUTATION_RATE = 120, 0.8, 0.2
# Worse than any pair, yet finite, as the crowding distance needs.
_NO_PAIR = 1e18


def search(question: Question, front: Front, budget: Budget) -> list[float]:
    codes = Codes(question, front)
    first = [codes.drawn()]
    codes.judge(first[0])
    while len(first) < _POPULATION and not budget.expired:
        first.append(codes.drawn())
    algorithm = NSGA2(
        pop_size=_POPULATION,
        sampling=np.array(first),
        crossover=_Crossover(codes),
        mutation=_Mutation(codes),
        eliminate_duplicates=False,
    )
    algorithm.setup(_Problem(codes, budget), termination=NoTermination(), seed=0)
    while not budget.expired:
        algorithm.next()
    return plain_bounds(question)


class _Problem(Problem):  # type: ignore[misc]
    def __init__(self, codes: Codes, budget: Budget) -> None:
        super().__init__(n_var=codes.length, n_obj=2, vtype=int)
        self._codes, self._budget = codes, budget

    def _evaluate(self, population: Ints, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = np.full((len(population), 2), _NO_PAIR)
        for row, code in zip(out["F"], population.astype(np.int64), strict=True):
            if not self._budget.expired and (judged := self._codes.judge(code))[0] < _NO_PAIR:
                row[:] = judged[:2]


class _Crossover(Crossover):  # type: ignore[misc]
    def __init__(self, codes: Codes) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=_CROSSOVER_RATE)
        self._codes = codes

    def _do(self, _problem: Problem, parents: Ints, *_: Any, **__: Any) -> Ints:
        codes, children = self._codes, np.empty_like(parents)
        for mating in range(parents.shape[1]):
            for one in (0, 1):
                machines = codes.rng.random() < _CROSSOVER_RATE
                children[one, mating] = codes.crossed(
                    parents[one, mating], parents[1 - one, mating], machines
                )
        return children


class _Mutation(Mutation):  # type: ignore[misc]
    def __init__(self, codes: Codes) -> None:
        super().__init__()
        self._codes = codes

    def _do(self, _problem: Problem, children: Ints, *_: Any, **__: Any) -> Ints:
        wanted = self._codes.rng.random((len(children), 2)) < _MUTATION_RATE
        return np.array(
            [
                self._codes.mutated(code, True, machines) if tasks else code
                for code, (tasks, machines) in zip(children, wanted, strict=True)
            ]
        )
