"""Ways to wait in simulated time."""

import math
from collections.abc import Callable, Generator
from typing import Any, TypeAlias, TypeVar

import simpy

_Result = TypeVar("_Result")
Process: TypeAlias = Generator[simpy.Event, Any, _Result]


def later(env: simpy.Environment, seconds: float, action: Callable[[], None]) -> None:
    env.timeout(seconds).callbacks.append(lambda _: action())


class Sleeper:
    """Lets others cut one process's waits short."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._sleeping: simpy.Process | None = None
        self._news: simpy.Event | None = None

    def sleep(self, seconds: float) -> Process[float]:
        """Gives the time that passed, which is less after an `interrupt`."""
        began, self._sleeping = self._env.now, self._env.active_process
        try:
            yield self._env.timeout(seconds) if seconds < math.inf else self._env.event()
        except simpy.Interrupt:
            return self._env.now - began
        self._sleeping = None
        return seconds

    def interrupt(self) -> None:
        sleeping, self._sleeping = self._sleeping, None
        if sleeping:
            sleeping.interrupt()

    def news(self) -> simpy.Event:
        """Happens at the next `tell`."""
        self._news = self._env.event()
        return self._news

    def tell(self) -> None:
        news, self._news = self._news, None
        if news:
            news.succeed()
