"""A U-line for CP-SAT: a yes-or-no choice for each task and slot. Times must be whole."""

import math
import time
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.solver.answers import Answer, WrongAnswerError
from benchmarks.u_line.answers import Question, places_in
from twin.line.shape import Shape


def cp_sat_answer(question: Question, most: int) -> Answer:
    """`most` is a number of stations, or a cycle time, that a straight line is known to reach."""
    started, model = time.perf_counter(), cp_model.CpModel()
    tasks, stations = question.tasks, question.stations or most
    times = {task: round(seconds) for task, seconds in tasks.times.items()}
    slot: dict[str, Any] = {}
    at: list[dict[str, Any]] = [{} for _ in range(stations)]
    for task in tasks.order:
        choices = [model.new_bool_var("") for _ in range(2 * stations)]
        slot[task] = model.new_int_var(0, 2 * stations - 1, "")
        model.add_exactly_one(choices)
        model.add_map_domain(slot[task], choices)
        for earlier in tasks.predecessors[task]:
            model.add(slot[earlier] <= slot[task])
        for station in range(stations):
            at[station][task] = choices[station] + choices[-1 - station]
    loads = [sum(times[task] * here for task, here in station.items()) for station in at]

    if question.cycle_time is None:
        least = max(*times.values(), math.ceil(tasks.total_time / stations))
        cycle = model.new_int_var(least, most, "")
        capacities: list[Any] = [cycle] * stations
        model.minimize(cycle)
    elif question.old is None:
        least = math.ceil(tasks.total_time / question.cycle_time)
        used = [1] * least + [model.new_bool_var("") for _ in range(least, stations)]
        for station in range(least + 1, stations):
            model.add(used[station] <= used[station - 1])
        capacities = [question.cycle_time * one for one in used]
        model.minimize(sum(used))
    else:
        capacities = [question.cycle_time] * stations
        homes = places_in(question.old.assignment)
        model.minimize(sum(1 - at[home][task] for task, home in homes.items()))
    for load, capacity in zip(loads, capacities, strict=True):
        model.add(load <= capacity)

    building, solver = time.perf_counter() - started, cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = question.seconds
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    # The settings that suit the straight line's model in short runs.
    solver.parameters.linearization_level = 0
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = 0
    status = solver.solve(model)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise WrongAnswerError("CP-SAT refuses a problem that is known to have a plan")
    value = math.inf
    if status != cp_model.UNKNOWN:
        lists = [
            tuple(task for task in tasks.order if solver.value(slot[task]) == number)
            for number in range(2 * stations)
        ]
        while question.stations is None and not (lists[stations - 1] or lists[stations]):
            del lists[stations - 1 : stations + 1]
            stations -= 1
        value = question.value_of(dict(zip(Shape.numbered("u", stations).slot, lists, strict=True)))
    return Answer(value, 0, status == cp_model.OPTIMAL, solver.wall_time, building_seconds=building)
