"""Restricted lines: a real one beside a plain CP-SAT model, and long ones with a known answer.

TWIN_DATA=<the folder that holds benchmarks/ and field/> python -m benchmarks.restrictions [SECONDS]
"""

import random
import sys
import time
from pathlib import Path

import twin
from benchmarks.problems import data_folder, published_tasks
from benchmarks.restrictions_model import shortest_cycle
from twin.line.placing import stations_of
from twin.line.stations import Layout

SECONDS = 2.0
REAL_LINE = Path("field", "task_lists", "brazil_line_fixed_and_allowed_stations.csv")
REAL_STATIONS, REAL_SECONDS = 11, 2.0
LINES: tuple[tuple[str, Layout, int], ...] = (
    ("TONGE70", "straight", 12),
    ("BARTHOL2", "straight", 30),
    ("SCHOLL", "straight", 25),
    ("SCHOLL", "straight", 45),
    ("TONGE70", "u", 12),
    ("SCHOLL", "u", 25),
    ("P65", "two_sided", 5),
    ("P205", "two_sided", 7),
)


def real_line() -> None:
    file = data_folder().parent / REAL_LINE
    tasks = twin.read_tasks(file)
    plan = twin.balance(tasks, stations=REAL_STATIONS, time_limit=REAL_SECONDS)
    started = time.monotonic()
    optimum = shortest_cycle(file, REAL_STATIONS)
    seconds = time.monotonic() - started
    print(
        f"real line: cycle {plan.cycle_time} in {plan.seconds:.3f} s; a plain CP-SAT model gives "
        f"{optimum} in {seconds:.3f} s, which is {seconds / plan.seconds:.0f} times as long"
    )
    if not plan.optimal or plan.cycle_time != optimum:
        raise SystemExit(f"the real line was not proven optimal in {REAL_SECONDS:g} s")


def restricted(tasks: twin.TaskList, plan: twin.Plan, apart: bool) -> twin.TaskList:
    """Restrictions that the plan keeps, on about a third of the tasks."""
    dice, at = random.Random(len(tasks)), stations_of(plan.shape, plan.assignment)
    stations, changed = plan.shape.stations, []
    for task in tasks:
        here, luck = stations.index(at[task.id]), dice.random()
        update: dict[str, object] = {}
        if luck < 0.05:
            update["fixed_station"] = at[task.id]
        elif luck < 0.2:
            first = max(here - dice.randint(0, 3), 0)
            update["allowed_stations"] = stations[first : first + 4]
        elif luck < 0.25:
            update["same_station_as"] = (dice.choice([t for t in at if at[t] == at[task.id]]),)
        elif luck < 0.35 and apart:
            others = [t for t in at if 0 < abs(stations.index(at[t]) - here) <= 2]
            update["apart_from"] = (dice.choice(others),)
        changed.append(task.model_copy(update=update))
    return twin.TaskList(changed)


def long_line(graph: str, layout: Layout, count: int, seconds: float) -> None:
    """Each figure is beside that of the same line with no restrictions, in the same time."""
    free = published_tasks(graph, layout)
    known = twin.balance(free, stations=count, layout=layout, time_limit=seconds)
    slower = {task: round(1.3 * took) for task, took in list(free.times.items())[::9]}
    near = twin.rebalance(free.with_times(slower), known, time_limit=seconds)
    limited = twin.rebalance(free.with_times(slower), known, max_moves=8, time_limit=seconds)
    for apart in (False, True) if layout == "straight" else (True,):
        tasks = restricted(free, known, apart)
        plan = twin.balance(tasks, stations=count, layout=layout, time_limit=seconds)
        cycle = 1.02 * known.cycle_time
        fewest = twin.balance(tasks, cycle_time=cycle, layout=layout, time_limit=seconds)
        again = twin.rebalance(tasks.with_times(slower), known, time_limit=seconds)
        few = twin.rebalance(tasks.with_times(slower), known, max_moves=8, time_limit=seconds)
        print(
            f"{graph:9}{layout:10}{len(tasks):4}{count:4}  {'yes' if apart else 'no':5}"
            f"{_gap(plan, known)}{fewest.shape.positions - count:+6}{' *'[fewest.optimal]}"
            f"{_gap(again, near)}{len(again.moves):5} /{len(near.moves):4}{_gap(few, limited)}"
            f"{max(one.seconds for one in (plan, fewest, again, few)):8.2f}",
            flush=True,
        )


def _gap(plan: twin.Plan, other: twin.Plan) -> str:
    return f"{plan.cycle_time / other.cycle_time - 1:+9.2%}{' *'[plan.optimal]}"


def main(seconds: float) -> None:
    real_line()
    print("line, layout, tasks, size; apart; cycle, stations, rebalanced, moves, 8 moves; longest")
    for line in LINES:
        long_line(*line, seconds)
    print("* proven")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else SECONDS)
