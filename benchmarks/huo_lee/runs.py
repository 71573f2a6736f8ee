"""One run of one instance, under each of the four controls."""

from collections.abc import Callable, Iterable
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.huo_lee.instances import FAILURE_AT, HORIZON, TIME_UNIT, Instance, first_plan
from twin.control.commands import Solve
from twin.control.events import Event, Paced
from twin.control.learning.belief import Belief, Memory
from twin.control.learning.fit import SCENARIOS
from twin.emulator.floor import Floor
from twin.emulator.simulation import Simulation
from twin.emulator.timing import Process
from twin.fuzzy.system import fuzzy_system


class Result(NamedTuple):
    """The paper's five figures, then ours."""

    blocked: float
    starved: float
    buffer_level: float
    time: float
    produced: float
    met: float
    pace_changes: float
    tasks_moved: float


def mean(results: Iterable[Result]) -> Result:
    return Result(*map(fmean, zip(*results, strict=True)))


def uncontrolled(instance: Instance) -> Result:
    return _run_alone(instance, Floor(instance.line(), instance.scenario, fixed_plan=first_plan()))


def tamani(instance: Instance) -> Result:
    """Local fuzzy controllers give each station's share of its full pace, with no rebalancing."""
    line = instance.line("paper")
    type2 = fuzzy_system(line.control.fuzzy).type2
    floor = Floor(line, instance.scenario, fixed_plan=first_plan())
    paces, changes = dict.fromkeys(first_plan(), 1.0), 0

    def control() -> Process[None]:
        nonlocal changes
        while True:
            yield floor.env.timeout(TIME_UNIT)
            due, waiting = instance.demand_rate * floor.env.now / TIME_UNIT, floor.buffer_levels()
            queues = [waiting[station.id] / station.buffer for station in line.stations[1:]]
            levels = [type2.raw_level, *queues, type2.finished_level]
            for index, (station, made) in enumerate(floor.completed_counts().items()):
                output = type2.rules.infer(made / due - 1, levels[index], levels[index + 1])
                if (pace := round((output + 1) / 2, 2)) != paces[station]:
                    floor.set_pace(station, pace)
                    paces[station], changes = pace, changes + 1

    floor.env.process(control())
    return _run_alone(instance, floor)._replace(pace_changes=changes / len(paces))


def paper(instance: Instance) -> Result:
    """The paper's controller is given the task times and each health state's factor."""
    line = instance.line("paper")
    times = np.tile([line.tasks.times[task] for task in line.tasks.order], (SCENARIOS, 1))

    def believe(solve: Solve) -> tuple[Belief, Memory]:
        factors = [instance.machines.slowdown(worn * FAILURE_AT) for worn, _ in solve.strains]
        return Belief(times, np.tile(factors, (SCENARIOS, 1))), solve.memory

    twin = _Watched(line, first_plan(), instance.scenario, believe=believe)
    return _run_with_twin(instance, twin)


def default(instance: Instance) -> Result:
    return _run_with_twin(instance, _Watched(instance.line(), first_plan(), instance.scenario))


CONTROLS: dict[str, Callable[[Instance], Result]] = {
    "none": uncontrolled,
    "tamani": tamani,
    "paper": paper,
    "default": default,
}


class _Watched(Simulation):
    pace_changes = 0

    def handle(self, event: Event) -> None:
        if isinstance(event, Paced):
            self.pace_changes += len(event.paces)
        super().handle(event)


def _run_with_twin(instance: Instance, simulation: _Watched) -> Result:
    floor = simulation.floor

    def stop_when_met(units: int) -> None:
        if units >= instance.units and not floor.all_finished.triggered:
            floor.all_finished.succeed()

    outcome = simulation.run(stop_when_met)
    return _result(instance, floor)._replace(
        pace_changes=simulation.pace_changes / len(floor.pads), tasks_moved=outcome.tasks_moved
    )


def _run_alone(instance: Instance, floor: Floor) -> Result:
    while len(floor.finish_times) < instance.units and not floor.all_finished.triggered:
        floor.env.step()
    return _result(instance, floor)


def _result(instance: Instance, floor: Floor) -> Result:
    if floor.faults:
        raise RuntimeError(f"{instance}: {floor.faults[0]}")
    figures, produced = floor.statistics(), min(len(floor.finish_times), instance.units)
    met = produced == instance.units
    time = floor.finish_times[produced - 1] / TIME_UNIT if met else HORIZON
    return Result(figures.blocked, figures.starved, figures.buffer_level, time, produced, met, 0, 0)
