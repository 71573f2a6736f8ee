"""The units at one stage of the line: in its buffer, on its bench, and set aside."""

from collections.abc import Callable, Sequence

import simpy
from simpy.resources.store import StoreGet

from twin.emulator.statistics import Gauge
from twin.emulator.timing import Process
from twin.emulator.units import Stay, Unit, Visit
from twin.line.shape import Slot


class Queue:
    """Facing stations share one. The first has a `supply` in place of a buffer."""

    def __init__(
        self,
        env: simpy.Environment,
        slots: Sequence[Slot],
        capacity: int,
        supply: Callable[[], Unit | None] | None,
    ) -> None:
        self.capacity = capacity
        self.buffered = Gauge(env)
        self.bench: Stay | None = None
        self.aside: list[Stay] = []
        self.on_arrival: list[Callable[[], None]] = []
        self._env = env
        self._slots = slots
        self._supply = supply
        # The room is the buffer and the bench. A unit moves on only into free room.
        self._room = simpy.Container(env, init=capacity + 1)
        self._buffer = simpy.Store(env)
        self._arrival: StoreGet | None = None

    @property
    def within_reach(self) -> list[Stay]:
        """The units that a station may turn to, those set aside first."""
        return [*self.aside, self.bench] if self.bench else self.aside

    def accept(self, unit: Unit) -> Process[None]:
        yield self._room.get(1)
        yield self._buffer.put(self._stay_of(unit))
        self._measure()

    def fill_bench(self) -> Process[None]:
        """Waits for the next unit, unless some are set aside and may need the station first."""
        if self._supply:
            unit = self._supply()
            self.bench = self._stay_of(unit) if unit else None
            return
        if self._arrival is None:
            self._arrival = self._buffer.get()
            self._measure()
            if self.aside:
                self._arrival.callbacks.append(self._announce)
        arrival = self._arrival
        if arrival.triggered or not self.aside:
            stay = yield arrival
            if self._arrival is arrival:  # Or else the facing station was first to see it.
                self.bench, self._arrival = stay, None

    def set_aside(self, stay: Stay) -> Process[None]:
        self.aside.append(stay)
        yield from self._clear_bench()

    def release(self, stay: Stay) -> Process[None]:
        if stay is self.bench:
            yield from self._clear_bench()
        else:
            self.aside.remove(stay)

    def _stay_of(self, unit: Unit) -> Stay:
        return Stay(unit, self._env.now, {slot.key: Visit(unit, slot) for slot in self._slots})

    def _announce(self, _: simpy.Event) -> None:
        for tell in self.on_arrival:
            tell()

    def _clear_bench(self) -> Process[None]:
        self.bench = None
        if not self._supply:
            yield self._room.put(1)

    def _measure(self) -> None:
        self.buffered.set(min(len(self._buffer.items), self.capacity))
