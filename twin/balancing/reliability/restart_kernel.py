"""The moves of the restart neighbourhood search. See `restart_search`."""

from typing import NamedTuple

from twin.balancing.compiling import kernel, subroutine
from twin.balancing.graph import Floats, Ints

# The paper's d_max.
_MOVES_BEFORE_RESTART = 30
_END_CROWDING = 1.0


class Walk(NamedTuple):
    means: Floats
    deviations: Floats
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    places: Ints
    load_means: Floats
    load_deviations: Floats
    # The Pareto set: for each level, the shortest cycle yet, its plan, and how often it was chosen.
    reaches: Floats
    beliefs: Floats
    cycles: Floats
    plans: Ints
    chosen: Ints


@subroutine
def _add_up(walk: Walk) -> None:
    for station in range(len(walk.load_means)):
        walk.load_means[station] = walk.load_deviations[station] = 0.0
    for task in range(len(walk.places)):
        walk.load_means[walk.places[task]] += walk.means[task]
        walk.load_deviations[walk.places[task]] += walk.deviations[task]


@subroutine
def _weakest(walk: Walk, level: int) -> tuple[int, float]:
    """The least reliable station at this level, and the cycle time that it sets."""
    weakest, cycle = 0, -1.0
    for station in range(len(walk.load_means)):
        load = walk.load_means[station] + walk.reaches[level] * walk.load_deviations[station]
        if load > cycle:
            weakest, cycle = station, load
    return weakest, cycle


@subroutine
def _window(walk: Walk, task: int) -> tuple[int, int]:
    first, last = 0, len(walk.load_means) - 1
    for arc in range(walk.before_start[task], walk.before_start[task + 1]):
        first = max(first, walk.places[walk.before[arc]])
    for arc in range(walk.after_start[task], walk.after_start[task + 1]):
        last = min(last, walk.places[walk.after[arc]])
    return first, last


@subroutine
def _move(walk: Walk, station: int, which: float, where: float) -> None:
    """One of the station's tasks that can move goes to another station that precedence allows."""
    movable = 0
    for task in range(len(walk.places)):
        if walk.places[task] == station:
            first, last = _window(walk, task)
            movable += first < last
    turn = int(which * movable)
    for task in range(len(walk.places)):
        if walk.places[task] == station:
            first, last = _window(walk, task)
            turn -= first < last
            if turn < 0:
                target = first + int(where * (last - first))
                walk.places[task] = target + (target >= station)
                return


@subroutine
def _most_isolated(walk: Walk) -> int:
    """By crowding distance, divided by how often each was chosen before: the paper's table 2."""
    cycles, beliefs, last = walk.cycles, walk.beliefs, len(walk.cycles) - 1
    best, best_distance = 0, -1.0
    for level in range(last + 1):
        distance = _END_CROWDING
        if 0 < level < last:
            distance = (beliefs[level + 1] - beliefs[level - 1]) / (beliefs[last] - beliefs[0])
            if cycles[last] > cycles[0]:
                distance += (cycles[level + 1] - cycles[level - 1]) / (cycles[last] - cycles[0])
        if distance / walk.chosen[level] > best_distance:
            best, best_distance = level, distance / walk.chosen[level]
    return best


@kernel
def wander(walk: Walk, level: int, fruitless: int, dice: Floats) -> tuple[int, int]:
    """Makes one move for each row of `dice`. Returns `level` and `fruitless`, to go on from."""
    for throw in range(len(dice)):
        _add_up(walk)
        fruitless += 1
        for other in range(len(walk.reaches)):
            cycle = _weakest(walk, other)[1]
            if cycle < walk.cycles[other]:
                walk.cycles[other], walk.chosen[other], fruitless = cycle, 1, 0
                for task in range(len(walk.places)):
                    walk.plans[other, task] = walk.places[task]
        if fruitless >= _MOVES_BEFORE_RESTART:
            level, fruitless = _most_isolated(walk), 0
            walk.chosen[level] += 1
            for task in range(len(walk.places)):
                walk.places[task] = walk.plans[level, task]
            _add_up(walk)
        _move(walk, _weakest(walk, level)[0], dice[throw, 0], dice[throw, 1])
    return level, fruitless
