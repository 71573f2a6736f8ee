"""A plan's stations, tasks, moves and products, as tables."""

import math
from collections.abc import Callable, Iterable

from twin.line.machine_times import OTHERS
from twin.line.plan import Plan
from twin.line.tasks import Task, TaskList
from twin.reports.document import Row, Share, Table
from twin.reports.figures import tidy
from twin.reports.workload import Piece, StationWork, Workload


def station_table(
    workload: Workload,
    before: Workload | None,
    title: str = "Stations",
    marked: Callable[[str], str] = str,
) -> Table:
    cycle_time, was = workload.cycle_time, before.loads if before else {}

    def row(work: StationWork) -> Row:
        station, old = work.station, was.get(work.station.id)
        out, back = ([p.task for p in work.pieces if p.returning == leg] for leg in (False, True))
        return {
            "Station": station.id,
            "At": station.side and f"{station.position} {station.side}",
            "With": station.machine,
            "Was (s)": None if old is None else tidy(old) if old < math.inf else "unable",
            "Load (s)": tidy(work.load),
            "Done at (s)": tidy(work.end) if station.side else None,
            "Idle (s)": round(cycle_time - work.load, 9),
            "Busy": Share(work.load / (cycle_time or 1)),
            "Tasks, in working order": ", ".join(map(marked, out)),
            "On the way back": ", ".join(map(marked, back)),
        }

    return Table(title, list(map(row, workload.stations))).without_empty_columns()


def move_table(tasks: TaskList, plan: Plan, title: str = "Moves") -> Table:
    by_id = {task.id: task for task in tasks}
    times = plan.shape.durations(tasks, plan.assignment)
    rows: list[Row] = [
        {
            "Task": move.task,
            "Name": task.name,
            "From": move.source,
            "To": move.target,
            "Time (s)": times[move.task],
            "Changeover (s)": None if remark else task.changeover,
            "Tools": ", ".join(task.tools),
            "Parts": ", ".join(task.parts),
            "Skills": ", ".join(task.skills),
            "Remark": remark,
        }
        for moves, remark in ((plan.moves, ""), (plan.swaps or (), "only crosses the line"))
        for move in moves
        for task in [by_id[move.task]]
    ]
    return Table(title, rows).without_empty_columns()


def product_table(plan: Plan) -> Table:
    rows: list[Row] = [
        {
            "Product": product.id,
            "Share": Share(product.share),
            "Worst station": product.worst_station,
            "Its load (s)": product.worst_load,
            "Of the cycle": Share(product.worst_load / (plan.cycle_time or 1)),
        }
        for product in plan.products or ()
    ]
    return Table("Products", rows)


def task_table(tasks: TaskList, workload: Workload) -> Table:
    by_id = {task.id: task for task in tasks}
    rows: list[Row] = [
        {
            "Station": work.station.id + " (way back)" * piece.returning,
            "Task": piece.task,
            "Name": by_id[piece.task].name,
            "Time (s)": piece.time,
            "Starts at (s)": tidy(piece.start),
            "After": ", ".join(tasks.predecessors[piece.task]),
        }
        for work in workload.stations
        for piece in work.pieces
    ]
    return Table("Tasks", rows).without_empty_columns()


def task_records(tasks: TaskList, plan: Plan, workload: Workload) -> Table:
    """A row a task, under headings that read back as a task list with today's stations."""
    by_id = {task.id: task for task in tasks}

    def row(work: StationWork, piece: Piece) -> Row:
        station, task = work.station, by_id[piece.task]
        return {
            "station": station.id,
            "position": station.position if station.side else None,
            "station_side": station.side,
            "leg": ("return" if piece.returning else "out") if plan.layout == "u" else None,
            "machine": station.machine,
            "task": task.id,
            "name": task.name,
            **_times(tasks, task),
            "predecessors": _listed(task.after),
            "start": tidy(piece.start),
            **_optional(task),
        }

    rows = [row(work, piece) for work in workload.stations for piece in work.pieces]
    return Table("Tasks", rows).without_empty_columns("predecessors")


def _times(tasks: TaskList, task: Task) -> Row:
    if tasks.products:
        return {f"time {name}": task.products.get(name, task.time) for name in tasks.products}
    times: Row = {"time": task.time}
    for name in (*tasks.machines, OTHERS) if tasks.machines else ():
        seconds = task.seconds_on(name) if name != OTHERS else task.times.get(OTHERS)
        times[f"time:{name}"] = "no" if seconds == math.inf else seconds
    return times


def _optional(task: Task) -> Row:
    return {
        "side": None if task.side == "E" else task.side,
        "changeover": task.changeover,
        "fixed_station": task.fixed_station,
        "allowed_stations": _listed(task.allowed_stations),
        "same_station_as": _listed(task.same_station_as),
        "apart_from": _listed(task.apart_from),
        "pinned": "yes" if task.pinned else None,
        "tools": _listed(task.tools),
        "parts": _listed(task.parts),
        "skills": _listed(task.skills),
        "learning_rate": task.learning_rate,
        "plateau": task.plateau,
        "deviation": task.deviation,
        "instruction": task.instruction,
    }


def _listed(names: Iterable[str]) -> str:
    # Excel would take 4,6 for a number.
    return "; ".join(names)
