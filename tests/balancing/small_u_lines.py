"""Random small U-lines, and their answers by trying every slot for every task."""

import random

import numpy as np

from twin.line.plan import Plan, PlanStation
from twin.line.tasks import Task, TaskList

_TIMES = (
    lambda draw: draw.randint(1, 20),
    lambda draw: draw.randint(0, 3),
    lambda draw: draw.randint(0, 60) / 10,
    lambda draw: draw.uniform(0.1, 9),
    lambda draw: draw.randint(3, 6),
)


class SmallULine:
    """Tasks, a plan in force, and the loads and moves of every plan that keeps precedence."""

    def __init__(self, seed, changeovers=False):
        self.draw = draw = random.Random(seed)
        self.stations = stations = draw.choice((1, 2, 3, 3, 4, 4))
        density = draw.choice((0.1, 0.3, 0.5, 0.9))
        plans, before = np.zeros((1, 0), np.int8), []
        for task in range(draw.choice((1, 3, 7, 9, 11, 11))):
            if len(plans) > 15_000:
                break
            before.append([earlier for earlier in range(task) if draw.random() < density])
            earliest = plans[:, before[task]].max(axis=1, initial=0)
            rows, slots = np.nonzero(earliest[:, None] <= np.arange(2 * stations))
            plans = np.column_stack((plans[rows], slots.astype(np.int8)))
        self.ids = [f"T{task}" for task in range(len(before))]
        self.times = np.array([_TIMES[seed % len(_TIMES)](draw) for _ in before], float)
        self.changeovers = np.array([draw.randint(0, 9) * changeovers for _ in before])
        tasks = [
            Task(id=name, time=time, after=tuple(self.ids[i] for i in after), changeover=int(cost))
            for name, time, after, cost in zip(
                self.ids, self.times, before, self.changeovers, strict=True
            )
        ]
        self.tasks = TaskList(draw.sample(tasks, len(tasks)))

        self.slots, self.places = plans, np.minimum(plans, 2 * stations - 1 - plans)
        self.loads = np.stack([(self.places == at) @ self.times for at in range(stations)], 1)
        self.cycles = self.loads.max(axis=1)
        home = draw.randrange(len(plans))
        self.home = plans[home]
        self.moved = self.places != self.places[home]
        self.moves = self.moved.sum(axis=1)
        self.plan = Plan(
            layout="u",
            stations=tuple(
                PlanStation(
                    id=f"S{at + 1}",
                    tasks=self._at(at),
                    return_tasks=self._at(2 * stations - 1 - at),
                )
                for at in range(stations)
            ),
        )

    def _at(self, slot):
        return tuple(self.ids[task] for task in np.flatnonzero(self.home == slot))

    def slots_in(self, assignment):
        slot = {task: at for at, work in enumerate(assignment.values()) for task in work}
        return np.array([slot[task] for task in self.ids])

    def row_of(self, assignment):
        return (self.slots == self.slots_in(assignment)).all(axis=1).nonzero()[0].item()

    def meeting(self, cycle_time):
        return self.cycles <= cycle_time + 1e-9
