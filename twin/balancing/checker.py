"""The check that every plan passes before anyone sees it. It shares no code with the solvers."""

from twin.line.plan import Assignment
from twin.line.tasks import TaskList


def violations(tasks: TaskList, assignment: Assignment) -> list[str]:
    """What is wrong with a straight line's plan: nothing, if each task is done once, in order."""
    faults: list[str] = []
    known = tasks.times
    station_of: dict[str, str] = {}
    turn: dict[str, int] = {}
    for station, work in assignment.items():
        for name in work:
            if name not in known:
                faults.append(f"task {name} at {station} is not in the task list")
            elif name in turn:
                faults.append(f"task {name} is at {station_of[name]} and again at {station}")
            else:
                station_of[name], turn[name] = station, len(turn)
    for task in tasks.tasks:
        if task.id not in turn:
            faults.append(f"task {task.id} is at no station")
            continue
        for earlier in task.after:
            if turn.get(earlier, -1) > turn[task.id]:
                faults.append(
                    f"task {task.id} at {station_of[task.id]} comes before task {earlier} "
                    f"at {station_of[earlier]}, which it must follow"
                )
    return faults
