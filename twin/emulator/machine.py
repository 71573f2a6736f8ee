"""A station's machine: it wears, stops, is repaired, and says so."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from edge_agents.station import StationAgent
from twin.emulator.orders import Orders
from twin.emulator.scenario import LONGEST_EXPECTED, Scenario, SensorFault, StoppedState
from twin.emulator.timing import later
from twin.emulator.wear import Life, Sensor
from twin.line.line import Maintenance


@dataclass(eq=False)
class _Outage:
    state: StoppedState
    began: float
    expected: float | None
    renews: bool


class Machine:
    """`on_change` is called when it stops, runs again, changes speed or takes a reading."""

    def __init__(
        self,
        env: simpy.Environment,
        station: str,
        scenario: Scenario,
        limits: Maintenance | None,
        orders: Orders,
        agent: StationAgent | None,
        on_change: Callable[[], None],
    ) -> None:
        self.running = True
        self.slowdown = 1.0
        self.stopped_since = 0.0
        self.stops: Counter[StoppedState] = Counter()
        self._env = env
        self._station = station
        self._scenario = scenario
        self._limits = limits
        self._orders = orders
        self._agent = agent
        self._on_change = on_change
        self._outages: list[_Outage] = []
        self._wear = scenario.wear if scenario.wear and scenario.wear.affects(station) else None
        self._sensor = Sensor(scenario.rng("sensor", station))
        self._lives = 0
        self._life: Life | None = None
        self._next_wear: simpy.Event | None = None
        self._aged_to = 0.0
        self._begin_life(self._wear.initial.get(station, 0.0) if self._wear else 0.0)
        self._await_wear()

    def stop(self, state: StoppedState, lasts: float, expected: float | None, renews: bool) -> None:
        if self.running:
            self.running, self.stopped_since = False, self._env.now
            if self._life and self._next_wear:
                self._life.run(self._env.now - self._aged_to)
            self._next_wear = None
        outage = _Outage(state, self._env.now, expected, renews)
        self._outages.append(outage)
        self.stops[state] += 1
        later(self._env, lasts, lambda: self._end(outage))
        self._announce()
        self._on_change()

    def maintain_if_due(self) -> None:
        if self.running and self._limits and self._orders.maintenance_due:
            seconds = self._limits.duration
            self.stop("maintenance", seconds, min(seconds, LONGEST_EXPECTED), renews=True)

    def spoil_sensor(self, fault: SensorFault) -> None:
        self._sensor.faults.append(fault)
        if fault.lasts:
            later(self._env, fault.lasts, lambda: self._sensor.faults.remove(fault))

    def retire(self) -> None:
        """Ends the wear, which would otherwise keep the clock going for ever."""
        self._wear = self._life = self._next_wear = None

    def _end(self, outage: _Outage) -> None:
        was_announced = outage is self._outages[-1]
        self._outages.remove(outage)
        self.running = not self._outages
        if outage.renews:
            self._begin_life(0.0)
            self._orders.note_renewal()
        if was_announced:
            self._announce()
        self._await_wear()
        self._on_change()

    def _announce(self) -> None:
        """Of overlapping stops, the station speaks of the latest."""
        if self._agent is None:
            return
        if self.running:
            self._agent.state("running")
            return
        outage = self._outages[-1]
        so_far = self._env.now - outage.began
        if outage.expected is None or outage.expected < so_far:
            self._agent.state(outage.state)
        else:
            self._agent.state(outage.state, outage.expected - so_far)

    def _begin_life(self, level: float) -> None:
        if self._wear and self._limits:
            self._lives += 1
            self._life = Life(
                self._wear,
                self._limits,
                lambda purpose: self._scenario.rng(purpose, self._station, self._lives),
                level,
            )
            self.slowdown = self._life.slowdown

    def _await_wear(self) -> None:
        if self._life and self.running:
            self._aged_to = self._env.now
            self._next_wear = self._env.timeout(self._life.seconds_to_event)
            self._next_wear.callbacks.append(self._wear_on)

    def _wear_on(self, timer: simpy.Event) -> None:
        life = self._life
        if life is None or timer is not self._next_wear:
            return
        self._next_wear = None
        reading = life.reach_event()
        if life.failed:
            self.stop("down", life.repair_seconds, None, renews=True)
            return
        self.slowdown = life.slowdown
        self._await_wear()
        if reading is not None:
            shown = self._sensor.shows(reading)
            self._orders.note_reading(shown)
            if self._agent:
                self._agent.report("degradation", {"level": shown})
        self._on_change()
