"""The units at a station: in its buffer, on its bench, and set aside."""

from collections.abc import Callable

import simpy
from simpy.resources.store import StoreGet

from twin.emulator.statistics import Gauge
from twin.emulator.timing import Process
from twin.emulator.units import Unit, Visit


class Queue:
    """The first station's queue has a `supply` in place of a buffer."""

    def __init__(
        self,
        env: simpy.Environment,
        capacity: int,
        supply: Callable[[], Unit | None] | None,
        on_arrival: Callable[[], None],
    ) -> None:
        self.capacity = capacity
        self.buffered = Gauge(env)
        self.bench: Visit | None = None
        self.aside: list[Visit] = []
        self._env = env
        self._supply = supply
        self._on_arrival = on_arrival
        # The room is the buffer and the bench. A unit moves on only into free room.
        self._room = simpy.Container(env, init=capacity + 1)
        self._buffer = simpy.Store(env)
        self._arrival: StoreGet | None = None

    @property
    def within_reach(self) -> list[Visit]:
        """The units that the station may turn to, those set aside first."""
        return [*self.aside, self.bench] if self.bench else self.aside

    def accept(self, unit: Unit) -> Process[None]:
        yield self._room.get(1)
        yield self._buffer.put(Visit(unit, self._env.now))
        self._measure()

    def fill_bench(self) -> Process[None]:
        """Waits for the next unit, unless some are set aside and may need the station first."""
        if self._supply:
            unit = self._supply()
            self.bench = Visit(unit, self._env.now) if unit else None
            return
        if self._arrival is None:
            self._arrival = self._buffer.get()
            self._measure()
            if self.aside:
                self._arrival.callbacks.append(lambda _: self._on_arrival())
        if self._arrival.triggered or not self.aside:
            self.bench = yield self._arrival
            self._arrival = None

    def set_aside(self, visit: Visit) -> Process[None]:
        self.aside.append(visit)
        yield from self._clear_bench()

    def release(self, visit: Visit) -> Process[None]:
        if visit is self.bench:
            yield from self._clear_bench()
        else:
            self.aside.remove(visit)

    def _clear_bench(self) -> Process[None]:
        self.bench = None
        if not self._supply:
            yield self._room.put(1)

    def _measure(self) -> None:
        self.buffered.set(min(len(self._buffer.items), self.capacity))
