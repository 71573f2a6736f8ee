"""Paced flow: no unit moves until all can."""

from collections.abc import Callable

import simpy

from twin.emulator.timing import later


class Conveyor:
    def __init__(self, env: simpy.Environment, all_done: Callable[[], bool]) -> None:
        self._env = env
        self._all_done = all_done
        self._index: simpy.Event | None = None
        self._looking = False

    def next_index(self) -> simpy.Event:
        self._index = self._index or self._env.event()
        self.look()
        return self._index

    def look(self) -> None:
        """Call it whenever a stage may have ceased to hold up the line."""
        if self._index and not self._looking:
            self._looking = True
            later(self._env, 0, self._index_if_all_done)

    def _index_if_all_done(self) -> None:
        # An index takes no time but many events. Until the last, some benches only seem empty.
        if self._env.peek() == self._env.now:
            later(self._env, 0, self._index_if_all_done)
            return
        self._looking = False
        if self._index and self._all_done():
            index, self._index = self._index, None
            index.succeed()
