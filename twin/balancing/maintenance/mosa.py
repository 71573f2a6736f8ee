"""The multi-objective simulated annealing of Zhang, Tang and Lu, with their settings."""

import math

from twin.balancing.budget import Budget
from twin.balancing.maintenance.codes import Codes
from twin.balancing.maintenance.pairs import Front
from twin.balancing.maintenance.question import Question
from twin.balancing.maintenance.stages import plain_bounds

_FIRST_TEMPERATURE, _COOLING, _TRIALS_PER_TEMPERATURE = 0.5, 0.9, 500


def search(question: Question, front: Front, budget: Budget) -> list[float]:
    codes, temperature = Codes(question, front), _FIRST_TEMPERATURE
    code = codes.drawn()
    current = codes.judge(code)
    while not budget.expired:
        for first, second, pick, luck in codes.rng.random((_TRIALS_PER_TEMPERATURE, 4)).tolist():
            if budget.expired:
                break
            neighbour = codes.mutated(code, first < 0.5, first >= 0.5 or second < 0.5)
            cycle, _, is_on_front = judged = codes.judge(neighbour)
            rise = judged[pick < 0.5] - current[pick < 0.5]
            is_accepted = cycle < math.inf and rise <= -temperature * math.log(1 - luck)
            if is_on_front or is_accepted or current[0] == math.inf:
                code, current = neighbour, judged
        temperature *= _COOLING
    return plain_bounds(question)
