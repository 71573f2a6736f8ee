"""A textbook CP-SAT model of a restricted straight line. It shares no code with the twin."""

import csv
from pathlib import Path

from ortools.sat.python import cp_model


def shortest_cycle(file: Path, stations: int) -> int:
    """For a task list with whole times, and with stations named by their numbers."""
    rows = {row["task"]: row for row in csv.DictReader(file.read_text().splitlines())}
    numbers = range(1, stations + 1)
    model = cp_model.CpModel()
    cycle = model.new_int_var(0, sum(int(row["time"]) for row in rows.values()), "cycle")
    does = {(task, at): model.new_bool_var("") for task in rows for at in numbers}
    place = {task: sum(at * does[task, at] for at in numbers) for task in rows}
    for task, row in rows.items():
        model.add_exactly_one(does[task, at] for at in numbers)
        for column in ("fixed_station", "allowed_stations"):
            if row[column]:
                model.add_bool_or(does[task, int(at)] for at in row[column].split(","))
        for earlier in filter(None, row["predecessors"].split(",")):
            model.add(place[earlier] <= place[task])
        if row["same_station_as"]:
            model.add(place[row["same_station_as"]] == place[task])
    for at in numbers:
        model.add(sum(int(row["time"]) * does[task, at] for task, row in rows.items()) <= cycle)
    model.minimize(cycle)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) != cp_model.OPTIMAL:
        raise RuntimeError("the model has no optimum")
    return int(solver.value(cycle))
