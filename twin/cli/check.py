"""`twin check`: reads a line file or a task list, and says what it holds."""

import math
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from twin.cli.output import AsJson, print_facts, print_json, results
from twin.cli.reading import read_source
from twin.line.line import Line, Station
from twin.line.mistakes import listing
from twin.line.task_lists.reading import Reading
from twin.line.tasks import TaskList
from twin.reports.figures import number

_LAYOUT_NAMES = {"straight": "straight", "two_sided": "two-sided", "u": "U-shaped"}


def check(
    file: Annotated[
        Path, typer.Argument(help="A line file, or a task list: CSV, Excel, .IN2 or .alb.")
    ],
    as_json: AsJson = False,
) -> None:
    """Read a line file or a task list, and report what it holds or what is wrong with it."""
    tasks, line, reading = read_source(file, quietly=not as_json)
    if as_json:
        counts = {"tasks": len(tasks), "arcs": tasks.arcs, "total_time": tasks.total_time}
        machines = {"machines": tasks.machines} if tasks.machines else {}
        summary = _line_summary(line) if line else {}
        print_json(counts | machines | _product_summary(tasks) | summary)
        return
    results.print(f"{file} is a valid {'line file' if line else 'task list'}.\n", soft_wrap=True)
    print_facts((_line_facts(line) if line else {}) | _task_facts(tasks))
    if reading:
        _print_reading(reading, line)
    if line:
        _print_first_plan(line)


def _print_reading(reading: Reading, line: Line | None) -> None:
    results.print()
    stations = list(dict.fromkeys(place.station for place in reading.stations.values()))
    today = {"Today's stations": listing(stations)} if stations and not line else {}
    print_facts(({"Task list": str(reading.path)} if line else {}) | reading.facts | today)
    for note in reading.notes:
        results.print(note, soft_wrap=True)


def _work_by_product(tasks: TaskList) -> dict[str, float]:
    return {name: math.fsum(times.values()) for name, times in tasks.times_by_product.items()}


def _product_summary(tasks: TaskList) -> dict[str, object]:
    """Without a demand no mean is a fact of the file, so the total is the first product's."""
    if not (work := _work_by_product(tasks)):
        return {}
    first = tasks.products[0]
    return {
        "total_time": tasks.total_time if tasks.demands else work[first],
        "total_time_of": "the mix" if tasks.demands else first,
        "products": {name: {"share": tasks.mix[name], "total_time": work[name]} for name in work},
    }


def _line_summary(line: Line) -> dict[str, object]:
    return {
        "id": line.id,
        "layout": line.layout,
        "flow": line.flow,
        "mode": line.control.mode,
        "stations": [station.id for station in line.stations],
        "loads": line.first_loads,
    }


def _line_facts(line: Line) -> dict[str, str]:
    facts = {
        "Line": f"{line.id} ({_LAYOUT_NAMES[line.layout]}, {line.flow})",
        "Mode": line.control.mode,
        "Stations": str(len(line.stations)),
    }
    if line.demand:
        takt = _seconds(line.demand.within / line.demand.units)
        facts["Takt time"] = (
            f"{takt} ({line.demand.units:,} units in {line.demand.within / 3600:.3g} h)"
        )
    placed = line.shape.machines.values()
    if spare := [name for name in line.tasks.machines if name not in placed]:
        facts["At no station"] = listing(spare)
    resources = {"Workers": line.workers, "Tools": line.tools, "AGVs": line.agvs}
    return facts | {name: str(len(listed)) for name, listed in resources.items() if listed}


def _task_facts(tasks: TaskList) -> dict[str, str]:
    longest = max(tasks, key=lambda task: task.time)
    facts = {
        "Tasks": f"{len(tasks):,}",
        "Precedence relations": f"{tasks.arcs:,}",
        "Work content": _seconds(tasks.total_time),
        "Longest task": f"{longest.id} ({_seconds(longest.time)})",
    }
    if tasks.products:
        facts["Work content"] += " for the mix" if tasks.demands else " with equal shares"
    for name, work in _work_by_product(tasks).items():
        facts[f"Product {name}"] = f"{_seconds(work)}, {tasks.mix[name]:.1%} of the units"
    if tasks.machines:
        facts["Times for"] = listing(tasks.machines)
    sides = [task.side for task in tasks]
    if set(sides) != {"E"}:
        facts["Sides"] = (
            f"{sides.count('L')} left, {sides.count('R')} right, {sides.count('E')} either"
        )
    return facts


def _print_first_plan(line: Line) -> None:
    loads = line.first_loads
    if loads is None:
        results.print("\nThe file gives no first plan, so the twin will make one.")
        return
    table = Table(box=None, pad_edge=False)
    table.add_column("Station", overflow="fold")
    table.add_column("Load", justify="right", no_wrap=True)
    table.add_column("Tasks", overflow="fold")
    machines = line.shape.machines
    for station in line.stations:
        place = f" ({station.position} {station.side})" if station.side else ""
        place += f" with {machines[station.id]}" if machines[station.id] else ""
        table.add_row(station.id + place, _seconds(loads[station.id]), _work(station))
    results.print()
    results.print(table)
    results.print()
    print_facts(_plan_facts(line, loads))


def _work(station: Station) -> str:
    way_out = ", ".join(station.tasks or ()) or "none"
    return (
        f"{way_out}; back: {', '.join(station.return_tasks)}" if station.return_tasks else way_out
    )


def _plan_facts(line: Line, loads: dict[str, float]) -> dict[str, str]:
    finishes = line.shape.finishes(line.tasks, line.first_plan or {})
    cycle = max(finishes.values())
    bottlenecks = ", ".join(name for name, end in finishes.items() if math.isclose(end, cycle))
    facts = {"Cycle time": f"{_seconds(cycle)}, set by {bottlenecks}"}
    if cycle > 0:
        facts["Output"] = f"up to {3600 / cycle:,.1f} units an hour"
        facts["Line efficiency"] = f"{sum(loads.values()) / (cycle * len(loads)):.1%}"
    if line.demand:
        is_met = cycle <= line.demand.within / line.demand.units * (1 + 1e-12)
        facts["Demand"] = "within reach" if is_met else "not met: the cycle is longer than the takt"
    return facts


def _seconds(seconds: float) -> str:
    return f"{number(seconds)} s"
