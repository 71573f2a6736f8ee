"""Random small lines, and their answers by trying every plan."""

import random

import numpy as np

from twin.line.plan import Plan, PlanStation
from twin.line.tasks import Task, TaskList

_TIMES = (
    lambda draw: draw.randint(1, 20),
    lambda draw: draw.randint(0, 3),
    lambda draw: draw.randint(0, 60) / 10,
    lambda draw: draw.uniform(0.1, 9),
    lambda draw: draw.randint(1, 6) / 3,
)


class SmallLine:
    """Tasks, a plan in force, and the loads and moves of every plan that keeps precedence."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        count, self.stations = draw.randint(1, 9), draw.randint(1, 4)
        density = draw.choice((0, 0.15, 0.3, 0.7))
        before = [[i for i in range(j) if draw.random() < density] for j in range(count)]
        times = [_TIMES[seed % len(_TIMES)](draw) for _ in range(count)]
        tasks = [
            Task(id=f"T{j}", time=times[j], after=tuple(f"T{i}" for i in before[j]))
            for j in range(count)
        ]
        self.tasks = TaskList(draw.sample(tasks, count))

        plans = np.indices((self.stations,) * count, np.int8).reshape(count, -1).T
        for later, earlier in enumerate(before):
            plans = plans[(plans[:, earlier] <= plans[:, [later]]).all(axis=1)]
        home = plans[draw.randrange(len(plans))]
        self.loads = np.stack([(plans == at) @ np.array(times) for at in range(self.stations)], 1)
        self.cycles = self.loads.max(axis=1)
        self.used = plans.max(axis=1) + 1
        self.moved = plans != home
        self.moves = self.moved.sum(axis=1)
        self.plan = Plan(
            stations=tuple(
                PlanStation(id=f"W{at}", tasks=tuple(f"T{j}" for j in np.flatnonzero(home == at)))
                for at in range(self.stations)
            )
        )

    def meeting(self, cycle_time):
        return self.cycles <= cycle_time + 1e-9
