"""Generated lines, each built around a hidden plan that has no idle time."""

import random
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import twin
from benchmarks.solver.published import shortest_cycle
from benchmarks.solver.study import Options, Study, Trial
from benchmarks.solver.tables import against_best_known
from twin.line.plan import Assignment
from twin.line.tasks import Task

CYCLE_TIME = 1000
_SECONDS = 2


class Recipe(NamedTuple):
    tasks: int
    tasks_per_station: int
    arcs_per_task: float
    whole_times: bool

    @property
    def traits(self) -> tuple[str, ...]:
        return (
            f"{self.tasks} tasks",
            f"{self.tasks_per_station} a station",
            f"{self.arcs_per_task} arcs a task",
            "whole times" if self.whole_times else "fractional times",
        )


RECIPES = [
    Recipe(*values)
    for values in product((50, 100, 300, 1000), (3, 6, 10, 20), (0.5, 1.5, 3), (True, False))
]


def line_around_plan(recipe: Recipe) -> tuple[twin.TaskList, Assignment]:
    """The tasks, and the plan that neither their ids nor their order gives away."""
    draw = random.Random(repr(recipe))
    sizes = [2] * max(round(recipe.tasks / recipe.tasks_per_station), 3)
    for _ in range(recipe.tasks - sum(sizes)):
        sizes[draw.randrange(len(sizes))] += 1
    times = [time for size in sizes for time in _split_cycle(draw, size, recipe.whole_times)]
    ids = [f"T{number}" for number in draw.sample(range(recipe.tasks), recipe.tasks)]

    # An arc joins tasks up to a tenth of the line apart, or two stations if that is more.
    reach = max(recipe.tasks // 10, 2 * recipe.tasks_per_station)
    pairs = [(i, j) for j in range(recipe.tasks) for i in range(max(j - reach, 0), j)]
    after: list[list[str]] = [[] for _ in ids]
    for earlier, later in draw.sample(pairs, round(recipe.arcs_per_task * recipe.tasks)):
        after[later].append(ids[earlier])

    tasks = [Task(id=ids[i], time=times[i], after=tuple(after[i])) for i in range(recipe.tasks)]
    draw.shuffle(tasks)
    in_order = iter(ids)
    plan = {f"S{at}": tuple(next(in_order) for _ in range(size)) for at, size in enumerate(sizes)}
    return twin.TaskList(tasks), plan


def _split_cycle(draw: random.Random, parts: int, whole: bool) -> list[float]:
    cuts: list[float] = [*draw.sample(range(1, CYCLE_TIME), parts - 1)]
    if not whole:
        cuts = [cut + draw.uniform(-0.49, 0.49) for cut in cuts]
    return [end - start for start, end in pairwise([0, *sorted(cuts), CYCLE_TIME])]


def _trials(options: Options) -> Iterator[Trial]:
    # Shuffled, so that every second recipe isn't always one with whole times.
    for recipe in options.sample(random.Random(0).sample(RECIPES, len(RECIPES))):
        tasks, plan = line_around_plan(recipe)
        found = shortest_cycle(tasks, len(plan), _SECONDS, options)
        yield Trial(", ".join(recipe.traits), recipe.traits[0], found, CYCLE_TIME, CYCLE_TIME)


def _summary(trials: list[Trial]) -> Iterator[str]:
    columns = zip(*(recipe.traits for recipe in RECIPES), strict=True)
    groups = {
        trait: [trial for trial in trials if trait in trial.problem.split(", ")]
        for column in columns
        for trait in dict.fromkeys(column)
    }
    return against_best_known(groups | {"All": trials})


GENERATED = Study(
    f"Lines built around a plan with no idle time, shortest cycle, {_SECONDS} s each",
    _trials,
    _summary,
)
