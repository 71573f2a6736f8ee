"""What the U-line solver answers, measured from its plan and not from what it says."""

import math
import time
from typing import NamedTuple

import twin
from benchmarks.solver.answers import Answer, WrongAnswerError, exceeds
from twin.balancing.checker import violations
from twin.line.plan import Assignment
from twin.line.shape import Shape


class Question(NamedTuple):
    """The shortest cycle; given one, the fewest stations; given `old` too, the fewest moves."""

    tasks: twin.TaskList
    seconds: float
    cycle_time: int | None = None
    stations: int | None = None
    old: twin.Plan | None = None

    def value_of(self, plan: Assignment) -> float:
        """What was minimised. A plan that is faulty, or doesn't answer the question, is refused."""
        shape = Shape.numbered("u", self.stations or len(plan) // 2)
        if faults := violations(self.tasks, plan, shape):
            raise WrongAnswerError(f"a plan is faulty: {faults[0]}")
        place = places_in(plan)
        cycle_time = max(
            math.fsum(time for task, time in self.tasks.times.items() if place[task] == station)
            for station in range(shape.positions)
        )
        if self.cycle_time is None:
            return cycle_time
        if exceeds(cycle_time, self.cycle_time):
            return math.inf
        if self.old is None:
            return shape.positions
        return sum(place[task] != home for task, home in places_in(self.old.assignment).items())


def places_in(plan: Assignment) -> dict[str, int]:
    last = len(plan) - 1
    return {task: min(at, last - at) for at, work in enumerate(plan.values()) for task in work}


def our_answer(question: Question) -> Answer:
    tasks, seconds, cycle_time, stations, old = question
    started = time.perf_counter()
    if old is None:
        plan = twin.balance(
            tasks, cycle_time=cycle_time, stations=stations, layout="u", time_limit=seconds
        )
        proven, bound = plan.optimal, plan.lower_bound
    else:
        plan = twin.rebalance(tasks, old, cycle_time=cycle_time, time_limit=seconds)
        proven, bound = plan.fewest_moves, 0
    taken = time.perf_counter() - started
    return Answer(question.value_of(plan.assignment), 0, proven, taken, bound)
