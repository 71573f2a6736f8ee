"""Branch and bound over a whole range of reaches at once. See `sweep`."""

from typing import NamedTuple

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints

PAUSED, FOUND, EXHAUSTED = range(3)

# Columns of a frame's whole numbers, and then of its floats. A frame is one partial plan.
TASK, NEXT, STATION, KEY, LEFT = range(5)
LOW, HIGH, LOAD_MEAN, LOAD_DEVIATION, REST_MEAN, REST_DEVIATION = range(6)
# Columns of a task's floats. A tail is the task with all that must follow it.
MEAN, DEVIATION, TAIL_MEAN, TAIL_DEVIATION = range(4)


class Tree(NamedTuple):
    tasks: Floats
    after_start: Ints
    after: Ints
    keys: Ints
    """Random numbers, whose exclusive or stands for a set of tasks."""
    missing: Ints
    """How many predecessors each task still waits for; -1 once it is placed."""
    places: Ints
    frames: Ints
    spans: Floats
    seen: Ints
    """A key and a station for each slot. `seen_spans` has the reaches that were searched there."""
    seen_spans: Floats


@subroutine
def _within(low: float, high: float, mean: float, deviation: float) -> tuple[float, float]:
    """The part of a range where  mean + reach * deviation  is at most zero."""
    if deviation > 0:
        return low, min(high, -mean / deviation)
    if deviation < 0:
        return max(low, -mean / deviation), high
    return (low, high) if mean <= 0 else (1.0, 0.0)


@subroutine
def _unseen(tree: Tree, key: int, station: int, low: float, high: float) -> tuple[float, float]:
    """What is left of a range, after what these tasks on no more stations were searched for."""
    slot = key % len(tree.seen)
    start, end = low, high
    if tree.seen[slot, 0] == key and tree.seen[slot, 1] <= station:
        old_low, old_high = tree.seen_spans[slot, 0], tree.seen_spans[slot, 1]
        if old_low <= low and high <= old_high:
            return 1.0, 0.0
        if old_low <= high and low <= old_high:
            start, end = min(low, old_low), max(high, old_high)
            if old_low <= low:
                low = old_high
            elif high <= old_high:
                high = old_low
    tree.seen[slot, 0], tree.seen[slot, 1] = key, station
    tree.seen_spans[slot, 0], tree.seen_spans[slot, 1] = start, end
    return low, high


@subroutine
def _set_placed(tree: Tree, task: int, placed: bool) -> None:
    tree.missing[task] = -1 if placed else 0
    for arc in range(tree.after_start[task], tree.after_start[task + 1]):
        tree.missing[tree.after[arc]] += -1 if placed else 1


@subroutine
def _push(tree: Tree, depth: int, low: float, high: float) -> None:
    for column in range(LEFT + 1):
        tree.frames[depth + 1, column] = tree.frames[depth, column]
    for column in range(REST_DEVIATION + 1):
        tree.spans[depth + 1, column] = tree.spans[depth, column]
    tree.spans[depth + 1, LOW], tree.spans[depth + 1, HIGH] = low, high


@kernel
def search(
    tree: Tree, depth: int, stations: int, mean: float, deviation: float, limit: int
) -> tuple[int, int, int]:
    """Seeks a plan with no load above  mean + reach * deviation,  at some reach of frame 0.

    Returns its status, the depth to go on from, and the steps taken.
    """
    tasks, frames, spans = tree.tasks, tree.frames, tree.spans
    count, steps = len(tasks), 0
    while depth >= 0 and steps < limit:
        task = first = frames[depth, NEXT]
        while task < count and tree.missing[task] != 0:
            task += 1
        steps += 3 + (task - first) // 8
        low, high = spans[depth, LOW], spans[depth, HIGH]
        if task > count or low > high:
            if frames[depth, TASK] >= 0:
                _set_placed(tree, frames[depth, TASK], False)
            depth -= 1
            continue
        frames[depth, NEXT] = task + 1
        later = stations - 1 - frames[depth, STATION]
        free_mean = mean - spans[depth, LOAD_MEAN]
        free_deviation = deviation - spans[depth, LOAD_DEVIATION]

        if task < count:
            # The branches after this one leave the task out, so its tail must fit further on.
            spans[depth, LOW], spans[depth, HIGH] = _within(
                low,
                high,
                tasks[task, TAIL_MEAN] - later * mean,
                tasks[task, TAIL_DEVIATION] - later * deviation,
            )
            low, high = _within(
                low, high, tasks[task, MEAN] - free_mean, tasks[task, DEVIATION] - free_deviation
            )
            if low > high:
                continue
            _push(tree, depth, low, high)
            depth += 1
            _set_placed(tree, task, True)
            tree.places[task] = frames[depth, STATION]
            frames[depth, TASK] = task
            frames[depth, KEY] ^= tree.keys[task]
            frames[depth, LEFT] -= 1
            spans[depth, LOAD_MEAN] += tasks[task, MEAN]
            spans[depth, LOAD_DEVIATION] += tasks[task, DEVIATION]
            spans[depth, REST_MEAN] -= tasks[task, MEAN]
            spans[depth, REST_DEVIATION] -= tasks[task, DEVIATION]
            if frames[depth, LEFT] == 0:
                return FOUND, depth, steps
            continue

        # The station closes where the rest fits the later ones, and no waiting task fits here.
        low, high = _within(
            low,
            high,
            spans[depth, REST_MEAN] - later * mean,
            spans[depth, REST_DEVIATION] - later * deviation,
        )
        for waiting in range(count if later and low <= high else 0):
            if tree.missing[waiting] == 0 and low <= high:
                steps += 1
                low, high = _within(
                    low,
                    high,
                    free_mean - tasks[waiting, MEAN],
                    free_deviation - tasks[waiting, DEVIATION],
                )
        if later and low <= high:
            low, high = _unseen(tree, frames[depth, KEY], frames[depth, STATION] + 1, low, high)
        if later and low <= high:
            _push(tree, depth, low, high)
            depth += 1
            frames[depth, TASK], frames[depth, NEXT] = -1, 0
            frames[depth, STATION] += 1
            spans[depth, LOAD_MEAN] = spans[depth, LOAD_DEVIATION] = 0.0
    return (EXHAUSTED if depth < 0 else PAUSED), depth, steps
