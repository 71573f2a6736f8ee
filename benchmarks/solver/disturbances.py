"""Ways in which task times change."""

import random

import twin


def with_three_longer(tasks: twin.TaskList, draw: random.Random) -> twin.TaskList:
    return _with_three_changed(tasks, draw, 1.6, 2)


def with_three_drifted(tasks: twin.TaskList, draw: random.Random) -> twin.TaskList:
    return _with_three_changed(tasks, draw, 0.8, 1.2)


def with_all_reduced(
    tasks: twin.TaskList, draw: random.Random, least: float, most: float
) -> twin.TaskList:
    """Each task loses its own share of its time, and nothing is rounded."""
    return tasks.with_times(
        {task: time * (1 - draw.uniform(least, most)) for task, time in tasks.times.items()}
    )


def _with_three_changed(
    tasks: twin.TaskList, draw: random.Random, least: float, most: float
) -> twin.TaskList:
    chosen = draw.sample(tasks.order, 3)
    return tasks.with_times({t: round(tasks.times[t] * draw.uniform(least, most)) for t in chosen})
