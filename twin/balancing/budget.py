"""How long a solver may run."""

import math
import time

STEPS_PER_SECOND = 150_000_000
"""The nominal speed. Kernels count their work in steps of about seven nanoseconds."""

_SLICE = STEPS_PER_SECOND // 500


class Budget:
    """A wall-clock limit that runs from construction, and perhaps a cap on work.

    `effort` is counted in kernel steps and stated in nominal seconds. A solve that the clock never
    cuts short gives the same answer on every run.
    """

    def __init__(self, seconds: float, effort: float | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._steps = math.inf if effort is None else effort * STEPS_PER_SECOND
        self._whole: Budget | None = None

    @property
    def expired(self) -> bool:
        return self._steps <= 0 or time.monotonic() >= self._deadline

    @property
    def steps_left(self) -> float:
        """Infinite where only the clock sets a limit."""
        return max(self._steps, 0)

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

    def _part(self, seconds: float, steps: float) -> "Budget":
        part = Budget(seconds)
        part._steps, part._whole = steps, self
        return part
