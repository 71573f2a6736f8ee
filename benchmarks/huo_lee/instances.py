"""The paper's instances as line files and scenarios. Its symbols and time unit end here."""

import math
import random
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import twin
from twin.emulator.scenario import Repair, Scenario, Shocks, Wear
from twin.line.fuzzy_settings import Preset
from twin.line.line import Line
from twin.line.plan import Assignment

TIME_UNIT = 100.0
HORIZON = 1000
STATIONS = 4
DEMAND_RATES = (0.5, 0.3, 0.1)
TASKS = twin.read_tasks(Path(__file__).parents[2] / "config" / "kilbridge45.csv")
FAILURE_AT = 30
_WORN_AT = 20
_BUFFER = 50
# The lowest demand needs a pace of 0.14.
_LEAST_PACE = 0.05


@dataclass(frozen=True)
class Machines:
    """In the paper's time units. Gamma parameters are shape and rate. The defaults are MC2."""

    wear: tuple[float, float] = (0.025, 0.1)
    shocks: tuple[float, float] = (0.01, 0.05)
    repair: tuple[float, float] = (2, 0.3)
    preventive_at: float = 16
    maintenance: float = 3
    reading_noise: float = 0.5
    slowdowns: tuple[float, ...] = (1, 1.15)
    overdue_slowdowns: tuple[float, ...] = (1.3,)

    def slowdown(self, level: float) -> float:
        if level < self.preventive_at:
            factors, share = self.slowdowns, max(level, 0) / self.preventive_at
        else:
            factors = self.overdue_slowdowns
            share = (level - self.preventive_at) / (FAILURE_AT - self.preventive_at)
        return factors[min(int(share * len(factors)), len(factors) - 1)]


_FEW_SHOCKS = [Machines(wear=wear) for wear in ((0.05, 0.1), (0.025, 0.1), (0.02, 0.2))]
CONDITIONS = dict(
    enumerate([*_FEW_SHOCKS, *(replace(each, shocks=(0.05, 0.3)) for each in _FEW_SHOCKS)], 1)
)


@cache
def first_plan() -> Assignment:
    return {s.id: s.tasks for s in twin.balance(TASKS, stations=STATIONS, time_limit=5).stations}


@dataclass(frozen=True)
class Instance:
    machines: Machines
    demand_rate: float
    seed: int

    @property
    def units(self) -> int:
        return round(self.demand_rate * HORIZON)

    def line(self, preset: Preset = "default") -> Line:
        draws, mean_time = random.Random(self.seed), TASKS.total_time / len(TASKS)
        return Line.model_validate(
            {
                "id": "kilbridge",
                "tasks": [
                    task.model_copy(update={"changeover": draws.uniform(1, mean_time)})
                    for task in TASKS
                ],
                "stations": [
                    {"id": station, "buffer": _BUFFER, "tasks": tasks}
                    for station, tasks in first_plan().items()
                ],
                "maintenance": {
                    "preventive_at": self.machines.preventive_at,
                    "failure_at": FAILURE_AT,
                    "duration": self.machines.maintenance * TIME_UNIT,
                },
                "demand": {"units": self.units, "within": HORIZON * TIME_UNIT},
                "control": {
                    "mode": "auto",
                    "pace": {"min": _LEAST_PACE},
                    "fuzzy": {"preset": preset},
                },
            }
        )

    @property
    def scenario(self) -> Scenario:
        machines = self.machines
        (shape, rate), (repair_shape, repair_rate) = machines.wear, machines.repair
        wear = Wear(
            mean=shape / rate,
            sd=math.sqrt(shape) / rate,
            per=TIME_UNIT,
            reading_every=TIME_UNIT,
            reading_noise=machines.reading_noise,
            slowdowns=machines.slowdowns,
            overdue_slowdowns=machines.overdue_slowdowns,
            shocks=Shocks(rate=machines.shocks[0], worn_at=_WORN_AT, worn_rate=machines.shocks[1]),
            repair=Repair(
                mean=repair_shape / repair_rate * TIME_UNIT,
                sd=math.sqrt(repair_shape) / repair_rate * TIME_UNIT,
            ),
        )
        return Scenario(
            units=self.units + STATIONS * (_BUFFER + 1),
            until=HORIZON * TIME_UNIT,
            seed=self.seed,
            noise=0,
            station_noise=0.1,
            wear=wear,
        )
