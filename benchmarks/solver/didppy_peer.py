"""didppy's complete anytime beam search (CABS) on one thread, for the fewest stations.

The model is of the kind that Kuroiwa and Beck publish for this problem: a state is the tasks left
and the open station's idle time, and three bin-packing bounds guide and prune the search.
"""

import math
import time
from typing import Any

import didppy

import twin
from benchmarks.solver.answers import Answer, assignment_of, checked_stations

_NEXT_STATION = "next station"


def fewest_stations(tasks: twin.TaskList, cycle_time: int, seconds: float) -> Answer:
    started = time.perf_counter()
    solver = didppy.CABS(_model(tasks, cycle_time), time_limit=seconds, quiet=True, threads=1)
    built = time.perf_counter()
    solution = solver.search()
    taken, stations = time.perf_counter() - built, math.inf
    if solution.cost is not None:
        places, opened = {}, 0
        for transition in solution.transitions:
            if transition.name == _NEXT_STATION:
                opened += 1
            else:
                places[tasks.order[int(transition.name)]] = opened - 1
        stations = checked_stations(tasks, assignment_of(tasks, places, opened), cycle_time)
    bound = solution.best_bound or 0
    return Answer(stations, 0, solution.is_optimal, taken, bound, building_seconds=built - started)


def _model(tasks: twin.TaskList, cycle_time: int) -> Any:
    """Times are whole and above zero."""
    number = {task: index for index, task in enumerate(tasks.order)}
    times = [round(tasks.times[task]) for task in tasks.order]
    model = didppy.Model()
    task_type = model.add_object_type(number=len(times))
    left = model.add_set_var(object_type=task_type, target=list(range(len(times))))
    # Of two states with the same tasks left, the one with more idle time is no worse.
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    before = model.add_set_table(
        [[number[earlier] for earlier in tasks.predecessors[task]] for task in tasks.order],
        object_type=task_type,
    )
    model.add_base_case([left.is_empty()])

    nothing_fits = []
    for task, duration in enumerate(times):
        fits = [left.contains(task), idle >= duration, left.isdisjoint(before[task])]
        model.add_transition(
            didppy.Transition(
                name=str(task),
                cost=didppy.IntExpr.state_cost(),
                preconditions=fits,
                effects=[(left, left.remove(task)), (idle, idle - duration)],
            )
        )
        nothing_fits.append(~fits[0] | ~fits[1] | ~fits[2])
    # The maximal load rule: a station opens when nothing fits in the last, and only then.
    model.add_transition(
        didppy.Transition(
            name=_NEXT_STATION,
            cost=didppy.IntExpr.state_cost() + 1,
            preconditions=nothing_fits,
            effects=[(idle, cycle_time)],
        ),
        forced=True,
    )

    def stations_for(weights: list[int], per_station: int) -> Any:
        return (model.add_int_table(weights)[left] + (per_station - 1)) // per_station

    halves = [(2 * t > cycle_time) + (2 * t >= cycle_time) for t in times]
    sixths = [_sixths(t, cycle_time) for t in times]
    work = model.add_int_table(times)[left]
    model.add_dual_bound((work - idle + (cycle_time - 1)) // cycle_time)
    # The open station saves one if it still has room for a task that these two count.
    model.add_dual_bound(stations_for(halves, 2) - (2 * idle >= cycle_time).if_then_else(1, 0))
    model.add_dual_bound(stations_for(sixths, 6) - (3 * idle >= cycle_time).if_then_else(1, 0))
    return model


def _sixths(duration: int, cycle_time: int) -> int:
    """A weight for the task, such that no station holds more than six."""
    thirds = 3 * duration
    if thirds >= 2 * cycle_time:
        return 6 if thirds > 2 * cycle_time else 4
    if thirds >= cycle_time:
        return 3 if thirds > cycle_time else 2
    return 0
