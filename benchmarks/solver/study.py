"""What every study is made of."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from benchmarks.solver.answers import Answer, WrongAnswerError, exceeds

OURS, CP_SAT, DIDPPY = "auto", "cp-sat", "didppy"
PEERS = (CP_SAT, DIDPPY)

_Problem = TypeVar("_Problem")


class Options(NamedTuple):
    every: int = 1
    peers: Sequence[str] = PEERS
    time_scale: float = 1.0

    def sample(self, problems: Iterable[_Problem]) -> list[_Problem]:
        return list(problems)[:: self.every]


@dataclass(frozen=True)
class Trial:
    """Several solvers' answers to one problem. None may contradict another, or what is known."""

    problem: str
    group: str
    answers: dict[str, Answer]
    known_bound: float = 0
    best_known: float = math.inf

    def __post_init__(self) -> None:
        best = min(self.best_known, *(answer.value for answer in self.answers.values()))
        for solver, answer in self.answers.items():
            who = f"{solver} on {self.problem}"
            if exceeds(self.known_bound, answer.value):
                raise WrongAnswerError(f"{who} has {answer.value}, below {self.known_bound}")
            claim = answer.value if answer.proven else answer.lower_bound
            if exceeds(claim, best):
                raise WrongAnswerError(f"{who} claims a bound of {claim}, but {best} is reached")


class Study(NamedTuple):
    title: str
    trials: Callable[[Options], Iterator[Trial]]
    summary: Callable[[list[Trial]], Iterator[str]]
