"""The true maintenance front of a small U-line by CP-SAT. It shares no code with the product's."""

import math
from collections.abc import Collection
from itertools import product

from ortools.sat.python import cp_model

import twin


def exact_front(tasks: twin.TaskList, down: Collection[str]) -> list[tuple[int, float]]:
    """Alteration and the mean of the two cycle times, for whole times and a station a machine."""
    machines, stations = tasks.machines, range(len(tasks.machines))
    model, legs = cp_model.CpModel(), [*stations, *reversed(stations)]
    has = {key: model.new_bool_var("") for key in product(stations, machines)}
    for station, machine in zip(stations, machines, strict=True):
        model.add_exactly_one(has[station, other] for other in machines)
        model.add_exactly_one(has[other, machine] for other in stations)
    longest = sum(int(max(t for t in task.times.values() if t < math.inf)) for task in tasks)
    cycles, places = [], []
    for stopped in ((), down):
        cycle = model.new_int_var(0, longest, "")
        at = {task.id: [model.new_bool_var("") for _ in legs] for task in tasks}
        on = {task.id: {name: model.new_bool_var("") for name in machines} for task in tasks}
        slot = {task: sum(n * flag for n, flag in enumerate(flags)) for task, flags in at.items()}
        for task in tasks:
            model.add_exactly_one(at[task.id])
            model.add_exactly_one(on[task.id].values())
            for earlier in task.after:
                model.add(slot[earlier] <= slot[task.id])
            for (leg, station), name in product(enumerate(legs), machines):
                model.add_bool_or(~at[task.id][leg], ~has[station, name], on[task.id][name])
        for name in machines:
            able = [t for t in tasks if name not in stopped and t.seconds_on(name) < math.inf]
            model.add(sum(int(t.seconds_on(name)) * on[t.id][name] for t in able) <= cycle)
            model.add_bool_and(~on[task.id][name] for task in tasks if task not in able)
        cycles.append(cycle)
        places.append(
            [sum(s * flag for s, flag in zip(legs, at[t.id], strict=True)) for t in tasks]
        )
    distances = [model.new_int_var(0, len(machines), "") for _ in tasks]
    for distance, normal, maintenance in zip(distances, *places, strict=True):
        model.add(distance >= normal - maintenance)
        model.add(distance >= maintenance - normal)
    model.minimize(sum(cycles) * (len(tasks) * len(machines) + 1) + sum(distances))

    solver, points = cp_model.CpSolver(), []
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    while solver.solve(model) == cp_model.OPTIMAL:
        points.append((solver.value(sum(distances)), solver.value(sum(cycles)) / 2))
        model.add(sum(distances) < points[-1][0])
    return points[::-1]
