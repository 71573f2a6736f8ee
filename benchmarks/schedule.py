"""Backward induction beside solving every unit (the thesis's section 3.4), and the live advice.

TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.schedule
"""

import math
import os
import time
from bisect import bisect_left
from pathlib import Path
from statistics import median

import twin
from twin.balancing.warmup import warm_up
from twin.control.events import Release, ScheduleAdvice
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.emulator.truth import ScenarioTruth, Truth
from twin.line.line import Demand, Line
from twin.line.readers import read_line

CONFIG = Path(__file__).parent.parent / "config"
RATES = (0.9, 0.95, 0.99)
LEARNING = {"88% to 96%": (0.88, 0.96), "93% to 97%": (0.93, 0.97), "none": (1.0, 1.0)}
SEEDS = range(1, 5)
DEMAND = Demand(units=2000, within=2000 * 70)
UNITS_RUN = 130


def scholl(graph: str) -> twin.TaskList:
    if "TWIN_DATA" not in os.environ:
        raise SystemExit("set TWIN_DATA to the folder that holds benchmarks/scholl")
    return twin.read_tasks(Path(os.environ["TWIN_DATA"], "benchmarks", "scholl", f"{graph}.IN2"))


def with_rates(tasks: twin.TaskList, rates: tuple[float, ...]) -> twin.TaskList:
    """In groups by time, where the longest tasks are learned slowest."""
    ranks = {task.id: rank for rank, task in enumerate(sorted(tasks, key=lambda task: task.time))}
    return twin.TaskList(
        task.model_copy(update={"learning_rate": rates[ranks[task.id] * len(rates) // len(tasks)]})
        for task in tasks
    )


def every_unit(tasks: twin.TaskList, cycle_time: float, units: int) -> tuple[int, float]:
    """The station cycles, and the seconds that it took to find them."""
    started, cycles = time.monotonic(), 0
    for unit in range(1, units + 1):
        times = {t.id: t.time * unit ** math.log2(t.learning_rate or 1) for t in tasks}
        cycles += len(twin.balance(tasks.with_times(times), cycle_time=cycle_time).stations)
    return cycles, time.monotonic() - started


def by_induction(
    tasks: twin.TaskList, cycle_time: float, units: int, method: str
) -> tuple[int, str]:
    found = twin.schedule(tasks, cycle_time=cycle_time, units=units, method=method)
    return (
        found.station_cycles,
        f"{found.searches}, {found.seconds:.3f} s{'*' * (not found.optimal)}",
    )


def compare_forms() -> None:
    lines = {
        "Mansoor": (scholl("MANSOOR"), 48),
        "Heskiaoff": (scholl("HESKIA"), 168),
        "Ten tasks": (twin.read_tasks(CONFIG / "thesis10.csv"), 10),
    }
    print(f"| Line | Rate | Units | Every unit | Weak | Strong | Agree |\n{'|---' * 7}|")
    for name, (plain, cycle_time) in lines.items():
        for rates in (*((rate,) for rate in RATES), RATES):
            tasks, alike = with_rates(plain, rates), len(rates) == 1
            for units in (30, 1000, 5_000_000):
                answers = {"strong": by_induction(tasks, cycle_time, units, "strong")}
                if alike:
                    answers["weak"] = by_induction(tasks, cycle_time, units, "weak")
                if units <= 1000:
                    cycles, seconds = every_unit(tasks, cycle_time, units)
                    answers["every"] = cycles, f"{units}, {seconds:.3f} s"
                cells = [answers.get(form, (0, ""))[1] for form in ("every", "weak", "strong")]
                same = len({cycles for cycles, _ in answers.values()}) == 1
                agree = ("yes" if same else "NO") if len(answers) > 1 else ""
                rate = rates[0] if alike else "mixed"
                print(
                    f"| {name} | {rate} | {units:,} | {' | '.join(cells)} | {agree} |", flush=True
                )
    print("\nEach cell has searches and seconds. A star marks a schedule that is not proven.\n")


def true_unit(line: Line, truth: Truth, release: Release, cycle_time: float) -> int:
    """The first unit on which so many stations do, at the emulator's own times."""

    def fits(unit: int) -> bool:
        times = {task: round(truth.task_time(task, unit), 2) for task in line.tasks.times}
        plan = twin.balance(
            line.tasks.with_times(times), stations=release.stations, time_limit=0.01
        )
        return plan.cycle_time <= cycle_time

    return 1 + bisect_left(range(1, 10 * DEMAND.units), True, key=fits)


def advice_of(line: Line, scenario: Scenario) -> dict[int, ScheduleAdvice]:
    """By the newest unit at the time."""
    assert line.first_plan
    simulation, seen = Simulation(line, line.first_plan, scenario), {}

    def look(_: int) -> None:
        if (last := simulation.controller.state.scheduled) and last.advice:
            seen[last.serial] = last.advice

    simulation.run(look)
    return seen


def check_advice() -> None:
    line = read_line(CONFIG / "kilbridge.yaml").model_copy(update={"demand": DEMAND})
    print(f"| Learning | Times advised | Units forecast | In range | Median error |\n{'|---' * 5}|")
    for name, learning in LEARNING.items():
        given, inside, errors = 0, 0, []
        for seed in SEEDS:
            scenario = Scenario(units=UNITS_RUN, seed=seed, learning=learning)
            truth = ScenarioTruth(line, scenario)
            for serial, advice in advice_of(line, scenario).items():
                given += 1
                for release in (r for r in advice.releases if r.unit > serial + 1):
                    true = max(true_unit(line, truth, release, advice.cycle_time or 0), serial + 1)
                    inside += release.earliest <= true <= (release.latest or math.inf)
                    errors.append(abs(release.unit / true - 1))
        error = f"{median(errors):.1%}" if errors else ""
        print(f"| {name} | {given} | {len(errors)} | {inside} | {error} |", flush=True)


if __name__ == "__main__":
    warm_up()
    compare_forms()
    check_advice()
