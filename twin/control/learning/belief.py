"""What a fit gives: scenarios to plan on, figures to show, and a memory for the next fit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Temper:
    """How restless this line has proved to be. All but `lag` are deviations of log times."""

    standard_error: float = 0.025
    learning_spread: float = 0.01
    # Units before learning sets in: 1 gives the usual power law, and 1000 a straight drift.
    lag: float = 1.0
    task_wander: float = 0.005
    station_wander: float = 0.003
    # Of the ratios between a task's standard times on several products.
    product_error: float = 0.02


@dataclass(frozen=True)
class Step:
    """A lasting jump in a station's total. One of these tasks, or the station, is to blame."""

    station: int
    onset: int
    tasks: tuple[int, ...]
    size: float
    # The mean jump of each task and then of the station, where the next fit starts from.
    jumps: tuple[float, ...] = ()
    # Their medians: zero until the culprit is fairly clear.
    blame: tuple[float, ...] = ()
    # Their root mean squares. A suspect that was cleared can't be used to explain a later step.
    spread: tuple[float, ...] = ()
    # The station's way back met it so many serials sooner: both legs met it at one moment.
    lead: int = 0
    # The index of the one product whose time jumped.
    product: int | None = None

    @property
    def place(self) -> tuple[int, int, tuple[int, ...]]:
        """Tells steps apart, and sorts them by time."""
        return self.onset, self.station, self.tasks


@dataclass(frozen=True)
class Memory:
    temper: Temper = Temper()
    steps: tuple[Step, ...] = ()
    # Old steps are folded into these factors on the tasks, then on the stations. Readings from
    # before serial `since` predate them.
    baseline: tuple[float, ...] = ()
    since: int = 0
    fitted_at: int = 0
    next_knob: int = 0


@dataclass(frozen=True)
class Trend:
    """Of late, each task's time has gone with  (serial + experience) ** its exponent."""

    exponents: Floats
    # The same for all the work together, and its deviation.
    exponent: float
    sd: float
    experience: float


@dataclass(frozen=True)
class MixEstimate:
    """The mix that a belief's times are for. Products go by index, and tasks by precedence."""

    shares: tuple[float, ...]
    is_counted: bool
    # Each task's time over its standard: on any product, and on those with readings of their own.
    factors: tuple[float, ...]
    own_factors: dict[int, tuple[float, ...]]


@dataclass(frozen=True)
class Belief:
    """Equally likely scenarios, one a row. A load is a slowdown times a sum of task times."""

    times: Floats
    slowdowns: Floats
    trend: Trend | None = None
    mix: MixEstimate | None = None

    def padded(self, margins: Floats) -> "Belief":
        return Belief(self.times + margins, self.slowdowns)

    def narrowed(self, share: float) -> "Belief":
        """The same means, with this share of the spread."""
        times, slowdowns = (
            share * scenarios + (1 - share) * scenarios.mean(0)
            for scenarios in (self.times, self.slowdowns)
        )
        return Belief(times, slowdowns)
