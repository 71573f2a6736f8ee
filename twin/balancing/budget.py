"""How long a solver may run, and how much it may remember."""

import math
import time

STEPS_PER_SECOND = 150_000_000
"""The nominal speed. Kernels count their work in steps of about seven nanoseconds."""

DEFAULT_MEGABYTES = 500
# Python with its libraries, and the tables of the longest line.
_OTHER_MEGABYTES = 270

_SLICE = STEPS_PER_SECOND // 500


class Budget:
    """A wall-clock limit that runs from construction, a cap on memory, and perhaps one on work.

    `effort` is counted in kernel steps and stated in nominal seconds. A solve that the clock never
    cuts short gives the same answer on every run.
    """

    def __init__(
        self, seconds: float, effort: float | None = None, megabytes: float = DEFAULT_MEGABYTES
    ) -> None:
        self._bytes = 1e6 * max(megabytes - _OTHER_MEGABYTES, megabytes / 8)
        self._deadline = time.monotonic() + seconds
        self._steps = math.inf if effort is None else effort * STEPS_PER_SECOND
        self._whole: Budget | None = None

    @property
    def expired(self) -> bool:
        return self._steps <= 0 or time.monotonic() >= self._deadline

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0)

    @property
    def steps_left(self) -> float:
        """Infinite where only the clock sets a limit."""
        return max(self._steps, 0)

    def at_least(self, seconds: float) -> "Budget":
        """One with the same memory, no cap on steps, and no less time than this."""
        longer = Budget(max(self.seconds_left, seconds))
        longer._bytes = self._bytes
        return longer

    @property
    def search_bytes(self) -> float:
        """What searches may remember, all together."""
        return self._bytes

    @property
    def next_slice(self) -> int:
        """The steps that a kernel may take before the clock and Ctrl-C get their turn."""
        return math.ceil(min(self.steps_left, _SLICE))

    def spend(self, steps: int) -> None:
        self._steps -= steps
        if self._whole is not None:
            self._whole.spend(steps)

    def share(self, fraction: float) -> "Budget":
        """This fraction of what is left. What the share spends, the whole spends too."""
        return self._part((self._deadline - time.monotonic()) * fraction, self._steps * fraction)

    def at_most(self, steps: float) -> "Budget":
        """A part with the same deadline that ends after this many steps."""
        return self._part(self._deadline - time.monotonic(), min(steps, self._steps))

    def with_memory(self, fraction: float) -> "Budget":
        """All that is left, for a search that must leave the rest of the memory to others."""
        part = self.share(1)
        part._bytes *= fraction
        return part

    def _part(self, seconds: float, steps: float) -> "Budget":
        part = Budget(seconds)
        part._steps, part._bytes, part._whole = steps, self._bytes, self
        return part
