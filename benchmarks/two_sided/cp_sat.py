"""The fewest moves by CP-SAT, in a model that shares nothing with the solvers."""

from ortools.sat.python import cp_model

import twin


def fewest_moves(tasks: twin.TaskList, old: twin.Plan, cycle: int) -> int | None:
    """For whole times and two stations a position. None if it isn't proven in a minute."""
    model, positions = cp_model.CpModel(), old.shape.positions
    home = {task: station.position - 1 for station in old.stations for task in station.tasks}
    # Time runs on through the positions, so that one rule covers all precedence.
    starts = {task.id: model.new_int_var(0, positions * cycle, "") for task in tasks}
    jobs: dict[str, list[cp_model.IntervalVar]] = {"L": [], "R": []}
    stays = []
    for task in tasks:
        start, time = starts[task.id], int(task.time)
        at = [model.new_bool_var("") for _ in range(positions)]
        model.add_exactly_one(at)
        opening = sum(position * cycle * here for position, here in enumerate(at))
        model.add_linear_constraint(start - opening, 0, cycle - time)
        sides = {side: model.new_bool_var("") for side in jobs if task.side in ("E", side)}
        model.add_exactly_one(sides.values())
        for side, chosen in sides.items():
            jobs[side].append(model.new_optional_fixed_size_interval_var(start, time, chosen, ""))
        for earlier in task.after:
            model.add(starts[earlier] + int(tasks.times[earlier]) <= start)
        stays.append(at[home[task.id]])
    for intervals in jobs.values():
        model.add_no_overlap(intervals)
    model.minimize(len(tasks) - sum(stays))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 60, 1
    solver.parameters.catch_sigint_signal = False
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None
