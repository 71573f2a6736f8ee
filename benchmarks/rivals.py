"""Other sources of task times for the same controller: the truth, and a Kalman filter."""

import numpy as np

from edge_agents.messages import Completed
from twin.control.commands import Solve
from twin.control.events import Event, Reported
from twin.control.learning.belief import Belief, Floats, Memory
from twin.control.learning.fit import SCENARIOS
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.emulator.truth import Truth
from twin.line.line import Line


def _certain(times: Floats, slowdowns: Floats) -> Belief:
    return Belief(np.tile(times, (SCENARIOS, 1)), np.tile(slowdowns, (SCENARIOS, 1)))


def told_the_truth(line: Line, scenario: Scenario, truth: Truth) -> Simulation:
    """Knows the true mean times of the unit that is entering the line."""
    stations = line.shape.stations

    def believe(solve: Solve) -> tuple[Belief, Memory]:
        times = [truth.task_time(task, solve.serial) for task in line.tasks.order]
        slowdowns = [truth.slowdown(station, solve.serial) for station in stations]
        return _certain(np.array(times), np.array(slowdowns)), solve.memory

    assert line.first_plan
    return Simulation(line, line.first_plan, scenario, truth, believe)


class KalmanSimulation(Simulation):
    """An extended Kalman filter on log times, which widens its variance after a surprise."""

    def __init__(self, line: Line, scenario: Scenario, truth: Truth) -> None:
        self._tasks = {task: index for index, task in enumerate(line.tasks.order)}
        self._stations = {s: len(self._tasks) + i for i, s in enumerate(line.shape.stations)}
        counts = [len(self._tasks), len(self._stations)]
        times = [line.tasks.times[task] for task in self._tasks]
        self._logs = np.log(times + [1.0] * len(self._stations))
        self._covariance = np.diag(np.repeat([0.05**2, 0.02**2], counts))
        self._drift = np.repeat([0.006**2, 0.001**2], counts)
        self._noise = scenario.noise
        assert line.first_plan
        super().__init__(line, line.first_plan, scenario, truth, self._believe_filter)

    def handle(self, event: Event) -> None:
        if isinstance(event, Reported) and isinstance(event.message, Completed):
            report = event.message
            if report.tasks and report.duration:
                seen = [*map(self._tasks.__getitem__, report.tasks), self._stations[event.sender]]
                self._update(seen, report.duration)
        super().handle(event)

    def _update(self, seen: list[int], duration: float) -> None:
        times = np.exp(self._logs[seen[:-1]])
        shares = np.append(times / times.sum(), 1.0)
        noise = self._noise**2 * (shares[:-1] ** 2).sum()
        surprise = np.log(duration / times.sum()) - self._logs[seen[-1]]
        self._covariance[seen, seen] += self._drift[seen]
        if surprise**2 > 3.5**2 * (shares @ self._covariance[np.ix_(seen, seen)] @ shares + noise):
            self._covariance[seen, seen] += surprise**2 * np.append(np.full(len(times), 3.0), 0.3)
        cross = self._covariance[:, seen] @ shares
        variance = cross[seen] @ shares + noise
        self._logs += cross * surprise / variance
        self._covariance -= np.outer(cross, cross / variance)

    def _believe_filter(self, solve: Solve) -> tuple[Belief, Memory]:
        values = np.exp(self._logs)
        return _certain(values[: len(self._tasks)], values[len(self._tasks) :]), solve.memory
